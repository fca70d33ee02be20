"""Check that each move of the sampler for gene trees keeps the law of draws from the prior."""

from dataclasses import dataclass, replace
from functools import cache

import jax
import numpy as np
from scipy import stats

from msnc.config import load_config
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw, stack, take
from msnc.mcmc.modes import MOST_MODES, as_points, fit_mode
from msnc.methods.bayes import prepare
from msnc.methods.bayes.gene_trees.kernel import EVERY_MOVE, TreeKernel
from msnc_kernels.moves import acceptance
from msnc_kernels.samplers.gene_trees import MOVES, Position, move_weights
from msnc_kernels.state.canonical import canonical
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.gaps import to_gaps
from scripts.verification.distributions import Beta, Gamma
from scripts.verification.draws import Draws, draw_positions
from scripts.verification.network_laws import BirthHybridization, RankedUniform
from scripts.verification.scenario import Scenario
from scripts.verification.significance import Result, paired
from scripts.verification.summaries import _of_network

# B is a hybrid, and its two lineages often part there, which the surrogate cannot see.
TREES = ["((a,b1),(b2,c));", "(((b1,b2),a),c);", "(((a,b1),b2),c);", "(((b2,c),b1),a);"]
COUNTS = stats.poisson.pmf(range(3), 1.5) / stats.poisson.cdf(2, 1.5)
RANKED = Scenario(
    RankedUniform(3, tuple(COUNTS), Gamma(3, 1)),
    loci=((0, 1),),
    theta=Gamma(4, 2),
    gamma=Beta(2, 1),
    theta_per_branch=True,
)
RATES = ("hybridization_rate", "speciation_rate")
BIRTH = replace(
    RANKED,
    network=BirthHybridization(3, 2, Gamma(3, 1)),
    parameters=tuple((name, Gamma(2, 4)) for name in RATES),
)
_STEPS = 30


def _gamma(shape: float, rate: float) -> dict:
    return {"distribution": "Gamma", "concentration": shape, "rate": rate}


def config(scenario: Scenario = RANKED, **mcmc: object) -> dict:
    prior = {"reticulations": {"distribution": "Poisson", "rate": 1.5}}
    if scenario is BIRTH:
        prior = {"network": "birth-hybridization"} | dict.fromkeys(RATES, _gamma(2, 4))
    beta = {"distribution": "Beta", "concentration1": 2, "concentration0": 1}
    return {
        "data": {"gene_trees": TREES, "species_map": {"A": "a", "B": ["b1", "b2"], "C": "c"}},
        "model": {"max_reticulations": 2, "theta": "per-branch"},
        "prior": prior | {"root_height": _gamma(3, 1), "theta": _gamma(4, 2), "gamma": beta},
        "mcmc": {"chains": 2, "warmup": 160} | mcmc,
        "seed": 1,
    }


def _jump_between_common_topologies(sampler: TreeKernel, draws: Draws) -> None:
    def gaps(network, theta):
        network, theta, _ = canonical(Populations(network, theta))
        return Draw(to_gaps(network)[0], theta, {}, 0.0)

    points = as_points(sampler.model, take(jax.jit(jax.vmap(gaps))(*draws[:2]), None))
    parents, counts = np.unique(points.parent[0], axis=0, return_counts=True)
    common = parents[np.argsort(-counts, kind="stable")[:MOST_MODES]]
    modes = [fit_mode(points, (points.parent == parent).all(axis=-1)) for parent in common]
    modes = [mode for mode in modes if mode]
    sampler.jump_between(modes, np.log(np.arange(1, len(modes) + 1)).tolist())


def _statistics(draws: Draws) -> dict[str, np.ndarray]:
    found = _of_network(draws) | {name: np.log(x) for name, x in draws.parameters.items()}
    return {name: values.astype(float) for name, values in found.items()}


@cache
def _kernel(scenario: Scenario, log_product: object) -> TreeKernel:
    """A kernel keeps what it has compiled, so each mutant of `log_product` needs its own."""
    problem = prepare(load_config(config(scenario, prior_only=True)))
    return TreeKernel(problem, Backend(problem.config, Clock(0, {})))


@dataclass(frozen=True)
class GeneTreeMoves:
    """With no `moves`, all are made under a surrogate that pulls hard, and then the exact decision.

    The exact likelihood is flat, so the prior must prevail.
    """

    scenario: Scenario
    moves: tuple[str, ...]
    replicates: int = 4096

    def __call__(self) -> Result:
        sampler = _kernel(self.scenario, acceptance.log_product)
        start = sampler.state_at(jax.random.split(jax.random.PRNGKey(1))[0], sampler.starts[0])
        drawn = draw_positions(self.scenario, self.replicates, seed=1)
        before = Position(drawn.network, drawn.theta, drawn.parameters)
        _jump_between_common_topologies(sampler, before)
        states = [start._replace(position=take(before, i)) for i in range(self.replicates)]
        if self.moves:
            walk = _STEPS, move_weights(dict.fromkeys(self.moves, 1.0)), 0.0
            after, _, tally = stack(sampler.screen(x, walk, i) for i, x in enumerate(states))
        else:
            sampler.surrogate_weight, walk = 1.0, (_STEPS, EVERY_MOVE, 3.0)
            ends = stack(
                sampler.decide(x, "screened_walk", walk, i)[0] for i, x in enumerate(states)
            )
            after, tally = ends.position, ends.tally
        counts = dict(zip(MOVES, tally.sum(axis=0).tolist(), strict=True))
        rates = {x: counts[x][0] / max(counts[x][1], 1) for x in self.moves or ["screened_walk"]}
        faults = [f"{name} was never accepted" for name, rate in rates.items() if not rate]
        return Result(
            self.replicates, paired(_statistics(before), _statistics(after)), faults, rates
        )


_GROUPS = [(x,) for x in MOVES[: MOVES.index("screened_walk")] if x not in ("add", "delete")]
GENE_TREE_CHECKS = {
    "gene-trees-" + "-".join(moves or ["screened_walk"]).replace("_", "-"): GeneTreeMoves(
        BIRTH if moves == ("hyperparameter",) else RANKED, moves
    )
    for moves in [*_GROUPS, ("add", "delete"), ()]
}
