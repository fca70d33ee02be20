"""Check the sampler for gene trees against distributions that are known exactly.

    python -m scripts.verification.gene_tree_sampler [--replicates 4000] [--draws 10000]

Each move must leave exact draws from the prior unchanged; a run without data must return the
prior; and a run on a few gene trees must agree with importance sampling.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
from scipy import stats

import msnc
from msnc._util.statistics import mcse
from msnc.config import load_config
from msnc.likelihoods import TopologyLikelihood
from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw, stack, take
from msnc.mcmc.modes import MOST_MODES, as_points, fit_mode
from msnc.methods.bayes import prepare
from msnc.methods.bayes.gene_trees.kernel import EVERY_MOVE, TreeKernel
from msnc.network.edge_list import EdgeList
from msnc_kernels.canonical import canonical
from msnc_kernels.edits import Populations
from msnc_kernels.gaps import to_gaps
from msnc_kernels.moves.integrated import MOVES, Position, State, move_weights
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
        network, theta = canonical(Populations(network, theta))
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


def _check_decision(
    sampler: TreeKernel, start: State, before: Draws
) -> Iterator[tuple[str, Result]]:
    """The surrogate pulls hard, while the exact likelihood is flat: the prior must prevail."""
    sampler.surrogate_weight, walk = 1.0, (_STEPS, EVERY_MOVE, 3.0)
    states = [start._replace(position=take(before, i)) for i in range(len(before.theta))]
    decided = [sampler.decide(state, "screened_walk", walk, i) for i, state in enumerate(states)]
    undecided = stack(sampler.screen(state, walk, i)[0] for i, state in enumerate(states))
    p_values = paired(_statistics(before), _statistics(stack(s.position for s, _ in decided)))
    mutant = Result(p_values=paired(_statistics(before), _statistics(undecided)))
    faults = ["accepting every walk would pass too"] if mutant.passed else []
    accepted = 1 - np.mean([is_overruled for _, is_overruled in decided])
    yield "screened_walk", Result(len(states), p_values, faults, {"screened_walk": accepted})


def check_moves(scenario: Scenario, replicates: int) -> Iterator[tuple[str, Result]]:
    problem = prepare(load_config(config(scenario, prior_only=True)))
    sampler = TreeKernel(problem, Backend(problem.config, Clock(0, {})))
    start = sampler.state_at(jax.random.split(jax.random.PRNGKey(1))[0], sampler.starts[0])
    drawn = draw_positions(scenario, replicates, seed=1)
    before = Position(drawn.network, drawn.theta, drawn.parameters)
    _jump_between_common_topologies(sampler, before)
    alone = set(MOVES[: MOVES.index("screened_walk")]) - {"add", "delete", "hyperparameter"}
    groups = [["add", "delete"], *([name] for name in sorted(alone))]
    for moves in [["hyperparameter"]] if scenario is BIRTH else groups:
        walk = _STEPS, move_weights(dict.fromkeys(moves, 1.0)), 0.0
        ends = [
            sampler.screen(start._replace(position=take(before, i)), walk, i)
            for i in range(replicates)
        ]
        after, _, tally = stack(ends)
        accepted, made = tally.sum(axis=(0, 1))
        p_values = paired(_statistics(before), _statistics(after))
        faults = [] if p_values else ["it changed nothing"]
        name = " and ".join(moves)
        yield name, Result(replicates, p_values, faults, {name: accepted / made})
    if scenario is RANKED:
        yield from _check_decision(sampler, start, before)


def prior_errors(result: msnc.Result) -> dict[str, tuple[float, float]]:
    """For each event, how far its frequency is from its chance, and the standard error."""
    posterior = result.trace.posterior
    events = {f"k = {k}": (posterior["reticulations"] == k, p) for k, p in enumerate(COUNTS)}
    for name, values, law in (
        ("root", posterior["root_height"], stats.gamma(3)),
        ("theta of B", posterior["theta"].sel(branch="B"), stats.gamma(4, scale=0.5)),
    ):
        events |= {f"{name} < its {p} quantile": (values < law.ppf(p), p) for p in (0.1, 0.5, 0.9)}
    return {name: (float(x.mean()) - p, mcse(x.values)) for name, (x, p) in events.items()}


def posterior_errors(result: msnc.Result, replicates: int) -> dict[str, tuple[float, float]]:
    """The same for posterior means, against draws from the prior weighted by the likelihood."""
    data, draws = prepare(load_config(config())).data, draw_positions(RANKED, replicates, seed=2)
    likelihood, logs = TopologyLikelihood(data), np.zeros(replicates)
    for i in range(replicates):
        arrays = take(draws.network, i)
        draft = EdgeList.from_network(unpack_network(arrays, data.species), data.species)
        lengths = 2 * draft.lengths / np.append(draws.theta[i][arrays.parent >= 0], 1.0)
        logs[i] = likelihood.per_locus(draft.with_values(lengths, draft.inheritance)).sum()
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    posterior, counts = result.trace.posterior, np.asarray(draws.network.reticulation_count)
    pairs = {
        "log likelihood": (result.trace.sample_stats["log_likelihood_total"], logs),
        "log root": (np.log(posterior["root_height"]), np.log(draws.network.root_height)),
        "log theta of B": (np.log(posterior["theta"].sel(branch="B")), np.log(draws.theta[:, 1])),
    } | {f"k = {k}": (posterior["reticulations"] == k, counts == k) for k in range(3)}
    errors = {}
    for name, (sampled, values) in pairs.items():
        mean = weights @ values
        error = math.hypot(mcse(sampled.values), np.linalg.norm(weights * (values - mean)))
        errors[name] = float(sampled.mean()) - mean, error
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=4000)
    parser.add_argument("--draws", type=int, default=10000)
    arguments, passed = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for scenario in (RANKED, BIRTH):
            for move, result in check_moves(scenario, arguments.replicates):
                (accepted,) = result.acceptance.values()
                print(f"{move:<24} accepted {accepted:.2f}, p = {result.p_value:.3f}", flush=True)
                passed &= result.passed
        prior = msnc.run(config(prior_only=True, draws=arguments.draws), output=folder / "prior")
        posterior = msnc.run(config(draws=arguments.draws), output=folder / "posterior")
        for title, errors in (
            ("prior", prior_errors(prior)),
            ("posterior", posterior_errors(posterior, 5 * arguments.replicates)),
        ):
            for what, (difference, error) in errors.items():
                print(
                    f"{title}, {what:<32} off by {difference:+.4f}, z = {difference / error:+.2f}"
                )
                passed &= abs(difference) < 4 * error
    sys.exit(0 if passed else "FAILED")


if __name__ == "__main__":
    main()
