"""The reversible-jump kernel: one step is a sweep over all the moves."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from numpyro.infer.mcmc import MCMCKernel

from msnc_kernels import random
from msnc_kernels.edits import Populations
from msnc_kernels.likelihood import tip_partials
from msnc_kernels.model import Model, Position
from msnc_kernels.moves import gene_trees, jumps, modes, parameters, rates, times
from msnc_kernels.moves.chain import MOVES, Chain, Tuning, evaluate, repeat

__all__ = [
    "NetworkKernel",
    "Schedule",
    "State",
    "default_schedule",
    "init",
    "jump",
    "overlap",
    "sweep",
]


@jax.tree_util.register_static
@dataclass(frozen=True)
class Schedule:
    """How often a sweep makes each move.

    Attributes
    ----------
    stretches
        Per inner node of the network.
    edit_weights
        The relative frequencies of the `edits` of the network.
    summed_lineages
        How many lineages at a reticulation an edit sums over. Any number gives the same posterior;
        more raise acceptance, and each doubles the cost.
    trades
        Of theta against all heights.
    reroutes
        Per reticulation.
    rounds
        How often the `reroutes`, a step in each gamma and the `edits` are repeated.
    """

    regrafts: int
    gene_ages: int
    stretches: int
    scales: int
    edits: int
    edit_weights: tuple[tuple[str, float], ...]
    summed_lineages: int = 3
    trades: int = 0
    reroutes: int = 0
    rounds: int = 1


def _cheapness_of_edits(model: Model) -> int:
    """From 1 to 4. Edits need no pruning, so the more that costs, the more of them pay."""
    if model.patterns is None:
        return 1
    values = model.patterns.weights.size * model.rate_categories
    return min(max(values // (3 * model.sampling.present.size), 1), 4)


def default_schedule(model: Model) -> Schedule:
    tips = model.sampling.present.shape[0]
    weights: dict[str, float] = {}
    if model.max_reticulations:
        weights |= {"reticulation_gamma": 1, "reticulation_height": 1}
    edits, reroutes, rounds = len(weights), 0, 1
    if not model.fixed_topology:
        weights |= {"move_tail": 1.5, "slide_tail": 4}
        edits = 8
        if model.max_reticulations:
            weights |= {"add": 6, "delete": 6, "flip": 1, "move_head": 1.5, "slide_head": 1}
            cheapness = _cheapness_of_edits(model)
            # A weak reticulation can go only once no gene tree needs it, so edits alternate with
            # reroutes. But each of those prunes, and on long loci that costs more than it gains.
            if cheapness <= 2:
                reroutes, rounds = 1, 12
            edits = 24 * cheapness // rounds
    return Schedule(
        regrafts=(tips + 5) // 2,
        gene_ages=(tips + 7) // 4,
        stretches=1,
        scales=2,
        trades=2,
        edits=edits * max(1, tips // 4),
        edit_weights=tuple(weights.items()),
        reroutes=reroutes,
        rounds=rounds,
    )


class State(NamedTuple):
    """All that a chain needs to go on.

    Attributes
    ----------
    log_likelihood
        [loci]
    tally
        [moves, 2] Proposals accepted and made since warm-up.
    """

    position: Position
    log_likelihood: Array
    tuning: Tuning
    tally: Array
    iteration: Array
    warmup: Array
    rng_key: Array


def _as_chain(model: Model, state: State, learning_rate: Array) -> Chain:
    sites = model.site_model(state.position.parameters)
    partials = jnp.zeros(())
    if model.patterns is not None:
        partials = tip_partials(model.patterns, model.rate_categories)
    return Chain(
        state.position,
        state.log_likelihood,
        sites,
        partials,
        state.tuning,
        learning_rate,
        state.tally,
    )


def _typical_theta(position: Position) -> Array:
    active = position.network.active
    return jnp.exp(jnp.where(active, jnp.log(position.theta), 0.0).sum() / active.sum())


@jax.jit
def init(rng_key: Array, model: Model, position: Position, warmup: int) -> State:
    """Start a chain whose step sizes adapt during its first `warmup` sweeps."""
    loci = position.locus_rate.shape[0]
    steps = {
        "gene_age": jnp.full(loci, 0.3, float),
        "locus_rate": jnp.full(loci, 0.3, float),
        "stretch": jnp.full(times.NODE_KINDS, loci**-0.5, float),
        "scale": jnp.array(0.3 * loci**-0.5, float),
        "theta_against_time": jnp.array(loci**-0.5, float),
        "rate_against_time": jnp.array(loci**-0.5, float),
    } | {name: jnp.array(loci**-0.5, float) for name in model.parameter_priors}
    state = State(
        position=position,
        log_likelihood=jnp.zeros(loci),
        tuning=Tuning(steps, _typical_theta(position), position.network.root_height),
        tally=jnp.zeros((len(MOVES), 2), int),
        iteration=jnp.zeros((), int),
        warmup=jnp.asarray(warmup, int),
        rng_key=rng_key,
    )
    chain = _as_chain(model, state, jnp.zeros(()))
    return state._replace(log_likelihood=evaluate(model, chain, position)[0])


def _round(model: Model, schedule: Schedule, seed: Array, chain: Chain) -> Chain:
    seed_reroute, seed_gamma, seed_edit = random.split(seed, 3)
    if model.max_reticulations:
        if schedule.reroutes:
            chain = gene_trees.reroute(seed_reroute, model, chain, count=schedule.reroutes)
        chain = parameters.update_gamma(seed_gamma, model, chain)
    if not schedule.edits:
        return chain
    return jumps.edit_network(
        seed_edit,
        model,
        chain,
        weights=dict(schedule.edit_weights),
        count=schedule.edits,
        most=schedule.summed_lineages,
    )


def _move(seed: Array, model: Model, schedule: Schedule, chain: Chain) -> Chain:
    seeds = iter(random.split(seed, 10))
    if schedule.regrafts:
        chain = gene_trees.regraft(next(seeds), model, chain, count=schedule.regrafts)
    if schedule.gene_ages:
        chain = gene_trees.slide_ages(next(seeds), model, chain, count=schedule.gene_ages)
    if model.theta_prior is not None:
        chain = parameters.update_theta(next(seeds), model, chain)
    if schedule.stretches or schedule.scales or schedule.trades:
        chain = times.update_times(
            next(seeds),
            model,
            chain,
            stretches=schedule.stretches,
            scales=schedule.scales,
            trades=schedule.trades,
        )
    chain = repeat(next(seeds), schedule.rounds, partial(_round, model, schedule), chain)
    chain = rates.update_site_parameters(next(seeds), model, chain)
    if "locus_rate_shape" in chain.position.parameters:
        chain = rates.update_locus_rates(next(seeds), model, chain)
        if model.theta_prior is not None:
            chain = rates.trade_rate_for_time(next(seeds), model, chain)
    return parameters.update_hyperparameters(next(seeds), model, chain)


def sweep(model: Model, schedule: Schedule, state: State) -> State:
    """Make every move of the schedule once. Pure, and free of callbacks."""
    is_warmup = state.iteration < state.warmup
    learning_rate = jnp.where(is_warmup, 2 / jnp.sqrt(state.iteration + 25.0), 0.0)
    seed = random.seed_from(jax.random.fold_in(state.rng_key, state.iteration))
    chain = _move(seed, model, schedule, _as_chain(model, state, learning_rate))
    position, tuning = chain.position, chain.tuning
    tuning = tuning._replace(
        theta=tuning.theta * (_typical_theta(position) / tuning.theta) ** (learning_rate / 4),
        root_height=tuning.root_height
        * (position.network.root_height / tuning.root_height) ** (learning_rate / 4),
    )
    return state._replace(
        position=position,
        log_likelihood=chain.log_likelihood,
        tuning=tuning,
        tally=jnp.where(is_warmup, 0, chain.tally),
        iteration=state.iteration + 1,
    )


def _seed_between_sweeps(state: State, attempt: Array | int) -> Array:
    sweep_key = jax.random.fold_in(state.rng_key, state.iteration)
    return random.seed_from(jax.random.fold_in(sweep_key, attempt))


def overlap(model: Model, state: State, other: Position, length: Array) -> Array:
    """[loci] How well `length` gene trees drawn in the state's network suit the `other` one."""
    seed, chain = _seed_between_sweeps(state, 2**31), _as_chain(model, state, jnp.zeros(()))
    return modes.overlap(seed, model, chain, Populations(other.network, other.theta), length)


