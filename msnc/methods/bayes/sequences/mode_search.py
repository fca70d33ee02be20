"""Warm-up's search for the best mode: short runs from likely networks and from their neighbours.

A chain soon gains the reticulations that the data ask for, but often in the wrong direction or
with others that mimic a tree node, and its own moves take long to mend that. Each chain proposes
its own starts, and reaches a mode only by a run of its own. Chains share what did not work.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.modes import commonest_network, penalised, sure_lead
from msnc.methods.bayes.sequences.comparing import added, compare
from msnc.methods.bayes.sequences.dating import dated
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.methods.bayes.sequences.outline import WEAK, Outline
from msnc.methods.bayes.sequences.quick_search import QuickSearch
from msnc.methods.bayes.sequences.start import position_in
from msnc.network import Network, edits
from msnc.network.edge_list import EdgeList
from msnc.network.pruning import without_edges
from msnc_kernels.samplers.sequences import State

# An edge with a larger gamma than this is not tried in reverse, or left out.
_MAJOR = 0.7
_MOST_TRIALS_PER_CHAIN = 10
# A mode that is further behind the best is not searched around.
_HOPELESS = 50.0


class Care(NamedTuple):
    """How many `pairs` of draws compare two places, and how far behind one may then be dropped.

    The `margin` is for six species, and grows with more as the noise of a comparison does.
    """

    pairs: int
    margin: float


# Right after a start, runs have not settled, and comparisons err by twice as much.
HASTY, CAREFUL = Care(3, _HOPELESS), Care(10, 18.0)


@dataclass(eq=False)
class Place:
    """Where trials ended whose outlines are alike.

    Attributes
    ----------
    state, network
        The first one's end, and its commonest network.
    score
        The log likelihood, less a price for each reticulation, up to a constant.
    ends
        For each chain that has come here, its own trial's end.
    """

    outline: Outline
    state: State
    network: Network
    score: float = 0.0
    ends: dict[int, State] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> list[Network]:
        """Topologies with one reticulation edge reversed or left out."""
        weak = [edge for edge in self.network.edges if (edge.gamma or 1) < WEAK]
        species = self.network.species
        draft = EdgeList.from_network(without_edges(self.network, weak), species)
        minor = [i for i, edge in enumerate(draft.edges) if edge.inheritance < _MAJOR]
        drafts = (edit(draft, i) for edit in (edits.flip, edits.remove_reticulation) for i in minor)
        return [one.to_network(species) for one in drafts if one]


class Search:
    """`places` are all that were found, and `homes` the best that each chain has come to."""

    def __init__(self, kernel: SequenceKernel, chains: Chains, sweeps: int, care: Care) -> None:
        self._kernel, self._chains, self._sweeps, self._care = kernel, chains, sweeps, care
        self._quick, self._species = QuickSearch(kernel.problem), kernel.problem.data.species
        self._rngs = [
            np.random.default_rng(np.append(x.rng_key, x.iteration)) for x in chains.states
        ]
        # By topology, the best place where a trial from it ended; None if no chain can start there.
        self._outcomes: dict[str, Place | None] = {}
        self._tried: set[tuple[int, str]] = set()
        self._proposed: dict[int, list[Network]] = {}
        self._began: dict[int, str] = {}
        self.places: list[Place] = []
        self.trials = 0

    @property
    def best(self) -> Place:
        return max(self.places, key=lambda place: place.score)

    def home(self, chain: int) -> Place:
        return max((x for x in self.places if chain in x.ends), key=lambda place: place.score)

    def is_far_behind(self, place: Place) -> bool:
        more, species = added(place.state, self.best.state), len(self._species)
        gain = self.best.score - place.score - penalised(0.0, more, species)
        return sure_lead(gain, more, species) > self._care.margin * np.sqrt(max(species / 6, 1))

    def _arrive(self, ends: list[tuple[int, State, Draw]]) -> list[Place]:
        """Note where runs of these chains ended, given their later draws, and score new places."""
        known, found = len(self.places), []
        for chain, state, draws in ends:
            outline = Outline.of(draws)
            place = next((x for x in self.places if x.outline.is_like(outline)), None)
            if place is None:
                place = Place(outline, state, commonest_network(draws, self._species))
                self.places.append(place)
            place.ends.setdefault(chain, state)
            found.append(place)
        # Each is compared with the best so far, since only near ones are compared well.
        for count in range(max(known, 1), len(self.places)):
            best, new = max(self.places[:count], key=lambda x: x.score), self.places[count]
            gain = compare(self._kernel, self._chains, best.state, new.state, self._care.pairs)
            new.score = best.score + penalised(
                gain, added(best.state, new.state), len(self._species)
            )
        return found

    def _start(self, chain: int, topology: Network, like: State) -> State | None:
        problem, rng = self._kernel.problem, self._rngs[chain]
        network = dated(topology, problem.divergence.split_heights())
        position = position_in(problem, rng, network, like.position)
        return self._kernel.restart(like, rng.integers(2**32, size=2, dtype=np.uint32), position)

    def _searched(self, chain: int) -> list[Network]:
        checkpoint, seed = self._chains.checkpoint, int(self._rngs[chain].integers(2**62))
        key, found = checkpoint.look_up("quick search", seed)
        if found is None:
            if not self._chains.clock.may_warm_up():
                return []
            networks = self._quick.networks(np.random.default_rng(seed))
            checkpoint.note(key, found := [x.to_newick() for x in networks])
        species = self._species
        return [
            EdgeList.from_network(Network.from_newick(x), species).to_network(species)
            for x in found
        ]

    def propose(self, chains: Iterable[int]) -> None:
        """Make a new quick search for each of these chains, which forget what they have tried."""
        self._proposed = {chain: self._searched(chain) for chain in chains}
        self._tried = {tried for tried in self._tried if tried[0] not in self._proposed}

    def first_start(self, chain: int) -> State:
        """In the best network that was proposed for it, if it can start there."""
        own = self._chains.states[chain]
        for network in self._proposed[chain][:1]:
            self._tried.add((chain, network.topology))
            self._began[chain] = network.topology
            return self._start(chain, network, own) or own
        return own

    def survey(self, draws: Draw) -> None:
        """Note where the chains themselves are, given their `draws` [chains, draws, ...]."""
        ends = [(chain, x, take(draws, chain)) for chain, x in enumerate(self._chains.states)]
        for chain, place in enumerate(self._arrive(ends)):
            if chain in self._began:
                self._note(self._began[chain], place)

    def _note(self, topology: str, place: Place) -> None:
        before = self._outcomes.get(topology) or place
        self._outcomes[topology] = max(before, place, key=lambda x: x.score)

    def _try(self, wanted: list[tuple[int, Network]]) -> None:
        self._tried |= {(chain, network.topology) for chain, network in wanted}
        self._outcomes = {network.topology: None for _, network in wanted} | self._outcomes
        homes = {chain: self.home(chain).ends[chain] for chain, _ in wanted}
        starts = [
            (chain, x, state)
            for chain, x in wanted
            if (state := self._start(chain, x, homes[chain]))
        ]
        runs = self._chains.map(lambda start: self._chains.run(start[2], self._sweeps), starts)
        later = np.s_[self._sweeps // 2 :]
        ends = [
            (x[0], end, take(draws, later)) for x, (end, draws) in zip(starts, runs, strict=True)
        ]
        for (_, network, _), place in zip(starts, self._arrive(ends), strict=True):
            self._note(network.topology, place)
        self.trials += len(starts)

    def _worth_trying(self) -> Iterator[tuple[int, Network]]:
        """For each chain one network: the best that others have tried, or else a new one."""
        claimed = set()
        for chain, networks in self._proposed.items():
            home = self.home(chain)
            near = home.neighbours if home.score > self.best.score - _HOPELESS else []
            left = [x for x in (*networks, *near) if (chain, x.topology) not in self._tried]
            scores = [
                (p.score, i) for i, x in enumerate(left) if (p := self._outcomes.get(x.topology))
            ]
            new = (
                x for x in left if x.topology not in self._outcomes and x.topology not in claimed
            )
            if scores and max(scores)[0] > home.score:
                yield chain, left[max(scores)[1]]
            elif network := next(new, None):
                claimed.add(network.topology)
                yield chain, network

    def climb(self) -> None:
        """Let chains try what was last proposed for them, and neighbours, while that helps."""
        for _ in range(_MOST_TRIALS_PER_CHAIN):
            if not self._chains.clock.may_warm_up():
                break
            if not (wanted := list(self._worth_trying())):
                break
            self._try(wanted)
