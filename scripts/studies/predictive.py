"""How often the predictive check fails the true model, and a tree in its place.

    python -m scripts.studies.predictive

Data come from msprime. The check is given the true parameters, or those of a close tree, without
a posterior's spread, which would only make it more lenient.
"""

from collections import Counter

import numpy as np

from msnc.config import load_config
from msnc.network import Network
from msnc.readers import read_gene_trees
from msnc.results.predictive import FittedModel, predictive_check
from msnc.results.sample import TopologyDraws
from msnc.simulate import simulate
from scripts.benchmarks.tables import parser_for

THETA = 0.01
TRUTH = Network.from_newick(
    "((((A:0.012,(B:0.004)#H1:0.008::0.7):0.008,(#H1:0.002::0.3,C:0.006):0.014):0.01,D:0.03):0.01,"
    "E:0.04);"
)
# Each height is the mean, over the pairs of species that meet there, of that in the network.
TREE = Network.from_newick("((((A:0.0144,B:0.0144):0.0035,C:0.0179):0.0121,D:0.03):0.01,E:0.04);")


def fails(network: Network, data: object, seed: int) -> bool:
    config = load_config({"data": {"alignments": "unused"}, "seed": seed})
    fit = FittedModel(network, config, [TopologyDraws.of(network)], {"theta": np.array([THETA])})
    return any(test.failed for test in predictive_check(fit, data).tests)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--replicates", type=int, default=20)
    count, failures = parser.parse_args().replicates, Counter()
    for seed in range(count):
        drawn = simulate(TRUTH, theta=THETA, loci=100, sites=500, seed=seed)
        trees = read_gene_trees(load_config({"data": {"gene_trees": list(drawn.gene_trees)}}).data)
        for kind, data in (("alignments", drawn.loci), ("gene trees", trees)):
            for model, network in (("true network", TRUTH), ("tree", TREE)):
                failures[kind, model] += fails(network, data, seed)
    for (kind, model), failed in failures.items():
        print(f"{kind}, {model}: {failed} of {count} fail")


if __name__ == "__main__":
    main()
