"""Warm-up's search for a good mode: knock a reticulation out or turn it round, and compare.

A chain soon gains the reticulations that the data ask for, but often in the wrong direction or
with others that mimic a tree node, and its own moves take long to mend that. Each chain searches
by itself, so that chains which agree afterwards still mean something.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc.mcmc.draws import Draw, take
from msnc.methods.bayes.sequences.chains import Chains
from msnc.methods.bayes.sequences.divergence import Divergence
from msnc.methods.bayes.sequences.start_gene_trees import fitting_gene_trees
from msnc_kernels import random
from msnc_kernels.edits import Populations
from msnc_kernels.kernel import State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.proposals import PROPOSALS
from msnc_kernels.network import UNUSED, is_valid

# About what the prior charges for a reticulation, in log units; it decides between equal fits.
_USUAL_PRICE_OF_RETICULATION = 4.0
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


@dataclass
class Found:
    """The best state of a search, and the trials that came close."""

    state: State
    rivals: list[Trial]
    sweeps: int


def _edits(model: Model, state: State, seed: Array) -> tuple[Populations, Array, Array]:
    """[2, draws] Deletions and flips, whether each is possible, and its reticulation."""
    old = Populations(state.position.network, state.position.theta)
    seeds = random.fold(seed, jnp.arange(_EDITS_DRAWN))

    def edit(name: str, seed: Array) -> tuple[Populations, Array, Array]:
        new, log_hastings, focus = PROPOSALS[name](seed, model, state.tuning, old)
        log_prior = model.log_prior_network(new.network, state.position.parameters)
        is_network = is_valid(new.network) & model.allows(new.network)
        return new, is_network & (log_hastings + log_prior > -jnp.inf), focus

    both = [jax.lax.map(partial(edit, name), seeds) for name in ("delete", "flip")]
    return jax.tree.map(lambda *values: jnp.stack(values), *both)


class Search:
    def __init__(self, chains: Chains, divergence: Divergence, sweeps: int) -> None:
        self._chains, self._divergence, self._sweeps = chains, divergence, sweeps

    def _neighbours(self, rng: np.random.Generator, state: State) -> Iterator[Position]:
        """For each reticulation, its likeliest deletion and its flips."""
        if not reticulations(state):
            return
        seed = rng.integers(2**63, dtype=np.uint64)
        edits, possible, focus = jax.device_get(
            self._chains.call(_edits, self._chains.model, state, seed)
        )
        for kind, most in ((0, 1), (1, 2)):
            for reticulation in rng.permutation(np.unique(focus[kind][possible[kind]])):
                drawn = np.flatnonzero(possible[kind] & (focus[kind] == reticulation))
                by_parent = {edits.network.parent[kind, i].tobytes(): i for i in drawn}
                counts = Counter(edits.network.parent[kind, i].tobytes() for i in drawn)
                for parent, _ in counts.most_common(most):
                    network, theta = take(edits, (kind, by_parent[parent]))
                    lineages, flags = fitting_gene_trees(
                        rng, network, float(state.tuning.theta), self._divergence
                    )
                    yield state.position._replace(
                        network=network, theta=theta, lineages=lineages, flags=flags
                    )

    def _trial(self, state: State) -> Trial:
        state, draws = self._chains.run(state, self._sweeps)
        parents = np.asarray(draws.network.parent)[self._sweeps // 2 :]
        return Trial(state, Counter(parent.tobytes() for parent in parents).most_common(1)[0][0])

    def improve(self, state: State, other_starts: list[Position]) -> Found:
        """Try the `other_starts`, then all neighbours of the best state until none is better."""
        rng = np.random.default_rng(np.asarray(state.rng_key))
        best = self._trial(state)
        trials, starts, neighbours = [best], iter(other_starts), None
        while len(trials) <= _MOST_TRIALS and self._chains.clock.may_warm_up():
            if (position := next(starts, None)) is None:
                neighbours = neighbours or self._neighbours(rng, best.state)
                if (position := next(neighbours, None)) is None:
                    break
            key = rng.integers(2**32, size=2, dtype=np.uint32)
            trials.append(trial := self._trial(self._chains.restart(best.state, key, position)))
            if trial.topology == best.topology:
                continue
            added = reticulations(trial.state) - reticulations(best.state)
            gain = self._chains.compare(best.state, trial.state)
            gain -= _USUAL_PRICE_OF_RETICULATION * added
            trial.behind = -gain
            if gain > 0:
                for each in trials:
                    each.behind += gain
                best, neighbours = trial, None
        rivals = [trial for trial in trials if trial is not best and trial.behind < _RIVAL]
        return Found(best.state, rivals, len(trials) * self._sweeps)

    def unvisited(self, rivals: list[Trial], draws: Draw) -> list[State]:
        """The closest few of the rivals whose topology no chain has had in `draws`."""
        seen = {parent.tobytes() for chain in draws.network.parent for parent in np.asarray(chain)}
        chosen = []
        for rival in sorted(rivals, key=lambda rival: rival.behind):
            if rival.topology not in seen:
                seen.add(rival.topology)
                chosen.append(rival.state)
        return chosen[:_MOST_RIVALS]


def reticulations(state: State) -> int:
    network = state.position.network
    return int((np.asarray(network.parent)[network.first_reticulation :] != UNUSED).sum()) // 2
