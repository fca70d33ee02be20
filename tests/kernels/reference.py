"""Slow, obvious versions of the two likelihoods. They share no code with the kernels."""

import math
from itertools import combinations, product

import numpy as np
from scipy import integrate, linalg, special


def log_density(network, tree, species_of, ploidy=1.0):
    """Wen and Nakhleh's Eq. 0.3: a sum over every way up through the network.

    Thetas are those on the network's edges, and its `root_theta`.
    """
    heights = network.heights()

    def climb(nodes, arrived):
        """Yield the log density of each way to go on, given the lineages at each network node."""
        node, rest = nodes[0], nodes[1:]
        here, above = arrived[node], network.parent_edges(node)
        if not above:
            yield _in_edge(tree, here, heights[node], math.inf, network.root_theta * ploidy)[0]
            return
        for choice in product(range(len(above)), repeat=len(here)):
            total, after = 0.0, dict(arrived)
            for side, edge in enumerate(above):
                entering = [gene for gene, taken in zip(here, choice, strict=True) if taken == side]
                if len(above) == 2:
                    total += special.xlogy(len(entering), edge.gamma)
                term, leaving = _in_edge(
                    tree, entering, heights[node], heights[edge.parent], edge.theta * ploidy
                )
                total += term
                after[edge.parent] = after[edge.parent] + leaving
            if total > -math.inf:
                yield from (total + term for term in climb(rest, after))

    start = {node: [] for node in range(network.node_count)}
    for tip, name in enumerate(tree.tips):
        start[network.species.index(species_of[name])].append(tip)
    return special.logsumexp([-math.inf, *climb(network.canonical_order, start)])


def _in_edge(tree, entering, bottom, top, theta):
    """Eq. 0.4 for one edge, and the lineages that leave it. Lineages are gene-tree nodes."""
    lineages, total, now = set(entering), 0.0, bottom
    nodes = range(len(tree.tips), 2 * len(tree.tips) - 1)
    for height, node, pair in sorted(zip(tree.heights, nodes, tree.children, strict=True)):
        if height < top and lineages & set(pair):
            if not lineages >= set(pair):
                return -math.inf, []
            total += math.log(2 / theta) - math.comb(len(lineages), 2) * (height - now) * 2 / theta
            lineages, now = lineages - set(pair) | {node}, height
    if len(lineages) > 1:
        total -= math.comb(len(lineages), 2) * (top - now) * 2 / theta
    return total, sorted(lineages)


def rate_matrix(exchangeabilities, frequencies):
    q = np.zeros((4, 4))
    for (i, j), exchange in zip(combinations(range(4), 2), exchangeabilities, strict=True):
        q[i, j], q[j, i] = exchange * frequencies[j], exchange * frequencies[i]
    q -= np.diag(q.sum(axis=1))
    return q / -np.dot(frequencies, np.diag(q))


def log_sites(states, tree, exchangeabilities=(1,) * 6, frequencies=(0.25,) * 4, rate=1.0):
    """Felsenstein's pruning in logarithms, site by site. Row i of `states` is `tree.tips[i]`."""
    q = rate_matrix(exchangeabilities, frequencies)
    heights = [0.0] * len(tree.tips) + list(tree.heights)
    logs = [np.where(row[:, None] & np.array([1, 2, 4, 8]), 0.0, -np.inf) for row in states]

    def up(child, height):
        with np.errstate(divide="ignore"):
            change = np.log(linalg.expm(q * rate * (height - heights[child])))
        return np.logaddexp.reduce(change + logs[child][:, None, :], axis=2)

    for (left, right), height in zip(tree.children, tree.heights, strict=True):
        logs.append(up(left, height) + up(right, height))
    return np.logaddexp.reduce(logs[-1] + np.log(frequencies), axis=1)


def log_likelihood(states, tree, *model, site_rates=(1.0,)):
    classes = [log_sites(states, tree, *model, rate=rate) for rate in site_rates]
    return (np.logaddexp.reduce(classes, axis=0) - math.log(len(classes))).sum()


def gamma_rates(shape, categories):
    """The mean of each slice, by integrating the quantile function."""

    def quantile(level):
        return special.gammaincinv(shape, level) / shape

    cuts = np.arange(categories) / categories
    lower = [
        categories * integrate.quad(quantile, cut, cut + cuts[1], epsabs=0, epsrel=1e-11)[0]
        for cut in cuts[:-1]
    ]
    return np.array([*lower, categories - sum(lower)])


def slope(function, point, direction, step=1e-6):
    """The derivative along `direction`, by central differences."""
    rise = function(point + step * direction) - function(point - step * direction)
    return float(rise) / (2 * step)
