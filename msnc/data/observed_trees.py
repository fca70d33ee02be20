"""Gene trees as data: estimated elsewhere, and so perhaps unresolved or without times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from msnc.network.newick import quote


@dataclass(frozen=True, slots=True)
class ObservedTree:
    """A rooted tree that may have polytomies, and need not keep a clock as a `GeneTree` does.

    The n `tips` are nodes ``0..n-1``. Entry i of `children` describes node ``n + i``; it has two
    or more, and children come before their parents, so the root is last.

    Attributes
    ----------
    lengths
        Of the branch above each node but the root, as written; None unless all are known.
    support
        Of the branch above each inner node but the root, from 0 to 100; None where unknown, and
        empty if there is none at all.
    weight
        Its share among the trees of its locus, before those are scaled to sum to 1.
    """

    tips: tuple[str, ...]
    children: tuple[tuple[int, ...], ...]
    lengths: tuple[float, ...] | None = None
    support: tuple[float | None, ...] = ()
    weight: float = 1.0

    def to_newick(self, *, digits: int | None = None) -> str:
        """Write Newick, with support as labels and lengths in full or to `digits` digits."""
        size = len(self.tips)
        above = [""] * (size + len(self.children))
        for node, support in enumerate(self.support, size):
            above[node] = "" if support is None else f"{support:.15g}"
        for node, length in enumerate(self.lengths or ()):
            above[node] += f":{float(length)!r}" if digits is None else f":{length:.{digits}g}"
        texts = dict(enumerate(map(quote, self.tips)))
        for node, below in enumerate(self.children, size):
            texts[node] = "(" + ",".join(texts.pop(child) + above[child] for child in below) + ")"
        weight = "" if self.weight == 1 else f"[&W {float(self.weight)!r}] "
        return f"{weight}{texts.popitem()[1]};"

    def resolved(self) -> "ObservedTree":
        """Binary, with each polytomy as a comb of branches of length 0. It needs `lengths`."""
        assert self.lengths is not None
        size, above = len(self.tips), (*self.lengths, 0.0)
        number, lengths, children = list(range(size)), list(above[:size]), []
        for node, (first, *others) in enumerate(self.children, size):
            top = number[first]
            for other in others:
                children.append((top, number[other]))
                top = len(lengths)
                lengths.append(0.0)
            number.append(top)
            lengths[top] = above[node]
        return replace(self, children=tuple(children), lengths=tuple(lengths[:-1]), support=())

    def tips_below(self) -> np.ndarray:
        """[branches, tips] 1 where the tip descends from the branch, numbered as its node."""
        size = len(self.tips)
        below = np.eye(size + len(self.children), size)
        for node, children in enumerate(self.children, size):
            for child in children:
                below[node] += below[child]
        return below[:-1]

    def path_lengths(self) -> np.ndarray:
        """[tips, tips] The length of the path between them, wherever the root is."""
        below = self.tips_below()
        upward = (below.T * np.asarray(self.lengths)) @ (1 - below)
        return upward + upward.T

    def support_of(self, node: int) -> float | None:
        """That of the branch above any node."""
        index = node - len(self.tips)
        return self.support[index] if 0 <= index < len(self.support) else None


@dataclass(frozen=True, slots=True)
class LocusTrees:
    """The trees of one locus, whose probabilities are averaged.

    `weight` multiplies the log likelihood of the locus. `place` names it in messages.
    """

    name: str
    trees: tuple[ObservedTree, ...]
    weight: float = 1.0
    place: str = ""


@dataclass(frozen=True)
class GeneTrees:
    """A data set. A tree may lack individuals, or whole species.

    `species` is sorted and holds only those with a tip; `species_of` covers every tip.
    """

    loci: tuple[LocusTrees, ...]
    species: tuple[str, ...]
    species_of: Mapping[str, str]

    @classmethod
    def of(cls, loci: Sequence[LocusTrees], species_of: Mapping[str, str]) -> "GeneTrees":
        """With only those individuals and species that have a tip."""
        tips = {tip for locus in loci for tree in locus.trees for tip in tree.tips}
        used = {tip: species for tip, species in species_of.items() if tip in tips}
        return cls(tuple(loci), tuple(sorted(set(used.values()))), used)

    @property
    def trees(self) -> list[ObservedTree]:
        """Those of all loci."""
        return [tree for locus in self.loci for tree in locus.trees]
