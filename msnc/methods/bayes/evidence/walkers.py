"""A chain in one hypothesis, and the log weights of its paths, for either kind of data."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from msnc.mcmc.clock import Pace
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import concatenate, take
from msnc.mcmc.health import check_health
from msnc.mcmc.kernel import State
from msnc.methods.bayes.evidence.reference import Reference
from msnc.methods.bayes.gene_trees.kernel import TreeKernel
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.network.rankings import Rankings
from msnc.results.densities import is_symmetric
from msnc_kernels.samplers.annealing import Path, anneal
from msnc_kernels.target.coordinates import from_coordinates, to_coordinates
from msnc_kernels.target.model import Model

# Steps in which gene trees forget the path that brought them.
_SETTLING = 24
# So many steps of a path cost about as much as a sweep.
_STEPS_PER_SWEEP = 8


class Effort(NamedTuple):
    """The steps of a path between two networks' values, and of one from posterior to prior."""

    carrying: int
    cooling: int


class Weights(NamedTuple):
    """Log weights of one round trip.

    Attributes
    ----------
    there, back
        From the reference to the posterior, and the reverse. Their ratio is the marginal
        likelihood, divided by the likelihood at the reference's mean if the next two give that.
    heating, cooling
        [loci] The same for each locus's likelihood at the reference's mean.
    """

    there: Any
    back: Any
    heating: Any = ()
    cooling: Any = ()


def _all_coordinates(model: Model, draws: Any) -> Any:
    return jax.vmap(to_coordinates, (None, 0))(model, draws)


class Walker:
    """`problem` has the hypothesis as its fixed topology."""

    kernel_type: type
    # Sweeps of warm-up, of the pilot, and between two draws that are weighed; and those in a task.
    warmup: int
    pilot: int
    thin: int
    trips: int

    def __init__(self, problem: Any, backend: Backend) -> None:
        self.kernel, self.call, self._pace = (
            self.kernel_type(problem, backend),
            backend.call,
            Pace(),
        )
        # No parent of a hypothesis is the first. With a symmetric prior, no program need differ.
        if not is_symmetric(problem.config.prior.gamma):
            self.kernel.model = replace(self.kernel.model, either_parent=True)
        self._loci = [locus.name for locus in problem.data.loci]
        count = len(problem.start.reticulations)
        below_root = len(problem.start.species) - 2 + 2 * count
        # The prior of heights given this topology, in place of that of both together.
        self._log_constant = math.lgamma(below_root + 1) - math.log(Rankings(problem.start).count)
        self._log_constant -= float(self.kernel.model.network_prior.log_weight[count])

    def run(self, state: State, sweeps: int) -> tuple[State, Any]:
        parts = []
        while sweeps:
            with self._pace.timing(count := self._pace.batch(sweeps)):
                state, draws = self.kernel.sweep(state, count)
            parts.append(draws)
            sweeps -= count
        check_health([state], self._loci, self.kernel.per_locus, "in a hypothesis")
        return state, concatenate(parts)

    def coordinates(self, draws: Any) -> tuple[np.ndarray, np.ndarray]:
        """[draws, coordinates], and which coordinates are variables."""
        count = len(draws.theta)
        values, is_free = self.call(_all_coordinates, self.kernel.model, draws, variant=count)
        return np.asarray(values), np.asarray(is_free[0])

    def outliers(self, state: State) -> np.ndarray:
        """[loci]"""
        thetas = getattr(state.position, "outlier_theta", None)
        return np.zeros(len(self._loci), bool) if thetas is None else np.asarray(thetas) > 0

    def trip(
        self,
        rng: np.random.Generator,
        state: State,
        reference: Reference,
        effort: Effort,
        is_outlier: np.ndarray,
    ) -> tuple[State, np.ndarray, Weights]:
        """Go on to the next draw, given as coordinates, and weigh it and one of the `reference`."""
        state, draws = self.run(state, self._sweeps_between(effort))
        own, drawn = self.coordinates(take(draws, np.s_[-1:]))[0][0], reference.draw(rng)
        (position, log_drawn), (_, log_own) = (
            self.call(from_coordinates, self.kernel.model, state.position, x) for x in (drawn, own)
        )
        priors = np.array([log_drawn, log_own]) + self._log_constant
        priors -= reference.log_density(np.stack([drawn, own]))
        is_possible = np.isfinite(priors[0])
        ends = own, reference.mean, drawn if is_possible else reference.mean
        found = self._likelihoods(
            rng, state, position if is_possible else None, ends, effort, is_outlier
        )
        there = found.there + priors[0] if is_possible else -np.inf
        return state, own, found._replace(there=there, back=found.back - priors[1])

    def _sweeps_between(self, effort: Effort) -> int:
        return self.thin

    def _likelihoods(
        self,
        rng: np.random.Generator,
        state: State,
        drawn: Any,
        ends: tuple[np.ndarray, ...],
        effort: Effort,
        is_outlier: np.ndarray,
    ) -> Weights:
        """`ends` are the coordinates of the state, of the reference's mean and of the `drawn`."""
        raise NotImplementedError


class TreeWalker(Walker):
    """The likelihood of gene-tree topologies is exact, so no path is needed."""

    kernel_type, warmup, pilot, thin, trips = TreeKernel, 150, 200, 1, 100

    def _likelihoods(self, rng: np.random.Generator, state: State, drawn: Any, *_: Any) -> Weights:
        there = self.kernel.placed(state, drawn).log_likelihood if drawn else -np.inf
        return Weights(float(there), -float(state.log_likelihood))


class SequenceWalker(Walker):
    kernel_type, warmup, pilot, thin, trips = SequenceKernel, 300, 500, 8, 4

    def _sweeps_between(self, effort: Effort) -> int:
        """A posterior that needs long paths is wide, and is crossed slowly by the chain too."""
        return max(self.thin, effort.carrying // _STEPS_PER_SWEEP)

    def _likelihoods(
        self,
        rng: np.random.Generator,
        state: State,
        drawn: Any,
        ends: tuple[np.ndarray, ...],
        effort: Effort,
        is_outlier: np.ndarray,
    ) -> Weights:
        own, middle, other = ends
        model = replace(self.kernel.model, sites=None)

        def along(state: State, start: Any, end: Any, heat: Any, steps: int) -> tuple[State, Any]:
            key = rng.integers(2**32, size=2, dtype=np.uint32)
            path = Path(np.stack([start, end]), np.array(heat, float), is_outlier, np.int64(steps))  # type: ignore[arg-type]
            state, log_weight = self.call(anneal, key, model, state, path)
            return state, np.asarray(log_weight)

        state, back = along(state, own, middle, (1, 1), effort.carrying)
        state, _ = along(state, middle, middle, (1, 1), _SETTLING)
        _, there = along(state, middle, other, (1, 1), effort.carrying)
        state, cooling = along(state, middle, middle, (1, 0), effort.cooling)
        state, _ = along(state, middle, middle, (0, 0), _SETTLING)
        _, heating = along(state, middle, middle, (0, 1), effort.cooling)
        return Weights(there.sum(), back.sum(), heating, cooling)
