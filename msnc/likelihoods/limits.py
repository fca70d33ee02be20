"""The limits of the exact likelihoods, and the checks that need only the gene trees."""

from collections import Counter
from functools import cache
from math import comb, prod

from msnc.data.observed_trees import GeneTrees, ObservedTree
from msnc.likelihoods.lineage_counts import MOST_LINEAGES
from msnc.likelihoods.surface import TooCostly

# Limits for the score of one network, and for a search through thousands.
SCORE_CONFIGURATIONS, SEARCH_CONFIGURATIONS = 1_000_000, 200_000
SCORE_PRODUCTS, SEARCH_PRODUCTS = 20_000_000, 2_000_000
SCORE_EMBEDDINGS, SEARCH_EMBEDDINGS = 1_000_000_000, 1_000_000

ADVICE = "Use the pseudo-likelihood (method: mpl, or --likelihood pseudo) or method: fastnet"
ADVICE_FOR_MANY = (
    "Choose fewer with data.species. Alignments, and gene trees with branch lengths, can use "
    "method: distance"
)


def check_tips(tips: int) -> None:
    if tips > MOST_LINEAGES:
        raise TooCostly(
            f"the exact likelihood takes gene trees of at most {MOST_LINEAGES} tips, and one has "
            f"{tips}. {ADVICE}"
        )


def check_configurations(data: GeneTrees, limit: int) -> None:
    """Raise `TooCostly` if the distinct gene trees have too many ancestral configurations."""
    shapes: dict[object, ObservedTree] = {}
    for tree in data.trees:
        check_tips(len(tree.tips))
        if len(tree.children) == 1:
            continue
        nodes: list[object] = [data.species_of[tip] for tip in tree.tips]
        for children in tree.children:
            nodes.append(frozenset(Counter(nodes[child] for child in children).items()))
        shapes[nodes[-1]] = tree
    if (count := sum(map(_configurations, shapes.values()))) > limit:
        has_polytomy = any(len(tree.children) < len(tree.tips) - 1 for tree in shapes.values())
        raise TooCostly(
            f"the gene trees{', polytomies included,' * has_polytomy} have about {count:.1e} "
            f"ancestral configurations, and the exact likelihood's limit is {limit:.0e}. {ADVICE}"
        )


def _configurations(tree: ObservedTree) -> float:
    """The sets of lineages that cut the tree across; the children of a polytomy may be grouped."""
    counts = [1.0] * len(tree.tips)
    for children in tree.children:
        apart, groupings = prod(counts[child] for child in children), _partitions(len(children))
        counts.append(max(apart + groupings - 1, apart * groupings / 4))
    return counts[-1]


@cache
def _partitions(size: int) -> int:
    return sum(comb(size - 1, rest) * _partitions(rest) for rest in range(size)) if size else 1
