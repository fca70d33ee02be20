"""The concordance factors that a network of any level expects, and their derivatives.

The first coalescence among four lineages decides their unrooted tree. Once three of them are in
one population, each resolution is as likely as another. So only edges that hold exactly two count,
and a factor is a third plus a signed sum of terms: each the chance that the lineages take certain
hybrid edges, and that no pair has coalesced on certain edges.
"""

from math import exp

import numpy as np

from msnc.likelihoods.surface import TooCostly, bounds_of, by_first_gammas, distinct
from msnc.network.edge_list import EdgeList, bit_rows

# SNaQ caps the inner length of a quartet at 10 coalescent units, which bounds its factors.
LEAST_FACTOR = exp(-10) / 3
GREATEST_FACTOR = 1 - 2 * LEAST_FACTOR
# Ways for all classes of quartets through the reticulations; each takes some hundred bytes.
_MOST_ROUTES = 2_000_000
_OTHERS = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


class Quartets:
    """[4, quartets] `members` are leaves. What does not depend on the network is done once."""

    def __init__(self, members: np.ndarray, leaves: int) -> None:
        self.members = members
        # For each member, where it stands with each of the others in a table of pairs.
        self.pairs = members[:, None] * leaves + members[_OTHERS]


class Ancestry:
    """Which nodes every path from a node up to the root must pass. Nodes go by rank in `order`.

    Attributes
    ----------
    meets
        [leaves, leaves] How far up the first gets for certain, before the second can matter.
    """

    def __init__(self, draft: EdgeList) -> None:
        order, nodes = draft.order, len(draft.order)
        stable, below, stops = [0] * nodes, [0] * nodes, [0] * nodes
        for rank, node in enumerate(order):
            for child in draft.children(node):
                below[node] |= below[child]
            below[node] |= 1 << rank
        for rank, node in reversed(list(enumerate(order))):
            parents = [draft.edges[index].parent for index in draft.above[node]]
            onward = stable[parents[0]] & stable[parents[-1]] if rank < nodes - 1 else 0
            stable[node] = onward | 1 << rank
            # A reticulation is passed over if no other lineage is near its cycle.
            top = order[(onward & -onward).bit_length() - 1] if len(parents) == 2 else node
            stops[rank] = draft.clusters[top]
        on_way = bit_rows([stable[node] for node in order], nodes)
        self._join = (on_way[:, None] & on_way).argmax(axis=2)
        self._holds = bit_rows([below[node] for node in order], nodes)
        stop = bit_rows(stops, draft.leaves).T.copy()
        self.meets = (on_way[: draft.leaves, None] & stop).argmax(axis=2)

    def is_outside(self, starts: np.ndarray) -> np.ndarray:
        """[4, n] Whether the other three lineages are together before this one can join them."""
        a, b, c, d = starts
        first, second = self._join[a, b], self._join[c, d]
        others = self._join[[second, second, first, first], [b, a, d, c]]
        return ~self._holds[others, starts]


