"""From an unrooted estimate to what the methods take."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from msnc.data.observed_trees import ObservedTree
from msnc.readers.rooting import collapse, is_rooted_on, root_on

# The engine gives a branch without substitutions a length of about 5e-9.
_NO_LENGTH = 1e-7


def without_empty_branches(tree: ObservedTree) -> ObservedTree:
    """No site supports such a branch, and the engine's choice of it would pass for signal."""
    assert tree.lengths is not None
    support = tuple(float(length > _NO_LENGTH) for length in tree.lengths[len(tree.tips) :])
    return replace(collapse(replace(tree, support=support), 0.5), support=())


def rooted_at_midpoint(tree: ObservedTree) -> ObservedTree:
    """Root halfway along the longest path, which is right under a clock."""
    assert tree.lengths is not None
    paths, below = tree.path_lengths(), tree.tips_below().astype(bool)
    if paths.max() <= _NO_LENGTH:
        return tree
    ends = np.unravel_index(paths.argmax(), paths.shape)
    on_path = below[:, ends[0]] ^ below[:, ends[1]]
    # Children come before parents, so this walks up from one end and down to the other.
    walk = [*np.flatnonzero(on_path & below[:, ends[0]])]
    walk += [*np.flatnonzero(on_path & below[:, ends[1]])[::-1]]
    covered = np.cumsum([tree.lengths[branch] for branch in walk])
    middle = walk[np.searchsorted(covered, covered[-1] / 2)]
    side = {tip for tip, is_below in zip(tree.tips, below[middle], strict=True) if is_below}
    return without_empty_branches(root_on(tree, side) or tree)


def rooted_alike(
    trees: Sequence[ObservedTree], species_of: Mapping[str, str]
) -> list[ObservedTree]:
    """Move each root to the split of the species that most roots are on, if its tree has that.

    Without a clock, the midpoints that miss all miss towards the fast species, like gene flow.
    """
    sides = Counter[frozenset[str]]()
    for tree in (tree for tree in trees if tree.children and len(tree.children[-1]) == 2):
        below = tree.tips_below()[list(tree.children[-1])]
        halves = [sorted({species_of[tree.tips[i]] for i in np.flatnonzero(x)}) for x in below]
        sides[frozenset(min(halves, key=lambda half: (len(half), half)))] += 1
    side, count = sides.most_common(1)[0] if sides else (frozenset(), 0)
    if 2 * count <= sum(any(species_of[tip] in side for tip in tree.tips) for tree in trees):
        return list(trees)
    outside = {tip for tip, species in species_of.items() if species in side}
    moved = (root_on(tree, outside) or tree for tree in trees)
    return [
        new if is_rooted_on(new, outside) else old for new, old in zip(moved, trees, strict=True)
    ]


def clock_like(tree: ObservedTree) -> ObservedTree:
    """Binary and ultrametric: each node at half the mean path between the tips that it joins.

    A polytomy becomes branches of length 0, and no node lies below its children.
    """
    paths, size = tree.path_lengths(), len(tree.tips)
    members, heights = [[tip] for tip in range(size)], [0.0] * size
    lengths: dict[int, float] = {}
    for children in tree.children:
        groups = [members[child] for child in children]
        across = [paths[np.ix_(a, b)].ravel() for i, a in enumerate(groups) for b in groups[:i]]
        height = float(max(np.concatenate(across).mean() / 2, *(heights[n] for n in children)))
        lengths |= {child: height - heights[child] for child in children}
        members.append([tip for group in groups for tip in group])
        heights.append(height)
    return replace(tree, lengths=tuple(lengths[node] for node in sorted(lengths))).resolved()
