"""The quick search for starts, and what warm-up does with chains that are far behind."""

import re
from itertools import permutations, product
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

import msnc
from msnc.config import load_config
from msnc.likelihoods.packing import pack_network
from msnc.mcmc.chains import FRESH_STARTS, Chains
from msnc.mcmc.draws import Draw, stack
from msnc.methods.bayes.gene_trees.sampler import TreeSampler, _Run
from msnc.methods.bayes.sequences.comparing import log_ratio
from msnc.methods.bayes.sequences.dating import dated
from msnc.methods.bayes.sequences.outline import Outline
from msnc.methods.bayes.sequences.problem import prepare
from msnc.methods.bayes.sequences.quick_search import QuickSearch, locus_triplets
from msnc.methods.bayes.sequences.sampler import SequenceSampler
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.pruning import without_lengths

TREE = "((((A:8,B:8):5,C:13):7,(D:12,E:12):8):15,F:35);"
NETWORK = "((((A:8,(B:3)#H1:5::0.7):5,C:13):7,((D:6,#H1:3::0.3):6,E:12):8):15,F:35);"


def test_triplets_are_those_of_a_plain_count_over_individuals():
    rng, species = np.random.default_rng(0), np.array([0, 0, 1, 3, 3, 4, -1])
    distances = rng.integers(1, 4, (7, 7)).astype(float)
    distances += distances.T
    wanted = np.zeros((5, 5, 5))
    for x, y, z in permutations((0, 1, 3, 4), 3):
        trios = list(product(*(np.flatnonzero(species == one) for one in (x, y, z))))
        for i, j, k in trios:
            sides = [distances[i, j], distances[i, k], distances[j, k]]
            wanted[x, y, z] += (sides[0] == min(sides)) / sides.count(min(sides)) / len(trios)
    assert_allclose(locus_triplets(distances, species, 5, ()), wanted)


def test_an_outgroup_keeps_a_fast_lineage_with_its_sister():
    # ((0:9,1:1):1,2:2) and the outgroup at 10.
    distances = np.array([[0, 10, 12, 20], [10, 0, 4, 12], [12, 4, 0, 12], [20, 12, 12, 0.0]])
    assert locus_triplets(distances, np.arange(4), 4, ())[0, 1, 2] == 0
    assert locus_triplets(distances, np.arange(4), 4, (3,))[0, 1, 2] == 1


def test_exact_distances_give_the_heights():
    network = Network.from_newick(NETWORK)
    other = Network.from_newick("(((A:13,C:13):7,((D:6,B:6):6,E:12):8):15,F:35);")

    def splits(tree):
        heights, names = tree.heights(), network.species
        nodes = range(tree.node_count)
        return np.array(
            [
                [min(heights[n] for n in nodes if {a, b} <= tree.cluster(n)) for a in names]
                for b in names
            ]
        )

    found = dated(
        without_lengths(network), 0.7 * splits(Network.from_newick(TREE)) + 0.3 * splits(other)
    )
    assert_allclose(found.heights(), network.heights(), rtol=1e-6)


@pytest.mark.parametrize("newick", [TREE, NETWORK])
def test_the_search_proposes_the_true_network_despite_uneven_rates(newick, tmp_path):
    truth = Network.from_newick(re.sub(r"(?<!:):(\d+)", r":\1e-3", newick))
    settings = {"theta": 0.008, "loci": 300, "sites": 600, "branch_rates": {"A": 2.0, "D": 0.6}}
    msnc.simulate(truth, seed=1, **settings).write(tmp_path)
    data = {"alignments": tmp_path / "loci.phy", "outgroup": "F"}
    search = QuickSearch(prepare(load_config({"data": data, "model": {"substitution": "JC69"}})))
    assert any(x.is_isomorphic(truth) for x in search.networks(np.random.default_rng(0)))


def outline(*newicks):
    species, draws = tuple("ABCDEF"), []
    for newick in newicks:
        network = EdgeList.from_network(Network.from_newick(newick), species).to_network(species)
        arrays = pack_network(network, 2)
        draws.append(Draw(arrays, np.full(arrays.size, 8.0), {}, 0.0))
    return Outline.of(stack(draws))


