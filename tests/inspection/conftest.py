import numpy as np
import pytest

from msnc.data.loci import Loci, Locus
from msnc.likelihoods.site_model import site_model
from msnc.network import Network
from msnc.network.names import edge_names
from msnc.results.sample import TopologyDraws
from msnc.simulate.batch_coalescent import draw_genealogies
from msnc.simulate.batch_sequences import evolve

TREE = "((((A:0.01,B:0.01):0.01,C:0.02):0.01,D:0.03):0.02,O:0.05);"


@pytest.fixture(scope="session")
def drawn():
    """Quickly simulated loci. Branches get their own `rates` and `thetas` by name."""

    def drawn(newick=TREE, loci=100, each=1, theta=0.01, rates=(), thetas=(), shape=0, **sites):
        network, rng = Network.from_newick(newick), np.random.default_rng(0)
        draws, branches = TopologyDraws.of(network), edge_names(network)
        species_of = {s + "'" * k: s for s in network.species for k in range(each)}
        theta, rate = (
            np.array([[dict(given).get(name, usual) for name in branches]])
            for given, usual in ((thetas, theta), (rates, 1.0))
        )
        *values, rate = (x.repeat(loci, 0) for x in (draws.length, draws.gamma, theta, rate))
        trees = draw_genealogies(network, list(species_of.values()), *values, rng, rate)
        if shape:
            trees = trees.scaled(rng.gamma(shape, 1 / shape, loci))
        given = map(sites.get, ("kappa", "exchangeabilities", "frequencies", "alpha"))
        bases = evolve(trees, site_model(*given, 4), 500, rng)
        rows = (Locus(f"L{i}", tuple(species_of), 1 << bases[:, i]) for i in range(loci))
        return Loci(tuple(rows), network.species, species_of)

    return drawn
