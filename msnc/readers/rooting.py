"""Rerooting and pruning gene trees, and contracting weak branches. Support keeps its branch."""

from collections.abc import Container, Iterable, Set
from dataclasses import replace
from itertools import pairwise

from msnc.data.observed_trees import ObservedTree

_CLOCK_TOLERANCE = 1e-3


class _Editable:
    """A tree in lists by node; `lengths` and `support` are those of the branch above it."""

    def __init__(self, tree: ObservedTree) -> None:
        size, count = len(tree.tips), len(tree.tips) + len(tree.children)
        self._tree, self.top = tree, count - 1
        self.children: list[tuple[int, ...]] = [()] * size + list(tree.children)
        self.lengths = [*tree.lengths, 0.0] if tree.lengths else [0.0] * count
        self.support = [*[None] * size, *tree.support]
        self.support += [None] * (count - len(self.support))

    def add(self, children: tuple[int, ...]) -> int:
        self.children.append(children)
        self.lengths.append(0.0)
        self.support.append(None)
        return len(self.children) - 1

    def detach(self, parent: int, *children: int) -> None:
        gone = set(children)
        self.children[parent] = tuple(node for node in self.children[parent] if node not in gone)

    def unroot(self) -> None:
        """A top with two children is no node of the unrooted tree."""
        if len(self.children[self.top]) == 2:
            other, self.top = sorted(self.children[self.top])
            known = [x for x in (self.support[other], self.support[self.top]) if x is not None]
            self.children[self.top] += (other,)
            self.lengths[other] += self.lengths[self.top]
            self.support[other] = min(known) if known and self.children[other] else None

    def hang_from(self, node: int) -> None:
        path = [node]
        for other in range(node + 1, len(self.children)):
            # Parents come after their children.
            if path[-1] != self.top and path[-1] in self.children[other]:
                path.append(other)
        for lower, upper in reversed(list(pairwise(path))):
            self.detach(upper, lower)
            self.children[lower] += (upper,)
            self.lengths[upper], self.support[upper] = self.lengths[lower], self.support[lower]
        self.top = node

    def mean_depth(self, top: int) -> float:
        reached = [(top, 0.0)]
        total = count = 0.0
        for node, depth in reached:
            for child in self.children[node]:
                reached.append((child, depth + self.lengths[child]))
            if not self.children[node]:
                total, count = total + depth, count + 1
        return total / count

    def finished(self) -> ObservedTree:
        size, inner = len(self._tree.tips), [self.top]
        for node in inner:
            inner += [child for child in self.children[node] if child >= size]
        inner.reverse()
        number = list(range(len(self.children)))
        for index, node in enumerate(inner, size):
            number[node] = index
        lengths = (*self.lengths[:size], *map(self.lengths.__getitem__, inner[:-1]))
        support = tuple(map(self.support.__getitem__, inner[:-1]))
        return replace(
            self._tree,
            children=tuple([tuple(map(number.__getitem__, self.children[x])) for x in inner]),
            lengths=lengths if self._tree.lengths else None,
            support=support if support.count(None) < len(support) else (),
        )


def root_on(tree: ObservedTree, outgroup: Container[str]) -> ObservedTree | None:
    """Take `tree` as unrooted and root it on the tips in `outgroup`; None if it has none or only.

    If they are not a clade, the root goes beside the largest group of them. It sits on its branch
    where the tips of both sides are equally far on average, so a clock-like tree gets its own back.
    """
    size = len(tree.tips)
    if sum(tip in outgroup for tip in tree.tips) in (0, size):
        return None
    if size == 2:
        return tree
    edited = _Editable(tree)
    edited.unroot()
    inside, sides = _outgroup_sides(edited, [tip in outgroup for tip in tree.tips])
    edited.hang_from(inside)
    others = set(edited.children[inside]).difference(sides)
    # Several sides share a polytomy with the ingroup, and are gathered under a new node.
    parted = tuple(others if len(others) == 1 else sides)
    edited.detach(inside, *parted)
    outside = parted[0] if len(parted) == 1 else edited.add(parted)
    length = edited.lengths[outside]
    gap = edited.mean_depth(outside) - edited.mean_depth(inside) if tree.lengths else 0.0
    edited.lengths[inside] = max(0.0, min(length, (length + gap) / 2))
    edited.lengths[outside] -= edited.lengths[inside]
    edited.support[inside] = edited.support[outside]
    edited.top = edited.add((inside, outside))
    return edited.finished()


def unrooted(tree: ObservedTree) -> ObservedTree:
    """With three or more branches at the top, unless it has only two tips."""
    if len(tree.children[-1]) > 2 or len(tree.tips) == 2:
        return tree
    edited = _Editable(tree)
    edited.unroot()
    return edited.finished()


