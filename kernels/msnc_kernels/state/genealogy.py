"""Gene trees of all loci, with loci on the last axis, in two forms.

`GeneTreeArrays` lists each coalescence with its children, as pruning needs. `Lineages` follows
each sequence back in time until it joins another, which makes a regraft a change of one row.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels.state import bitsets
from msnc_kernels.state.network import FOREVER

__all__ = [
    "GeneTreeArrays",
    "Lineages",
    "Ranking",
    "as_gene_trees",
    "as_lineages",
    "branch_lengths",
    "child_heights",
    "clades",
    "outlived_by",
    "ranking",
    "take",
    "with_ages",
]


class GeneTreeArrays(NamedTuple):
    """Rooted, ultrametric gene trees on N tips.

    Tips are nodes 0 to N - 1, and row i describes node N + i. Children come before their parents.
    A tip that a locus lacks hangs anywhere on a node of height zero.

    Attributes
    ----------
    children
        [N - 1, 2, loci] The two children of each inner node.
    height
        [N - 1, loci] The height of each inner node.

    Examples
    --------
    >>> children = np.array([[0, 1], [3, 2]])[..., None]  # one locus, with the tree ((0,1),2)
    >>> trees = GeneTreeArrays(children, height=np.array([[0.1], [0.3]]))
    >>> trees.height[-1].tolist()  # of the root
    [0.3]
    """

    children: Array
    height: Array


class Lineages(NamedTuple):
    """Gene trees as one lineage per tip, which ends where it joins its `target`.

    Either of two coalescing lineages may be the one that goes on; the sampler treats that choice
    as a uniform auxiliary variable. One lineage lasts `FOREVER`, with target -1. An absent tip
    ends at height zero.

    Attributes
    ----------
    end
        [N, loci] The height at which each lineage ends.
    target
        [N, loci]
    """

    end: Array
    target: Array

    @property
    def index(self) -> np.ndarray:  # type: ignore[override]
        return np.arange(self.end.shape[0], dtype=np.int32)[:, None]


def outlived_by(lineages: Lineages) -> Array:
    """[N, words, loci] For each lineage, the set of those that end later; ties go by index."""
    end, index = lineages.end, lineages.index
    later = (end > end[:, None]) | ((end == end[:, None]) & (index < index[:, None]))
    return bitsets.pack(later)


class Ranking(NamedTuple):
    """The topologies of gene trees. It serves for any ages that keep children below their parents.

    Attributes
    ----------
    ending
        [N - 1, loci] The lineage that ends at each coalescence, young to old.
    children
        [N - 1, 2, loci] As in `GeneTreeArrays`.
    rank
        [N, loci] The coalescence at which each lineage ends; N - 1 for the one that does not.
    """

    ending: Array
    children: Array
    rank: Array


def take(values: Array, index: Array) -> Array:
    """At each locus, the rows `index` [..., loci] of `values` [rows, loci]."""
    loci = index.shape[-1]
    place = index * np.int32(loci) + np.arange(loci, dtype=np.int32)
    return values.ravel().at[place].get(mode="promise_in_bounds", wrap_negative_indices=False)


def ranking(lineages: Lineages) -> Ranking:
    size = lineages.end.shape[0]
    index = lineages.index
    rank = size - 1 - bitsets.count(outlived_by(lineages))
    ending = jnp.where(rank == index[:-1, None], index, 0).max(axis=1)
    joined = take(lineages.target, ending)

    def last_node_on(lineage: Array) -> Array:
        before = (joined == lineage[:, None]) & (index[:-1] < index[:-1, None])
        return jnp.maximum(jnp.where(before, size + index[:-1], 0).max(axis=1), lineage)

    return Ranking(ending, jnp.stack([last_node_on(ending), last_node_on(joined)], axis=1), rank)


def as_gene_trees(lineages: Lineages, ranked: Ranking | None = None) -> GeneTreeArrays:
    """Convert, reusing the `ranking` of any lineages that have the same topologies."""
    ranked = ranked or ranking(lineages)
    return GeneTreeArrays(ranked.children, take(lineages.end, ranked.ending))


def with_ages(lineages: Lineages, ranked: Ranking, ages: Array) -> Lineages:
    """With the coalescences of `ranked` at `ages` [N - 1, loci]."""
    ends = jnp.concatenate([ages, jnp.full_like(ages[:1], FOREVER)])
    return lineages._replace(end=take(ends, ranked.rank))


def child_heights(trees: GeneTreeArrays) -> Array:
    """[N - 1, 2, loci]"""
    tips = trees.height.shape[0] + 1
    inner = take(trees.height, jnp.maximum(trees.children - tips, 0))
    return jnp.where(trees.children < tips, 0.0, inner)


def branch_lengths(trees: GeneTreeArrays) -> Array:
    """[N - 1, 2, loci] Of the two branches below each coalescence."""
    return trees.height[:, None] - child_heights(trees)


def clades(children: Array) -> Array:
    """[words, N - 1, loci] The tips below each coalescence, as bit sets."""
    nodes, _, loci = children.shape
    tips = bitsets.only(jnp.arange(nodes + 1, dtype=jnp.int32), bitsets.word_count(nodes + 1))

    def step(node: Array, words: list[Array]) -> list[Array]:
        below = [take(word, children[node]) for word in words]
        return [
            lax.dynamic_update_index_in_dim(word, pair[0] | pair[1], nodes + 1 + node, 0)
            for word, pair in zip(words, below, strict=True)
        ]

    start = [jnp.pad(word[:, None].repeat(loci, axis=1), ((0, nodes), (0, 0))) for word in tips]
    return jnp.stack(lax.fori_loop(0, nodes, step, start))[:, nodes + 1 :]


def as_lineages(trees: GeneTreeArrays, present: Array) -> Lineages:
    """Convert; at each node the lower-numbered `present` lineage goes on."""
    size, loci = present.shape
    index = np.arange(size, dtype=np.int32)[:, None]
    # Absent tips are numbered from N, so that they always give way.
    carried = jnp.concatenate(
        [jnp.where(present, index, index + size), jnp.zeros((size - 1, loci), jnp.int32)]
    )

    def join(row: Array, state: tuple[Array, Lineages]) -> tuple[Array, Lineages]:
        carried, lineages = state
        pair = take(carried, jnp.asarray(trees.children)[row])
        stays, ends = pair.min(axis=0), pair.max(axis=0) % size == index
        return carried.at[size + row].set(stays), Lineages(
            end=jnp.where(ends, jnp.asarray(trees.height)[row], lineages.end),
            target=jnp.where(ends, stays % size, lineages.target),
        )

    start = Lineages(jnp.full((size, loci), FOREVER), jnp.full((size, loci), -1, jnp.int32))
    return lax.fori_loop(0, size - 1, join, (carried, start))[1]
