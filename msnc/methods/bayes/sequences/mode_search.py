"""Warm-up's search for a good mode: knock a reticulation out or turn it round, and compare.

A chain soon gains the reticulations that the data ask for, but often in the wrong direction or
with others that mimic a tree node, and its own moves take long to mend that. Each chain searches
by itself, so that chains which agree afterwards still mean something.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.modes import penalised, topology_counts
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.methods.bayes.sequences.start import fitting_gene_trees
from msnc_kernels import random
from msnc_kernels.moves.edits.edit import edited
from msnc_kernels.moves.registry import EDITS
from msnc_kernels.samplers.sequences import State, overlap
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.network import is_valid
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model

# Keeps a locus whose run found no gene tree for the other network from deciding alone.
_LEAST_OVERLAP = 0.05
# A loser that is no further behind may be a mode that matters.
_RIVAL = 12.0
_MOST_RIVALS = 4
_MOST_TRIALS = 12
_EDITS_DRAWN = 64


@dataclass
class Trial:
    """Where a short run ended, its commonest topology, and its score below the best run's."""

    state: State
    topology: bytes
    behind: float = 0.0


def added(first: State, second: State) -> int:
    """How many more reticulations the second has."""
    counts = [jax.device_get(s.position.network).has_reticulation.sum() for s in (first, second)]
    return int(counts[1] - counts[0])


def compare(kernel: SequenceKernel, chains: Chains, first: State, second: State) -> float:
    """The log likelihood of the second network over the first, with gene trees integrated out.

    A bridge sampling estimate, good to a few units.
    """

    def log_overlap(own: State, other: Position) -> float:
        key, value = chains.checkpoint.look_up("overlap", own, other)
        if value is None:
            length = int(np.clip(own.log_likelihood.size // 3, 20, 200))
            shares = np.asarray(kernel.call(overlap, kernel.model, own, other, length))
            chains.checkpoint.note(key, value := float(np.log(shares + _LEAST_OVERLAP).sum()))
        return value

    return log_overlap(first, second.position) - log_overlap(second, first.position)


def _edits(model: Model, state: State, seed: Array) -> tuple[Populations, Array, Array]:
    """[2, draws] Deletions and flips, whether each is possible, and its reticulation."""
    old = state.position.populations
    seeds = random.fold(seed, jnp.arange(_EDITS_DRAWN))

    def edit(name: str, seed: Array) -> tuple[Populations, Array, Array]:
        new, log_hastings, focus = edited(name, EDITS[name], seed, model, state.tuning, old)
        log_prior = model.log_prior_network(new.network, state.position.parameters)
        is_network = is_valid(new.network) & model.allows(new.network)
        return new, is_network & (log_hastings + log_prior > -jnp.inf), focus

    both = [jax.lax.map(partial(edit, name), seeds) for name in ("delete", "flip")]
    return jax.tree.map(lambda *values: jnp.stack(values), *both)


class Search:
    def __init__(self, kernel: SequenceKernel, chains: Chains, sweeps: int) -> None:
        self._kernel, self._chains, self._sweeps = kernel, chains, sweeps

    def _neighbours(self, rng: np.random.Generator, state: State) -> Iterator[Position]:
        """For each reticulation, its likeliest deletion and its flips."""
        if not jax.device_get(state.position.network).has_reticulation.any():
            return
        kernel, seed = self._kernel, rng.integers(2**63, dtype=np.uint64)
        edits, possible, focus = jax.device_get(kernel.call(_edits, kernel.model, state, seed))
        for kind, most in ((0, 1), (1, 2)):
            for reticulation in rng.permutation(np.unique(focus[kind][possible[kind]])):
                drawn = np.flatnonzero(possible[kind] & (focus[kind] == reticulation))
                by_parent = {edits.network.parent[kind, i].tobytes(): i for i in drawn}
                for parent, _ in topology_counts(edits.network.parent[kind, drawn]).most_common(
                    most
                ):
                    position = state.position.within(take(edits, (kind, by_parent[parent])))
                    theta, divergence = float(state.tuning.theta), kernel.problem.divergence
                    yield fitting_gene_trees(rng, position, theta, divergence)

    def _trial(self, state: State) -> Trial:
        state, draws = self._chains.run(state, self._sweeps)
        counts = topology_counts(draws.network.parent[self._sweeps // 2 :])
        return Trial(state, counts.most_common(1)[0][0])

    def improve(self, chain: int) -> list[Trial]:
        """Try the chain's other starts, then all neighbours of the best until none is better.

        Returns every trial, the best first.
        """
        kernel, chains, state = self._kernel, self._chains, self._chains.states[chain]
        rng, best = np.random.default_rng(np.asarray(state.rng_key)), self._trial(state)
        trials, starts = [best], iter(kernel.starts[chain :: len(chains.states)][1:])
        neighbours = self._neighbours(rng, best.state)
        while len(trials) <= _MOST_TRIALS and chains.clock.may_warm_up():
            if (position := next(starts, None) or next(neighbours, None)) is None:
                break
            key = rng.integers(2**32, size=2, dtype=np.uint32)
            trials.append(trial := self._trial(kernel.restart(best.state, key, position)))
            if trial.topology == best.topology:
                continue
            pair = best.state, trial.state
            gain = penalised(compare(kernel, chains, *pair), added(*pair))
            trial.behind = -gain
            if gain > 0:
                for each in trials:
                    each.behind += gain
                best, neighbours = trial, self._neighbours(rng, trial.state)
        return sorted(trials, key=lambda trial: trial is not best)


def unvisited(losers: list[Trial], draws: Draw) -> list[State]:
    """The closest few of the trials whose topology no chain has had in `draws`."""
    seen, chosen = set(topology_counts(np.concatenate(draws.network.parent))), []
    for rival in sorted(losers, key=lambda trial: trial.behind):
        if rival.behind < _RIVAL and rival.topology not in seen:
            seen.add(rival.topology)
            chosen.append(rival.state)
    return chosen[:_MOST_RIVALS]