class QuartetSurface:
    """A `Surface` whose observations are the resolutions of each class of quartets.

    `weights` [3, quartets] multiply the logarithms of the factors, and `offset` is added.
    """

    def __init__(
        self, draft: EdgeList, quartets: Quartets, weights: np.ndarray, offset: float = 0.0
    ) -> None:
        from scipy.sparse import csr_array  # slow to import, and other likelihoods seldom need it

        self.offset = offset
        self._hybrid = np.array(draft.hybrid_edges, np.intp).reshape(-1, 2).T.ravel()
        starts, self._kind, self._cells = _classes(draft, quartets)
        classes, kinds = starts.shape[1], self._cells.shape[1]
        cell, before, after = _coalescences(draft, starts)

        states = np.concatenate([before, after])
        places, term = distinct(_hashed(states))
        powers = states[places].view(np.uint8)
        split = 8 * _words(len(draft.edges))
        passed = np.unpackbits(powers[:, :split], axis=1, bitorder="little")
        self.informative = np.flatnonzero(passed.any(axis=0))
        # Columns: 1, whether a pair has passed each edge, and the lineages on each hybrid edge.
        ones, taken = np.ones((len(places), 1), np.uint8), powers[:, split:][:, : len(self._hybrid)]
        self._powers = np.hstack([ones, passed.take(self.informative, axis=1), taken]).astype(float)
        self._first_to_coalesce = csr_array(
            (np.repeat([1.0, -1.0], len(cell)), (np.tile(cell, 2), term)),
            shape=(3 * classes, len(places)),
        )

        by_kind = np.stack([np.bincount(self._kind, row, kinds) for row in weights])
        by_cell = np.bincount(self._cells.ravel(), by_kind.ravel(), 3 * classes).reshape(-1, 3)
        # Two resolutions that no lone pair can give are equally likely, and are counted together.
        is_minor = np.bincount(cell, minlength=3 * classes).reshape(-1, 3) == 0
        minor = (by_cell * is_minor).sum(axis=1)
        by_cell[is_minor] = 0
        by_cell[np.arange(classes), is_minor.argmax(axis=1)] += minor
        seen = np.flatnonzero(by_cell)
        self.weights = by_cell.ravel()[seen]
        shares = np.eye(3)[seen % 3] - 1 / 3
        columns = (seen - seen % 3)[:, None] + np.arange(3)
        mix = csr_array(
            (shares.ravel(), columns.ravel(), 3 * np.arange(len(seen) + 1)),
            shape=(len(seen), 3 * classes),
        )
        self._excess = mix @ self._first_to_coalesce
        self._scaled, self._term = self._excess.copy(), self._excess.indices.astype(np.intp)
        self.size = self._excess.nnz * self._powers.shape[1]

    def _terms(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        logs = np.log(np.maximum(inheritance[self._hybrid], 1e-300))
        return np.exp(self._powers @ np.concatenate([[0], -lengths[self.informative], logs]))

    def factors(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        """[3, quartets] Exact, without SNaQ's cap."""
        lone = (self._first_to_coalesce @ self._terms(lengths, inheritance)).reshape(-1, 3)
        factors = lone + (1 - lone.sum(axis=1, keepdims=True)) / 3
        return factors.ravel().clip(0, 1)[self._cells].take(self._kind, axis=1)

    def log_probabilities(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        return np.log(capped(1 / 3 + self._excess @ self._terms(lengths, inheritance)))

    def linearise(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        self._scaled.data = self._excess.data * self._terms(lengths, inheritance)[self._term]
        result = self._scaled @ self._powers
        result *= np.concatenate(
            [[1], np.exp(lengths[self.informative]), 1 / inheritance[self._hybrid]]
        )
        result = by_first_gammas(result, len(self._hybrid) // 2)
        exact = result[:, 0] + 1 / 3
        result[:, 0] = capped(exact)
        result[result[:, 0] != exact, 1:] = 0
        return result


def capped(factors: np.ndarray) -> np.ndarray:
    return factors.clip(LEAST_FACTOR, GREATEST_FACTOR)


def _classes(draft: EdgeList, quartets: Quartets) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Quartets whose lineages start to matter at the same nodes have the same factors.

    Returns [4, classes] the ranks of those nodes, or their number for a lineage that never matters;
    each quartet's kind, which is its class and the order of its lineages; and [3, kinds] the cell
    of each resolution, three to a class.
    """
    ancestry, nowhere = Ancestry(draft), len(draft.order)
    shape = (nowhere + 1,) * 4
    meets = ancestry.meets.astype(np.min_scalar_type(nowhere))
    starts = meets.take(quartets.pairs).min(axis=1)
    places, kind = distinct(_keys(starts, shape))
    starts = starts.take(places, axis=1).astype(np.intp)
    starts[ancestry.is_outside(starts)] = nowhere
    # Each lineage's place once they are sorted; of equals, the earlier goes first.
    ordered = 4 * starts + np.arange(4)[:, None]
    position = (ordered[:, None] > ordered).sum(axis=1)
    np.put_along_axis(starts, position, ordered // 4, axis=0)
    places, group = distinct(_keys(starts, shape))
    # Places i and j are together in the resolution numbered (i xor j) - 1.
    return starts.take(places, axis=1), kind, 3 * group + (position[0] ^ position[1:]) - 1


def _keys(starts: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    size = shape[0]
    keys = starts[0].astype(np.min_scalar_type(size**4))
    for row in starts[1:]:
        keys *= size
        keys += row.astype(keys.dtype)
    return keys


def _words(bits: int) -> int:
    return (bits + 63) // 64


def _hashed(states: np.ndarray) -> np.ndarray:
    keys = np.zeros(len(states), np.uint64)
    for word in states.T:
        keys = (keys ^ word) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys


def _coalescences(draft: EdgeList, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stretch on which a lone pair can coalesce: its cell, and the states before and after.

    Without its hybrid edges a network is a forest. The trees are taken from the leaves up, and at
    the top of each, every lineage chooses a parent. A state is in 64-bit words: a bit for each edge
    that a pair has passed, then a byte for the lineages on each hybrid edge.
    """
    order, hybrid_edges = draft.order, draft.hybrid_edges
    nowhere, count = len(order), len(hybrid_edges)
    top_of, way_up = [0] * nowhere, [0] * nowhere
    for node in reversed(order):
        (index, *other) = draft.above[node]
        if other or node == order[-1]:
            top_of[node] = node
        else:
            parent = draft.edges[index].parent
            top_of[node], way_up[node] = top_of[parent], way_up[parent] | 1 << index
    # A lineage is at a node, nowhere, or at the foot of a hybrid edge.
    feet = [(index, draft.edges[index].parent) for pair in hybrid_edges for index in pair]
    tops = np.array([top_of[node] for node in order] + [-1] + [top_of[node] for _, node in feet])
    ways = [way_up[node] for node in order] + [0] + [way_up[node] | 1 << i for i, node in feet]
    split = _words(len(draft.edges))
    width = split + _words(16 * count)
    packed = b"".join(way.to_bytes(8 * width, "little") for way in ways)
    onward = np.frombuffer(packed, np.uint64).reshape(len(ways), width)

    number = {draft.edges[first].child: i for i, (first, _) in enumerate(hybrid_edges)}
    at, owner = starts, np.arange(starts.shape[1])
    state, found = np.zeros((len(owner), width), np.uint64), []
    for top in (node for node in order if top_of[node] == node):
        inside = tops.take(at) == top
        lineages = inside.sum(axis=0)
        rows = np.flatnonzero(lineages > 1)
        a, b, c, d = onward.take(np.where(inside, at, nowhere).take(rows, axis=1), axis=0)
        paired = (a & b | c & d, a & c | b & d, a & d | b & c)
        for resolution in range(3):
            # Where three lineages are together, every resolution has a pair.
            alone = paired[resolution] & ~paired[resolution - 1]
            some = np.flatnonzero(alone.any(axis=1))
            before = state.take(rows[some], axis=0)
            state[rows[some]] = after = before | alone.take(some, axis=0)
            found.append((3 * owner[rows[some]] + resolution, before, after))
        if top == order[-1]:
            break
        routes = np.array([1, 2, 4, 0, 0])[lineages]
        if routes.sum() > _MOST_ROUTES:
            raise TooCostly("the network has too many entangled reticulations for its quartets")
        row = np.arange(len(routes)).repeat(routes)
        route = np.arange(len(row)) - bounds_of(routes)[row]
        inside, owner, state = inside.take(row, axis=1), owner[row], state.take(row, axis=0)
        is_second = (route >> (inside.cumsum(axis=0) - inside)) & 1
        at = np.where(inside, nowhere + 1 + 2 * number[top] + is_second, at.take(row, axis=1))
        taken, seconds = state.view(np.uint8)[:, 8 * split :], np.bitwise_count(route)
        taken[:, number[top]], taken[:, count + number[top]] = lineages[row] - seconds, seconds
    cell, before, after = map(np.concatenate, zip(*found, strict=True))
    return cell, before, after
