"""A species tree to start a search from, joined from triplets or from quartets."""

import numpy as np

from msnc.data.concordance_factors import RESOLUTIONS, ConcordanceFactors
from msnc.network.edge_list import ABOVE_ROOT, Branch, EdgeList


def start_tree(counts: np.ndarray, outgroups: tuple[int, ...] = ()) -> EdgeList:
    """Join the two clades that are most often closer than a third, until one is left.

    If the triplets with some third clade favour another pair, that pair is taken instead. Lengths
    are nominal. The `outgroups` wait until all others are one clade.
    """
    size = len(counts)
    counts = counts.copy()
    closer = counts.sum(axis=2)
    compared = closer + counts.sum(axis=1) + counts.sum(axis=1).T
    tops, edges = dict(enumerate(range(size))), []
    for node in range(size, 2 * size - 1):
        clades = [clade for clade in tops if clade not in outgroups]
        clades = clades if len(clades) > 1 else list(tops)
        among = np.ix_(clades, clades)
        shares = (closer[among] + 1e-9) / (compared[among] + 3e-9) - 2 * np.eye(len(clades))
        first, second = (clades[index] for index in divmod(int(shares.argmax()), len(clades)))
        for _ in clades:
            others = [clade for clade in clades if clade not in (first, second)]
            rivals = np.stack([counts[first, others, second], counts[second, others, first]])
            lead = (rivals - counts[first, second, others]) / np.sqrt(rivals + 1)
            if not others or lead.max() <= 0:
                break
            side, rival = divmod(int(lead.argmax()), len(others))
            first, second = (first, second)[side], others[rival]
        edges += [Branch(node, tops[first]), Branch(node, tops.pop(second))]
        tops[first] = node
        for table in (counts, closer, compared):
            for axis in range(table.ndim):
                turned = table.swapaxes(0, axis)
                turned[first] += turned[second]
    return EdgeList(size, [*edges, Branch(ABOVE_ROOT, 2 * size - 2)])


def quartet_tree(table: ConcordanceFactors) -> EdgeList:
    """Join the two clades that are most often paired, in quartets of four different clades.

    The root is arbitrary, and lengths are nominal.
    """
    size, members = len(table.species), table.quartets
    # Two sisters are paired in the commonest resolution of all their quartets, however narrowly.
    votes = 0.9 * (table.factors == table.factors.max(axis=0)) + 0.1 * table.factors
    votes /= votes.sum(axis=0)
    tops, edges = dict(enumerate(range(size))), []
    for node in range(size, 2 * size - 1):
        a, b, c, d = members
        differ = (a != b) & (a != c) & (a != d) & (b != c) & (b != d) & (c != d)
        members, votes = members[:, differ], votes[:, differ]
        paired, compared = np.zeros((2, size, size))
        for vote, places in zip(votes, RESOLUTIONS, strict=True):
            for x, y in (places[:2], places[2:]):
                pairs = members[x] * size + members[y]
                paired += np.bincount(pairs, vote, size * size).reshape(size, size)
                compared += np.bincount(pairs, minlength=size * size).reshape(size, size)
        clades = list(tops)
        shares = ((paired + paired.T + 1 / 3) / (compared + compared.T + 1))[np.ix_(clades, clades)]
        np.fill_diagonal(shares, -1)
        first, second = (clades[index] for index in divmod(int(shares.argmax()), len(clades)))
        edges += [Branch(node, tops[first]), Branch(node, tops.pop(second))]
        tops[first] = node
        members[members == second] = first
    return EdgeList(size, [*edges, Branch(ABOVE_ROOT, 2 * size - 2)])
