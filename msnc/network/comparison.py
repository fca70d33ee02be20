"""How far apart two networks on the same species are."""

import math
from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import dataclass

from msnc._util.errors import InputError, listing
from msnc.network import Network
from msnc.network.clusters import Cluster, hardwired_clusters, softwired_clusters, tripartitions


@dataclass(frozen=True)
class Comparison:
    """Distances between two networks; each is 0 for equal ones. None where it does not apply.

    Attributes
    ----------
    isomorphic
        Whether the topologies are the same.
    tripartition, softwired_cluster, hardwired_cluster
        The mean of the shares of each network's features that the other lacks, from 0 to 1.
    nakhleh
        Half the number of nodes without an equivalent in the other network (Nakhleh 2010).
    robinson_foulds
        For trees: the number of rooted clusters that only one of them has.
    normalised_robinson_foulds
        That, over its largest value, 2(n - 2).
    rooted_branch_score
        For trees with lengths: the Euclidean distance between the lengths above their clusters.
    normalised_rooted_branch_score
        That, over the total length of the shorter tree.

    Examples
    --------
    >>> import msnc
    >>> found = msnc.compare("((A,B),C);", "((A,(B)#H1),(#H1,C));")
    >>> found.isomorphic, found.softwired_cluster, found.robinson_foulds
    (False, 0.25, None)
    """

    isomorphic: bool
    tripartition: float
    softwired_cluster: float
    hardwired_cluster: float
    nakhleh: float
    robinson_foulds: int | None = None
    normalised_robinson_foulds: float | None = None
    rooted_branch_score: float | None = None
    normalised_rooted_branch_score: float | None = None


def distances(one: Network, other: Network) -> Comparison:
    """Raises `InputError` if the species differ."""
    _check_species(one, other)
    splits = tripartitions(one), tripartitions(other)
    clusters = hardwired_clusters(one), hardwired_clusters(other)
    are_trees = not (one.reticulations or other.reticulations)
    score, normalised_score = _branch_scores(one, other) if are_trees else (None, None)
    return Comparison(
        isomorphic=one.is_isomorphic(other),
        tripartition=_mean_error(*splits, [sum(found.values()) for found in splits]),
        softwired_cluster=_mean_error(softwired_clusters(one), softwired_clusters(other)),
        hardwired_cluster=_mean_error(*clusters),
        nakhleh=_nakhleh(one, other),
        robinson_foulds=len(clusters[0] ^ clusters[1]) if are_trees else None,
        normalised_robinson_foulds=_mean_error(*clusters) if are_trees else None,
        rooted_branch_score=score,
        normalised_rooted_branch_score=normalised_score,
    )


def _check_species(one: Network, other: Network) -> None:
    first, second = set(one.species), set(other.species)
    extras = [
        f"only the {which} has {listing(sorted(names))}"
        for which, names in (("first", first - second), ("second", second - first))
        if names
    ]
    if extras:
        raise InputError(f"the networks must have the same species, but {' and '.join(extras)}")


def _mean_error(
    one: Collection[Hashable], other: Collection[Hashable], sizes: list[int] | None = None
) -> float:
    """The mean of the false negative and false positive rates."""
    missed = len(set(one) - set(other)), len(set(other) - set(one))
    pairs = zip(missed, sizes or [len(one), len(other)], strict=True)
    return sum(count / size for count, size in pairs if size) / 2


def _nakhleh(one: Network, other: Network) -> float:
    numbers: dict[Hashable, int] = {}
    surplus: Counter[int] = Counter()
    for network, sign in ((one, 1), (other, -1)):
        labels: dict[int, int] = {}
        for node in network.canonical_order:
            below = tuple(sorted(labels[edge.child] for edge in network.child_edges(node)))
            labels[node] = numbers.setdefault(below or network.species[node], len(numbers))
            surplus[labels[node]] += sign
    return sum(map(abs, surplus.values())) / 2


def _branch_scores(one: Network, other: Network) -> tuple[float | None, float | None]:
    first, second = _lengths(one), _lengths(other)
    if first is None or second is None or one.unit != other.unit:
        return None, None
    gaps = (first.get(cluster, 0) - second.get(cluster, 0) for cluster in first | second)
    score = math.hypot(*gaps)
    shorter = min(sum(first.values()), sum(second.values()))
    return score, score / shorter if shorter else None


def _lengths(tree: Network) -> dict[Cluster, float] | None:
    known = {
        tree.cluster(edge.child): edge.length for edge in tree.edges if edge.length is not None
    }
    return known if len(known) == len(tree.edges) else None
