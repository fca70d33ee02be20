"""Run the sampler, or some of its moves, on many independent replicates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpyro import distributions

from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.registry import EDITS, HEIGHTS, MOVES
from msnc_kernels.moves.umbrella import KNOTS, Umbrella
from msnc_kernels.parallel import compile_loops_whole
from msnc_kernels.samplers import sequences as kernel
from msnc_kernels.samplers.schedule import Schedule, Turns, default_schedule
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state.embedding import sampling
from msnc_kernels.target import network_priors
from msnc_kernels.target.model import Model
from msnc_kernels.target.patterns import SitePatterns, Sites
from msnc_kernels.target.phase import Phasings

from .distributions import Beta, Dirichlet, Gamma
from .draws import Draws
from .network_laws import BirthHybridization, FixedTopology, NetworkLaw, RankedUniform, WenNakhleh
from .scenario import Scenario

__all__ = [
    "BATCH",
    "Only",
    "Run",
    "Shaded",
    "Sweep",
    "Transition",
    "acceptance",
    "advance",
    "build_model",
]

# As a run does, so that the checks are of the code that it compiles.
compile_loops_whole()

# Replicates per call, so that any number of them share one compiled program.
BATCH = 256
# Scales of proposals. `init` takes them from the start, and they must not depend on it here.
_THETA, _ROOT_HEIGHT = 0.05, 0.15

# Any hashable function that leaves the posterior unchanged and advances `State.iteration`.
Transition = Callable[[Model, State], State]

# Moves that are cheap, or seldom accepted, are made more often in a step.
_COUNTS = {"regraft": 2, "reroute": 2, "gene_age": 2, "theta": 4, "gamma": 4, "hyperparameter": 4}
_COUNTS |= {"rate_against_time": 3, "site_parameter": 3, "site_model": 3}
_COUNTS |= {"sister_flow": 4} | dict.fromkeys(EDITS, 2)


@dataclass(frozen=True)
class Sweep:
    """The whole kernel, on its default schedule."""

    def __call__(self, model: Model, state: State) -> State:
        return kernel.sweep(model, default_schedule(model), state)


@dataclass(frozen=True)
class Only:
    """Some of `MOVES`, and no others; on substitution histories if the model has `sites`."""

    moves: tuple[str, ...]
    summed_lineages: int = 3

    def __call__(self, model: Model, state: State) -> State:
        counts = {name: _COUNTS.get(name, 1) for name in self.moves}
        heights, edits = (
            {x: counts.pop(x) for x in self.moves if x in of} for of in (HEIGHTS, EDITS)
        )
        summed = (("summed_lineages", self.summed_lineages),)
        schedule = Schedule.of(
            *(Turns((one,), summed * (one[0] == "sister_flow")) for one in counts.items()),
            Turns.of(**heights),
            Turns(tuple(edits.items()), summed),
            on_histories=model.sites is not None,
        )
        return kernel.sweep(model, schedule, state)


@dataclass(frozen=True)
class Shaded:
    """A transition under an umbrella, whose weights are uneven and cover most flows."""

    inner: Only | Sweep

    def __call__(self, model: Model, state: State) -> State:
        rng, codes = np.random.default_rng(0), range(2 ** len(model.sampling.tips))
        ends = np.array([x for x in product(codes, codes) if rng.random() < 0.7], np.uint32)
        boost = rng.exponential(size=(len(ends), 1)) * 0.3 / KNOTS**1.5
        aim = rng.exponential(size=len(ends)) ** 2
        umbrella = Umbrella(*map(jnp.asarray, (ends, boost, 0.7 * aim / aim.sum())))
        shaded = state._replace(tuning=state.tuning._replace(umbrella=umbrella))
        end = self.inner(model, shaded)
        return end._replace(tuning=end.tuning._replace(umbrella=None))

    @property
    def moves(self) -> tuple[str, ...]:
        return getattr(self.inner, "moves", ())


def _distribution(prior: Gamma | Beta | Dirichlet) -> distributions.Distribution:
    if isinstance(prior, Beta):
        return distributions.Beta(float(prior.a), float(prior.b))
    if isinstance(prior, Gamma):
        return distributions.Gamma(float(prior.shape), float(prior.rate))
    return distributions.Dirichlet(jnp.array(prior.concentration, float))


def _network_prior(law: NetworkLaw) -> network_priors.NetworkPrior:
    root, species = _distribution(law.root_height), law.species
    if isinstance(law, BirthHybridization):
        return network_priors.BirthHybridization(root)
    if isinstance(law, FixedTopology):
        flat = np.zeros(law.max_reticulations + 1)
        return network_priors.ranked_uniform(flat, root, species=species)
    with np.errstate(divide="ignore"):
        logs = np.log(law.probabilities)
    if isinstance(law, WenNakhleh):
        diameter = distributions.Exponential(float(law.diameter_rate))
        return network_priors.wen_nakhleh(logs, root, diameter, species=species)
    return network_priors.ranked_uniform(
        logs,
        root,
        species=species,
        outgroups=len(law.outgroups),
        hybrids=len(law.hybrids),
        ingroup_height=law.ingroup_height and _distribution(law.ingroup_height),
    )


def build_model(scenario: Scenario) -> Model:
    """The scenario in the sampler's terms, without sequences."""
    law = scenario.network
    model = Model(
        sampling(jnp.asarray(scenario.tip_species), law.species, jnp.asarray(scenario.ploidies)),
        patterns=None,
        network_prior=_network_prior(law),
        theta_prior=_distribution(scenario.theta) if isinstance(scenario.theta, Gamma) else None,
        gamma_prior=_distribution(scenario.gamma),
        parameter_priors={
            name: _distribution(prior)
            for name, prior in scenario.parameters
            if isinstance(prior, Gamma | Beta | Dirichlet)
        },
        max_reticulations=law.max_reticulations,
        fixed_topology=isinstance(law, FixedTopology),
        theta_per_branch=scenario.theta_per_branch,
        has_locus_rates="locus_rate_shape" in dict(scenario.parameters),
        has_relaxed_clock="clock_spread" in dict(scenario.parameters),
        outlier_scale=scenario.outlier_scale and jnp.array(scenario.outlier_scale),
        rate_categories=scenario.rate_categories,
    )
    if isinstance(law, RankedUniform):
        return replace(model, outgroups=law.outgroups, hybrids=law.hybrids)
    return model


