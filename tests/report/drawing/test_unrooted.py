from itertools import combinations

import numpy as np
import pytest

from msnc.report.drawing import Annotations, network_svg
from msnc.report.drawing.unrooted import _Tree
from tests.likelihoods.slow import random_draft

NETWORKS = [
    random_draft(np.random.default_rng(seed), size, seed % 5).to_network("ABCDEFGHIJKL"[:size])
    for seed, size in enumerate([4, 5, 8, 12] * 10)
]


def cross(a, b, c, d):
    def turn(p, q, r):
        return ((q - p).conjugate() * (r - p)).imag

    return turn(a, b, c) * turn(a, b, d) < -1e-12 and turn(c, d, a) * turn(c, d, b) < -1e-12


def test_tips_lie_on_the_circle_and_no_branches_cross():
    for network in NETWORKS:
        tree = _Tree(network, Annotations().order)
        assert [abs(tree.place[tip]) for tip in range(tree.tips)] == pytest.approx([1] * tree.tips)
        lines = [(tree.place[parent], tree.place[node]) for parent, node in tree.links]
        assert not any(cross(*one, *other) for one, other in combinations(lines, 2))


def test_a_drawing_has_every_name_gamma_and_inner_support():
    for network in NETWORKS[:15]:
        inner = set(range(len(network.species), network.node_count)) - {network.root}
        notes = Annotations(rooted=False, support=dict.fromkeys(inner, 0.875))
        picture = network_svg(network, notes, 4)
        assert all(f">{name}<" in picture for name in network.species)
        assert picture.count("\N{GREEK SMALL LETTER GAMMA} =") == len(network.reticulations)
        if not network.reticulations:
            assert picture.count(">0.88<") == len(network.species) - 3