def test_outlines_differ_by_strong_reticulations_and_long_edges_only():
    weak = NETWORK.replace("0.7", "0.99").replace("0.3", "0.01")
    short = [TREE.replace("A:8,B:8):5", "A:12.9,B:12.9):0.1")]
    short.append(short[0].replace("B", "x").replace("C", "B").replace("x", "C"))
    assert outline(TREE).is_like(outline(weak))
    assert outline(short[0]).is_like(outline(short[1]))
    assert not outline(TREE).is_like(outline(NETWORK))
    assert not outline(TREE).is_like(outline(short[1]))
    # A reticulation that comes and goes does not set a run apart.
    assert outline(TREE).is_like(outline(TREE, NETWORK))


def test_loci_without_overlap_count_by_their_likelihood():
    assert log_ratio(*np.array([[0.0], [0.0], [-30.0]])) == -30
    assert log_ratio(*np.array([[8.0], [4.0], [-3.0]])) == pytest.approx(np.log(2), abs=0.02)


class State(NamedTuple):
    position: str
    rng_key: int = 0
    tally: int = 0
    iteration: int = 0
    warmup: int = 0


class Search:
    """Each fresh search of a chain in `lucky` finds the best place."""

    def __init__(self, homes, lucky):
        self.best, self.poor = (
            SimpleNamespace(score=score, network=Network.from_newick(newick), ends={})
            for score, newick in ((0, NETWORK), (-90, TREE))
        )
        self.places, self.lucky, self.searches = [self.best, self.poor], lucky, []
        self.best.ends = {chain: State("best") for chain, x in enumerate(homes) if x == "best"}

    def home(self, chain):
        return self.best if chain in self.best.ends else self.poor

    def is_far_behind(self, place):
        return place is self.poor

    def propose(self, chains):
        self.searches.append(chains)

    def climb(self):
        self.best.ends |= {
            chain: State("best") for chain in self.searches[-1] if chain in self.lucky
        }


@pytest.mark.parametrize(
    ("homes", "lucky", "searches", "origins"),
    [
        ("best poor best poor", [], [], [0, 0, 2, 2]),
        ("best poor poor poor", [2], [[1, 2, 3]], [0, 0, 2, 2]),
        ("best poor poor poor", [], [[1, 2, 3]] * FRESH_STARTS, [0, 0, 0, 0]),
    ],
)
def test_chains_are_copied_only_after_fresh_starts_or_two_finds(homes, lucky, searches, origins):
    chains, search = object.__new__(Chains), Search(homes.split(), lucky)
    chains.states = [State(home, key) for key, home in enumerate(homes.split())]
    chains.origins, chains.moved, chains.dropped_modes = [0, 1, 2, 3], 0, []
    assert SequenceSampler._rescue(None, chains, search)
    assert (search.searches, chains.origins) == (searches, origins)
    assert chains.states == [State("best", key) for key in range(4)]
    assert chains.moved == sum(chain != origin for chain, origin in enumerate(origins))
    assert chains.dropped_modes == [{"network": search.poor.network.topology, "behind": 90}]


def test_chains_on_gene_trees_are_rescued_by_the_same_rule():
    def run(newick, fit):
        arrays = pack_network(Network.from_newick(newick), 1)
        return _Run(State(newick), stack([Draw(arrays, np.ones(arrays.size), {}, fit)] * 2))

    best, poor = run(NETWORK, -10.0), run(TREE, -100.0)
    sampler = SimpleNamespace(
        starts=[], species=tuple("ABCDEF"), _afresh=lambda *x: best if x[-1] == 2 else poor
    )
    chains = object.__new__(Chains)
    chains.states = [State(NETWORK), State(TREE, 1), State(TREE, 2)]
    chains.origins, chains.moved, chains.dropped_modes = [0, 1, 2], 0, []
    chains.clock = SimpleNamespace(may_warm_up=lambda: True)
    chains.map = lambda task, items: list(map(task, items))
    assert TreeSampler._rescue(sampler, chains, [best, poor, poor])
    assert chains.states == [State(NETWORK, key) for key in range(3)]
    assert (chains.origins, chains.moved) == ([0, 0, 2], 1)
    assert [x["network"] for x in chains.dropped_modes] == [Network.from_newick(TREE).topology]