class Run(NamedTuple):
    """Where each replicate ended.

    Attributes
    ----------
    log_likelihood
        [replicates, loci] As the sampler cached it.
    tally
        [replicates, moves, 2] Proposals accepted and made, in the order of `MOVES`.
    adapted
        [replicates] Whether any step size changed.
    """

    draws: Draws
    log_likelihood: Any
    tally: Any
    adapted: Any


def _uncompressed(states: Array) -> tuple[SitePatterns, Sites]:
    """From [tips, loci, sites, phasings], in a shape that does not depend on the bases."""
    tips, loci, _, count = states.shape
    index, flat = jnp.arange(loci, dtype=jnp.int32), states.reshape(tips, loci, -1)
    place = jnp.arange(flat[0].size, dtype=jnp.int32).reshape(flat[0].shape)
    phasings = Phasings(place % count, jnp.full_like(place, count)) if count > 1 else None
    patterns = SitePatterns(flat, 1.0 * (place % count == 0), index, index[None], phasings)
    return patterns, Sites(states[..., 0].swapaxes(0, 1), place[:, ::count], index, index[None])


@partial(jax.jit, static_argnums=(0, 1))
def _advance_batch(
    transition: Transition, is_mapped: bool, model: Model, steps: Array, batch: tuple
) -> Run:
    def replicate(inputs: tuple) -> Run:
        seed, position, states = inputs
        own = model
        if states is not None:
            patterns, sites = _uncompressed(states)
            own = replace(model, patterns=patterns, sites=sites if is_mapped else None)
        start = kernel.init(jax.random.wrap_key_data(seed), own, position, 0)
        ones = jax.tree.map(jnp.ones_like, position.parameters)
        sizes = kernel.step_sizes(own, position._replace(parameters=ones))
        sizes |= {name: jnp.array(0.6) for name in sizes.keys() & {"site_model"}}
        tuning = Tuning(sizes, jnp.array(_THETA), jnp.array(_ROOT_HEIGHT))
        start = start._replace(tuning=tuning)
        state = lax.fori_loop(0, steps, lambda _, state: transition(own, state), start)
        changes = jax.tree.map(lambda old, new: (old != new).any(), tuning, state.tuning)
        adapted = jnp.stack(jax.tree.leaves(changes)).any()
        return Run(state.position, state.log_likelihood, state.tally, adapted)

    # Not vmap, which would run every branch of every switch.
    return lax.map(replicate, batch)


def advance(
    rng: np.random.Generator,
    model: Model,
    transition: Transition,
    steps: int,
    draws: Draws,
    alignments: np.ndarray | None = None,
    is_mapped: bool = False,
) -> Run:
    """Apply `transition` `steps` times to each replicate, with warm-up off."""
    replicates = len(draws.theta)
    if replicates % BATCH:
        raise ValueError(f"replicates must be a multiple of {BATCH}, not {replicates}")
    inputs = (rng.integers(2**32, size=(replicates, 2), dtype=np.uint32), draws, alignments)
    runs = []
    for first in range(0, replicates, BATCH):
        batch = jax.tree.map(lambda values, first=first: values[first : first + BATCH], inputs)
        runs.append(_advance_batch(transition, is_mapped, model, steps, batch))
    return jax.tree.map(lambda *parts: np.concatenate(parts), *runs)


def acceptance(tally: np.ndarray) -> dict[str, float]:
    """From proposals accepted and made [moves, 2], for the moves that were proposed."""
    counts = zip(MOVES, tally.tolist(), strict=True)
    return {name: accepted / made for name, (accepted, made) in counts if made}
