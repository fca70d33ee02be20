"""The pseudo-likelihood of a network from rooted triplets (Yu and Nakhleh 2015).

Three lineages, each on one path to the root, resolve as the first pair that coalesces; once all
three share an edge, each resolution has a third of the chance that is left. Triples whose lineages
first come near one another at the same nodes have the same probabilities, and are counted together.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.surface import (
    TooCostly,
    bounds_of,
    bucket,
    by_first_gammas,
    distinct,
    log,
    padded,
    sum_rows,
)
from msnc.likelihoods.triplets import Triplets
from msnc.network.edge_list import EdgeList, bit_rows

if TYPE_CHECKING:
    from msnc_kernels.topologies import TripletArrays

# Triples of paths times edges, each of which takes some bytes in several arrays.
_MOST_ENTRIES = 100_000_000
# The resolutions' shares of a coalescence, by which pairs share an edge: bit i for the pair that
# lacks lineage i.
_SHARES = np.zeros((8, 3))
_SHARES[[1, 2, 4]], _SHARES[7] = np.eye(3), 1 / 3


class PseudoLikelihood:
    """`counts` are as `Triplets.counts` gives them. Values per locus need the `triplets` too."""

    kind: ClassVar[str] = "pseudo"

    def __init__(
        self, species: Sequence[str], counts: np.ndarray, triplets: Triplets | None = None
    ) -> None:
        self.species, self.counts, self._triplets = tuple(species), counts, triplets

    @classmethod
    def from_gene_trees(cls, data: GeneTrees) -> Self:
        triplets = Triplets(data)
        return cls(data.species, triplets.counts(), triplets)

    @property
    def triplets(self) -> Triplets:
        if self._triplets is None:
            raise ValueError("this pseudo-likelihood was made from counts, without loci")
        return self._triplets

    @property
    def locus_weights(self) -> np.ndarray:
        return self.triplets.locus_weights

    def reweighted(self, weights: np.ndarray) -> Self:
        """The same loci with other weights, as counts alone."""
        return type(self)(self.species, self.triplets.counts(weights))

    @cached_property
    def triples(self) -> np.ndarray:
        """[3, triples] Every x < y < z."""
        index = np.arange(len(self.species))
        return np.array(
            np.nonzero((index[:, None, None] < index[:, None]) & (index[:, None] < index))
        )

    @cached_property
    def triple_counts(self) -> np.ndarray:
        """[3, triples] The counts of yz|x, xz|y and xy|z."""
        x, y, z = self.triples
        return np.stack([self.counts[y, z, x], self.counts[x, z, y], self.counts[x, y, z]])

    def surface(self, draft: EdgeList) -> "TripletSurface":
        return TripletSurface(draft, self.triples, self.triple_counts)

    def log_probabilities(self, draft: EdgeList) -> np.ndarray:
        """[3, triples] Laid out like `triple_counts`."""
        surface = self.surface(draft)
        return surface.log_probabilities(draft.lengths, draft.inheritance)[surface.cells]

    def per_locus(self, draft: EdgeList) -> np.ndarray:
        """The log pseudo-likelihood of each locus, without its weight."""
        scores, (x, y, z) = np.zeros(self.counts.shape), self.triples
        scores[y, z, x], scores[x, z, y], scores[x, y, z] = self.log_probabilities(draft)
        return self.triplets.per_locus(scores + scores.transpose(1, 0, 2))


class TripletSurface:
    """A `Surface` whose observations are the resolutions of each class of triples.

    A probability is a signed sum of terms, each the chance that three lineages follow some paths
    and that none has coalesced by some edge. `cells` [3, triples] gives each triplet's observation.
    """

    offset = 0.0

    def __init__(self, draft: EdgeList, triples: np.ndarray, counts: np.ndarray) -> None:
        starts, self.cells = _classes(draft, triples)
        self.weights = np.bincount(self.cells.ravel(), counts.ravel(), starts.size)
        self._hybrid = np.array(draft.hybrid_edges, np.intp).reshape(-1, 2).T.ravel()
        ranked = np.array([index for node in draft.order for index in draft.above[node]])
        owner, paths = _path_triples(draft, starts, ranked)
        pairs = (paths[1] & paths[2]) + (paths[0] & paths[2]) * 2 + (paths[0] & paths[1]) * 4
        columns = np.arange(len(ranked))
        meeting = (pairs == 7).argmax(axis=1)[:, None]
        # What the lineages do once together does not matter, so one of those ways stands for all.
        hybrid = ranked.argsort()[self._hybrid]
        taken = paths[0][:, hybrid] + paths[1][:, hybrid] + paths[2][:, hybrid]
        is_later = hybrid >= meeting
        keep = ~(taken * is_later)[:, len(hybrid) // 2 :].any(axis=1)
        pairs = (pairs * (columns <= meeting))[keep]
        owner, taken = owner[keep], (taken * ~is_later)[keep]

        row, column = np.nonzero(pairs)
        now = pairs[row, column]
        before = np.concatenate([now[-1:], now[:-1]])
        before[before == 7] = 0
        changes = now != before
        row, column = row[changes], column[changes]
        signs = (_SHARES[now[changes]] - _SHARES[before[changes]]).T
        shared = (pairs != 0) & (pairs != 7)
        used = np.flatnonzero(shared.any(axis=0))
        self.informative = ranked[used]
        # Columns: 1, whether a pair has passed each edge, and the lineages on each hybrid edge.
        self._powers = np.concatenate(
            [np.ones((len(row), 1)), shared[:, used][row] & (used < column[:, None]), taken[row]],
            axis=1,
        )
        resolution, self._term = np.nonzero(signs)
        self._sign = signs[resolution, self._term]
        self._cell = resolution * starts.shape[1] + owner[row[self._term]]
        self._bounds = bounds_of(np.bincount(self._cell))
        self.size = len(self._term) * self._powers.shape[1]

    def _exponents(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        logs = np.log(np.maximum(inheritance[self._hybrid], 1e-300))
        return (self._powers @ np.concatenate([[0], -lengths[self.informative], logs]))[self._term]

    def log_probabilities(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        exponents = self._exponents(lengths, inheritance)
        if not len(exponents):
            return exponents
        largest = np.maximum.reduceat(exponents, self._bounds[:-1])
        terms = self._sign * np.exp(exponents - largest[self._cell])
        return largest + log(np.add.reduceat(terms, self._bounds[:-1]))

    def linearise(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        terms = self._sign * np.exp(self._exponents(lengths, inheritance))
        result = sum_rows(self._powers, self._term, terms, self._bounds)
        result *= np.concatenate(
            [[1], np.exp(lengths[self.informative]), 1 / inheritance[self._hybrid]]
        )
        return by_first_gammas(result, len(self._hybrid) // 2)

    def arrays(self, edges: int, *, least: int = 16) -> "TripletArrays":
        """For `msnc_kernels.topologies`, with room for `edges` and a power of two of terms."""
        from msnc_kernels.topologies import TripletArrays

        size, split = bucket(len(self._term), least), 1 + len(self.informative)
        passed, taken = np.zeros((2, size, edges))
        passed[: len(self._term), self.informative] = self._powers[self._term, 1:split]
        taken[: len(self._term), self._hybrid] = self._powers[self._term, split:]
        rest = (padded(values, size) for values in (self._sign, self._cell, self.weights))
        return TripletArrays(passed, taken, *rest)


def _classes(draft: EdgeList, triples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[3, classes] The nodes at which the lineages start, and [3, triples] each triplet's cell.

    Nothing happens to a lineage below the first reticulation or ancestor of one of the others.
    """
    order, nodes = draft.order, len(draft.order)
    chains = [0] * nodes
    for rank, node in reversed(list(enumerate(order))):
        above = draft.above[node]
        onward = chains[draft.edges[above[0]].parent] if len(above) == 1 and rank < nodes - 1 else 0
        chains[node] = onward | 1 << rank
    everyone = (1 << draft.leaves) - 1
    stops = [everyone if len(draft.above[node]) == 2 else draft.clusters[node] for node in order]
    on_way, stop = bit_rows(chains[: draft.leaves], nodes), bit_rows(stops, draft.leaves).T.copy()
    meet = (on_way[:, None] & stop).argmax(axis=2)
    x, y, z = triples
    starts = [np.minimum(meet[a, b], meet[a, c]) for a, b, c in ((x, y, z), (y, x, z), (z, x, y))]
    places, kind = distinct((starts[0] * nodes + starts[1]) * nodes + starts[2])
    kinds = np.stack([start[places] for start in starts])
    position = kinds.argsort(axis=0, kind="stable").argsort(axis=0)
    kinds.sort(axis=0)
    places, group = distinct((kinds[0] * nodes + kinds[1]) * nodes + kinds[2])
    return np.array(order)[kinds[:, places]], (position * len(places) + group).take(kind, axis=1)


def _path_triples(
    draft: EdgeList, starts: np.ndarray, ranked: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The class of each choice of three paths, and [choices, edges] for each lineage its edges."""
    choices = np.array([len(paths) for paths in draft.paths])
    first, ways = bounds_of(choices)[starts], choices[starts]
    counts = ways.prod(axis=0)
    if counts.sum() * len(ranked) > _MOST_ENTRIES:
        raise TooCostly("the network has too many stacked reticulations for the pseudo-likelihood")
    owner = np.arange(len(counts)).repeat(counts)
    rest = np.arange(len(owner)) - bounds_of(counts)[owner]
    edges = bit_rows([path for paths in draft.paths for path in paths], len(ranked))
    edges = np.ascontiguousarray(edges[:, ranked]).view(np.uint8)
    chosen = []
    for lineage in range(3):
        rest, digit = np.divmod(rest, ways[lineage][owner])
        chosen.append(edges.take(first[lineage][owner] + digit, axis=0))
    return owner, chosen
