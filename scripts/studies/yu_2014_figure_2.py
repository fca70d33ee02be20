"""Fig. 2 of Yu, Dong, Liu and Nakhleh (2014), from true gene trees. Prints Markdown.

    python -m scripts.studies.yu_2014_figure_2 [--replicates 30] [--loci 10 20 40 80 160]

Counts the data sets whose best network with one reticulation is the true one. The network is that
of the supplement's ms command, whose times are doubled to give coalescent units, with the gamma of
0.1 that the text gives. Gene trees come from msprime.
"""

from msnc import Network
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import Kind, likelihood_of
from msnc.methods.search.climbing import Plan
from msnc.methods.search.layers import search
from msnc.readers import gene_trees_from
from msnc.simulate import simulate_gene_trees
from scripts.benchmarks.tables import parser_for, row, table

TRUTH = Network.from_newick(
    "((A:3,(B:2,#H1:0::0.1):1):1,((C:1,D:1):1)#H1:2::0.9);", unit="coalescent"
)


def draw(loci: int, seed: int) -> GeneTrees:
    labels = dict(enumerate(TRUTH.species))
    trees = simulate_gene_trees(TRUTH, theta=2, loci=loci, seed=seed)
    return gene_trees_from([tree.as_newick(node_labels=labels, precision=12) for tree in trees])


def is_recovered(data: GeneTrees, kind: Kind) -> bool:
    plan = Plan(max_reticulations=1, restarts=2, top=1)
    best = search(likelihood_of(data, kind), plan)[1][0]
    return best.draft.to_network(data.species).is_isomorphic(TRUTH)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--replicates", type=int, default=30)
    parser.add_argument("--loci", type=int, nargs="+", default=[10, 20, 40, 80, 160])
    options = parser.parse_args()
    table(f"True networks among {options.replicates}", "Loci", "Topologies", "With lengths")
    for loci in options.loci:
        sets = [draw(loci, 1000 * loci + number) for number in range(options.replicates)]
        kinds: tuple[Kind, ...] = ("topology", "density")
        row(loci, *(sum(is_recovered(data, kind) for data in sets) for kind in kinds))


if __name__ == "__main__":
    main()