def jump(
    model: Model, state: State, known_modes: modes.Modes, length: Array, attempt: Array
) -> tuple[State, modes.JumpInfo]:
    """Try a jump to another of the `known_modes`. Number the attempts between two sweeps."""
    seed, chain = _seed_between_sweeps(state, attempt), _as_chain(model, state, jnp.zeros(()))
    chain, info = modes.jump(seed, model, chain, modes=known_modes, length=length)
    return state._replace(
        position=chain.position, log_likelihood=chain.log_likelihood, tally=chain.tally
    ), info


class NetworkKernel(MCMCKernel):
    """The sampler as a NumPyro kernel. Samples are `Position`s.

    Parameters
    ----------
    model
        The data and priors.
    start
        Where chains start, unless `MCMC.run` is given `init_params`.
    schedule
        The default suits the model.

    Examples
    --------
    `msnc.network_kernel` builds one from a config. Running it compiles for some seconds.

    >>> import msnc
    >>> from numpyro.infer import MCMC
    >>> tree = "((A:0.01,B:0.01):0.01,C:0.02);"
    >>> msnc.simulate(tree, theta=0.01, loci=2, sites=20, seed=1).write("data")
    >>> built = msnc.network_kernel("data/config.yaml")
    >>> kernel = NetworkKernel(built.posterior, built.start)
    >>> mcmc = MCMC(kernel, num_warmup=100, num_samples=100)
    >>> mcmc.run(jax.random.key(1))  # doctest: +SKIP
    >>> mcmc.get_samples().network.root_height.shape  # doctest: +SKIP
    (100,)
    """

    def __init__(self, model: Model, start: Position, schedule: Schedule | None = None) -> None:
        self.posterior = model
        self.start = start
        self.schedule = schedule or default_schedule(model)

    @property
    def sample_field(self) -> str:
        return "position"

    def get_diagnostics_str(self, state: State) -> str:
        return f"{state.position.network.reticulation_count} reticulations"

    def init(
        self,
        rng_key: Array,
        num_warmup: int,
        init_params: Position | None = None,
        model_args: tuple = (),
        model_kwargs: dict[str, Any] | None = None,
    ) -> State:
        start = self.start if init_params is None else init_params
        return init(rng_key, self.posterior, start, num_warmup)

    def sample(
        self, state: State, model_args: tuple = (), model_kwargs: dict[str, Any] | None = None
    ) -> State:
        return sweep(self.posterior, self.schedule, state)
