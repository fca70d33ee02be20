"""Hill climbing among semi-directed networks, with the edits of rooted ones."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np

from msnc.methods.search.climbing import Climber, Plan
from msnc.network import edits
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import has_triangle, level, root_places, rooted_on, rooted_on_first

_ROOTINGS = 3


@dataclass(frozen=True)
class LevelPlan(Plan):
    """Admits only networks in which at most `max_level` cycles hang together."""

    max_level: int = 1


class UnrootedClimber(Climber):
    """Keeps each network rooted on its first leaf that allows it, so that it is known again.

    An outgroup must allow it. Cycles of three nodes are passed over: quartets can seldom detect
    them, and never place their hybrid.
    """

    def admits(self, draft: EdgeList) -> bool:
        if (rooted := self._standard(draft)) is None or has_triangle(rooted):
            return False
        is_tangled = isinstance(self.plan, LevelPlan) and level(rooted) > self.plan.max_level
        return not is_tangled and super().admits(rooted)

    def distinct(self, drafts: Iterable[EdgeList]) -> Iterator[EdgeList]:
        return super().distinct(filter(None, map(self._standard, drafts)))

    def _standard(self, draft: EdgeList) -> EdgeList | None:
        return rooted_on_first(draft, self.outgroups or range(draft.leaves))

    def _rearrangements(self, draft: EdgeList) -> Iterator[EdgeList]:
        ranked = map(super()._rearrangements, self._rootings(draft))
        return chain(_turns(draft), _in_turn(ranked))

    def _additions(self, draft: EdgeList) -> Iterator[EdgeList]:
        return _in_turn(map(super()._additions, self._rootings(draft)))

    def _rootings(self, draft: EdgeList) -> list[EdgeList]:
        """On leaves far apart. An edit moves only what lies away from the root."""
        if self.outgroups:
            return [draft]
        leaves = [x for x in (draft.edges[i].child for i in root_places(draft)) if x < draft.leaves]
        paths = {leaf: draft.paths[leaf][0] for leaf in leaves}
        rng = np.random.default_rng([self.plan.seed, draft.key % 2**64])
        chosen = [leaves.pop(rng.integers(len(leaves)))]
        while leaves and len(chosen) < _ROOTINGS:
            leaves.sort(key=lambda x: min((paths[x] ^ paths[y]).bit_count() for y in chosen))
            chosen.append(leaves.pop())
        return list(filter(None, (rooted_on_first(draft, [leaf]) for leaf in chosen)))


def _turns(draft: EdgeList) -> Iterator[EdgeList]:
    """Each reticulation moved to the next node of its cycle, wherever that needs the root."""
    for pair in draft.hybrid_edges:
        for edge, other in (pair, pair[::-1]):
            if (rooted := rooted_on(draft, other)) and (turned := edits.flip(rooted, edge)):
                yield turned


def _in_turn(rankings: Iterable[Iterator[EdgeList]]) -> Iterator[EdgeList]:
    return filter(None, chain.from_iterable(zip_longest(*rankings)))
