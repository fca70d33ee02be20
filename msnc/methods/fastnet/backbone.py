"""Step four, for the tree edges: the solutions of the clades, put into those of the level above."""

from collections.abc import Iterable

from msnc.methods.fastnet.decomposition import Subproblem
from msnc.methods.fastnet.events import major_edge
from msnc.network.edge_list import ABOVE_ROOT, Branch, EdgeList


def backbone(size: int, clades: Iterable[tuple[Subproblem, EdgeList]]) -> EdgeList:
    """Join the major trees of the clades' networks, which are given from the bottom up."""
    tops = {1 << leaf: leaf for leaf in range(size)}
    edges: list[Branch] = []

    def joined(one: int, other: int) -> int:
        node = size + len(edges) // 2
        edges.extend([Branch(node, one), Branch(node, other)])
        return node

    for problem, draft in clades:
        images = dict(enumerate(map(tops.pop, problem.stands_for)))
        for node in draft.order[draft.leaves :]:
            below = [
                images[child]
                for edge, child in zip(draft.below[node], draft.children(node), strict=True)
                if child in images and edge == major_edge(draft, child)
            ]
            if below:
                images[node] = joined(*below) if len(below) == 2 else below[0]
        tops[sum(problem.stands_for)] = images[draft.order[-1]]
    root = joined(*tops.values()) if len(tops) == 2 else max(tops.values())  # two with outgroups
    return EdgeList(size, [*edges, Branch(ABOVE_ROOT, root)])
