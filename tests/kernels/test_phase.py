"""Unphased diploids, against a sum over every phase of every site."""

from itertools import product

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from msnc.data import diploids
from msnc.likelihoods.packing import pack_gene_trees
from msnc_kernels import log_likelihood, site_patterns
from msnc_kernels.target.phase import MOST_PHASED, phased
from tests.kernels import draws, reference


def log_site(column, tree, firsts):
    options = []
    for row in firsts:
        bases = [bit for bit in (1, 2, 4, 8) if column[row] & bit]
        options.append([bases, bases[::-1]] if len(bases) == 2 else [[column[row]] * 2])
    ways = np.repeat(column[:, None], np.prod([len(x) for x in options], dtype=int), axis=1)
    for way, choice in enumerate(product(*options)):
        for row, pair in zip(firsts, choice, strict=True):
            ways[row : row + 2, way] = pair
    return logsumexp(reference.log_sites(ways, tree)) - np.log(ways.shape[1])


@pytest.mark.parametrize("jc69_only", [False, True])
def test_the_likelihood_is_the_mean_over_phases(jc69_only):
    rng, firsts, alignments = np.random.default_rng(0), [(0, 3, 5), (1,), ()], []
    for rows, (tips, sites) in zip(firsts, ((7, 150), (4, 20), (3, 5)), strict=True):
        alignments.append(rng.integers(1, 16, (tips, sites), np.uint8))
        for row in rows:
            alignments[-1][row + 1] = alignments[-1][row]
    trees = [draws.gene_tree(rng, len(x), 0.01, 0.5) for x in alignments]
    patterns = site_patterns(alignments, jc69_only=jc69_only, diploids=firsts)
    packed = pack_gene_trees(trees, [tree.tips for tree in trees])
    wanted = [
        sum(log_site(column, tree, rows) for column in alignment.T)
        for alignment, tree, rows in zip(alignments, trees, firsts, strict=True)
    ]
    assert_allclose(jax.jit(log_likelihood)(patterns, packed), wanted, rtol=1e-11)


def test_heterozygotes_beyond_the_most_stay_uncertain():
    states, counts = phased(np.full((20, 1), 5, np.uint8), np.arange(0, 20, 2))
    assert counts.tolist() == [2**MOST_PHASED] == [2**diploids.MOST_PHASED]
    assert np.unique(states, axis=1).shape == states.shape
    assert (states[2 * MOST_PHASED :] == 5).all()
    assert (states[: 2 * MOST_PHASED : 2] + states[1 : 2 * MOST_PHASED : 2] == 5).all()