def pruned(tree: ObservedTree, kept: Container[str]) -> ObservedTree | None:
    """With only the tips in `kept`; None if fewer than two are left.

    Branches that become one have the sum of their lengths, and the best of their support.
    """
    leaves = [leaf for leaf, tip in enumerate(tree.tips) if tip in kept]
    if len(leaves) == len(tree.tips):
        return tree
    if len(leaves) < 2:
        return None
    size, whole = len(leaves), _Editable(tree)
    number = {leaf: new for new, leaf in enumerate(leaves)}
    lengths = [whole.lengths[leaf] for leaf in leaves]
    support: list[float | None] = [None] * size
    children = []
    for node, below in enumerate(tree.children, len(tree.tips)):
        present = tuple(number[child] for child in below if child in number)
        if len(present) > 1:
            number[node] = len(lengths)
            children.append(present)
            lengths.append(whole.lengths[node])
            support.append(whole.support[node])
        elif present:
            number[node] = only = present[0]
            lengths[only] += whole.lengths[node]
            known = (x for x in (support[only], whole.support[node]) if x is not None)
            support[only] = max(known, default=None)
    inner = tuple(support[size:-1])
    return ObservedTree(
        tuple(tree.tips[leaf] for leaf in leaves),
        tuple(children),
        tree.lengths and tuple(lengths[:-1]),
        inner if inner.count(None) < len(inner) else (),
        tree.weight,
    )


def has_outgroup_side(tree: ObservedTree, outgroup: Container[str]) -> bool:
    """Whether one child of the root has only tips in `outgroup` below it."""
    tips, marked = _counts(tree.children, [tip in outgroup for tip in tree.tips])
    return any(marked[child] == tips[child] for child in tree.children[-1])


def has_stray_root(tree: ObservedTree, outgroup: Set[str], *, are_several: bool) -> bool:
    """Whether it looks rooted away from its outgroup, and no clock shows that root to be real.

    Outgroups of several species may branch off one after the other.
    """
    return (
        len(tree.children[-1]) == 2
        and not outgroup.isdisjoint(tree.tips)
        and not (has_outgroup_side if are_several else is_rooted_on)(tree, outgroup)
        and not is_clock_like(tree)
    )


def is_rooted_on(tree: ObservedTree, outgroup: Container[str]) -> bool:
    """Whether the root separates all tips in `outgroup` from the others."""
    marks = [tip in outgroup for tip in tree.tips]
    if any(child < len(marks) and marks[child] for child in tree.children[-1]) and sum(marks) == 1:
        return True
    tips, marked = _counts(tree.children, marks)
    return any(marked[child] == tips[child] == marked[-1] for child in tree.children[-1])


def is_clock_like(tree: ObservedTree) -> bool:
    """Whether all tips are equally far from the top, which shows that it is the root."""
    if not tree.lengths:
        return False
    depths = [0.0] * (len(tree.lengths) + 1)
    for node in reversed(range(len(tree.tips), len(depths))):
        for child in tree.children[node - len(tree.tips)]:
            depths[child] = depths[node] + tree.lengths[child]
    depths = depths[: len(tree.tips)]
    return max(depths) - min(depths) < _CLOCK_TOLERANCE * max(depths)


def collapse(tree: ObservedTree, threshold: float) -> ObservedTree:
    """Contract the branches whose support is below `threshold`. Other nodes keep their depth."""
    size = len(tree.tips)
    weak = {n for n, s in enumerate(tree.support, size) if s is not None and s < threshold}
    if not weak:
        return tree
    edited = _Editable(tree)
    for node in set(range(size, edited.top + 1)) - weak:
        reached = list(edited.children[node])
        for child in reached:
            for lower in edited.children[child] if child in weak else ():
                edited.lengths[lower] += edited.lengths[child]
                reached.append(lower)
        edited.children[node] = tuple(child for child in reached if child not in weak)
    return edited.finished()


def _counts(children: Iterable[tuple[int, ...]], marks: list[bool]) -> tuple[list[int], list[int]]:
    """The number of tips below each node, and of those that are marked."""
    tips, marked = [1] * len(marks), list(map(int, marks))
    for below in children:
        tips.append(sum(map(tips.__getitem__, below)))
        marked.append(sum(map(marked.__getitem__, below)))
    return tips, marked


def _outgroup_sides(tree: _Editable, marks: list[bool]) -> tuple[int, list[int]]:
    """The node with most of the outgroup next to it, and its neighbours that lead to no other."""
    size = len(marks)
    tips, marked = _counts(tree.children[size : tree.top + 1], marks)
    sides: dict[int, dict[int, int]] = {}
    for node in range(size, tree.top + 1):
        for child in tree.children[node] if marked[node] else ():
            if tips[child] == marked[child]:
                sides.setdefault(node, {})[child] = marked[child]
            elif child >= size and size - tips[child] == marked[-1] - marked[child]:
                sides.setdefault(child, {})[node] = size - tips[child]
    best = max(sides, key=lambda node: (sum(sides[node].values()), -len(sides[node])))
    return best, list(sides[best])
