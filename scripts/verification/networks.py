"""Networks in plain Python, and the enumeration of ranked ones."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

__all__ = ["Ranked", "TimedNetwork", "enumerate_ranked", "parents_of", "ranked_networks"]

# The children of each inner node, young to old: two for a split, one for a reticulation. Tips are
# numbered first and inner nodes by rank, so equal ranked networks are equal tuples.
Ranked = tuple[tuple[int, ...], ...]


class TimedNetwork(NamedTuple):
    """Nodes, tips first. `gammas` holds each reticulation's chance of its first parent."""

    parents: Sequence[Sequence[int]]
    heights: Sequence[float]
    gammas: dict[int, float]

    def major_ancestors(self, node: int) -> list[int]:
        """The path from `node` to the root by the likelier parents."""
        path = [node]
        while above := self.parents[path[-1]]:
            path.append(above[self.gammas.get(path[-1], 1.0) < 0.5])
        return path

    def diameter(self, reticulation: int) -> float:
        """Both ways up from a reticulation to its parents' most recent common major ancestor."""
        first, second = (set(self.major_ancestors(node)) for node in self.parents[reticulation])
        return 2 * (min(self.heights[node] for node in first & second) - self.heights[reticulation])


def enumerate_ranked(species: int, reticulations: int) -> Iterator[Ranked]:
    """Every ranked network without parallel edges, by trying each event back in time."""

    def extend(events: Ranked, lineages: tuple[int, ...], left: int) -> Iterator[Ranked]:
        if len(lineages) == 1:
            if not left:
                yield events
            return
        node, distinct = species + len(events), sorted(set(lineages))
        choices: list[tuple[int, ...]] = list(combinations(distinct, 2))
        if left:
            choices += [(child,) for child in distinct]
        for children in choices:
            rest = list(lineages)
            for child in children:
                rest.remove(child)
            rest += [node] * (3 - len(children))
            yield from extend((*events, children), tuple(rest), left - (len(children) == 1))

    return extend((), tuple(range(species)), reticulations)


@cache
def ranked_networks(
    species: int, reticulations: int, outgroups: tuple[int, ...] = (), hybrids: tuple[int, ...] = ()
) -> list[Ranked]:
    """Those rooted on `outgroups`, in which `hybrids` are children of reticulations."""
    return [
        ranked
        for ranked in enumerate_ranked(species, reticulations)
        if (not outgroups or _is_rooted_on(ranked, species, outgroups))
        and all((tip,) in ranked for tip in hybrids)
    ]


def _is_rooted_on(ranked: Ranked, species: int, outgroups: tuple[int, ...]) -> bool:
    tips = [{tip} for tip in range(species)]
    for children in ranked:
        tips.append(set().union(*(tips[child] for child in children)))
    return any(
        tips[side] <= set(outgroups)
        and not tips[side] & tips[other]
        and (side < species or len(tips[side]) > 1)
        for side, other in (ranked[-1], ranked[-1][::-1])
    )


def parents_of(ranked: Ranked, species: int) -> list[list[int]]:
    parents: list[list[int]] = [[] for _ in range(species + len(ranked))]
    for node, children in enumerate(ranked, species):
        for child in children:
            parents[child].append(node)
    return parents
