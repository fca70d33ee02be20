import jax
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from msnc.data.gene_trees import GeneTree
from msnc.likelihoods.packing import pack_gene_trees
from msnc_kernels.state.genealogy import as_gene_trees, as_lineages
from msnc_kernels.state.network import FOREVER
from tests.kernels import draws


@jax.jit
def round_trip(trees, present):
    lineages = as_lineages(trees, present)
    again = as_gene_trees(lineages)
    return lineages, again, as_lineages(again, present)


def pair_heights(tree):
    """The height at which each two tips meet, which determines the timed tree."""
    meeting, below = np.zeros((len(tree.tips),) * 2), [[tip] for tip in range(len(tree.tips))]
    for (left, right), height in zip(tree.children, tree.heights, strict=True):
        meeting[np.ix_(below[left], below[right])] = height
        below.append(below[left] + below[right])
    return meeting + meeting.T


@pytest.mark.parametrize("size", [6, 40])
@pytest.mark.parametrize("decimals", [12, 1], ids=["distinct-heights", "ties"])
def test_lineages_and_gene_trees_round_trip(size, decimals):
    rng = np.random.default_rng(size)
    counts = np.array([size] * 10 + [size - 1, 3, 2, 1])
    trees = [draws.gene_tree(rng, count) for count in counts]
    trees = [GeneTree(t.tips, t.children, np.round(t.heights, decimals)) for t in trees]
    present = np.arange(size)[:, None] < counts
    packed = pack_gene_trees(trees, [tree.tips for tree in trees])
    lineages, again, twice = jax.device_get(round_trip(packed, present))

    assert_array_equal((lineages.end == FOREVER).sum(axis=0), 1)
    assert_array_equal(lineages.end == FOREVER, lineages.target == -1)
    assert_array_equal(lineages.end[~present], 0)
    assert_array_equal(twice.end, lineages.end)
    for locus, (tree, count) in enumerate(zip(trees, counts, strict=True)):
        back = GeneTree(trees[0].tips, again.children[..., locus], again.height[:, locus])
        assert_array_equal(pair_heights(back)[:count, :count], pair_heights(tree))
