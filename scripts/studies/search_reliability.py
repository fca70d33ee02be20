"""How often the search reaches the score of the true network, on random ones. Prints Markdown.

    python -m scripts.studies.search_reliability [--designs NAME ...] [--replicates N]

A search that ends below the fitted true topology has missed the optimum for certain. Whether it
finds the true topology, and the rule its number of reticulations, also depends on the data.
"""

import argparse
import sys
import time
from dataclasses import dataclass, replace
from random import Random

from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import Kind, likelihood_of
from msnc.methods.search.bootstrap import draw_like
from msnc.methods.search.climbing import Plan, fit, fit_thoroughly
from msnc.methods.search.layers import search
from msnc.methods.search.selection import (
    LayerScore,
    choose,
    criteria,
    default_selection,
    parameter_count,
)
from msnc.network.edge_list import ABOVE_ROOT, Branch, EdgeList
from msnc.readers.rooting import collapse
from scripts.benchmarks.tables import parser_for, row, table


@dataclass(frozen=True)
class Design:
    """Untidy data lack a fifth of their tips, and have their shortest branches collapsed."""

    kind: Kind
    species: int
    reticulations: int
    loci: int
    individuals: int = 1
    untidy: bool = False


DESIGNS = {
    "ml-tree": Design("topology", 6, 0, 200),
    "ml-1": Design("topology", 6, 1, 200),
    "ml-2": Design("topology", 5, 2, 500),
    "ml-untidy": Design("topology", 4, 1, 100, individuals=2, untidy=True),
    "lengths-1": Design("density", 5, 1, 80),
    "lengths-individuals": Design("density", 4, 1, 40, individuals=2),
    "mpl-tree": Design("pseudo", 12, 0, 500),
    "mpl-2": Design("pseudo", 12, 2, 500),
    "mpl-untidy": Design("pseudo", 10, 1, 300, individuals=2, untidy=True),
    "mpl-20": Design("pseudo", 20, 3, 1000),
    "mpl-200": Design("pseudo", 200, 1, 200),
}


def random_network(rng: Random, species: int, reticulations: int) -> EdgeList:
    """Going back in time, two lineages merge, or one leaves a share of its genes to another."""
    lineages, heights, edges = list(range(species)), [0.0] * species, []
    gammas = dict.fromkeys(lineages, 1.0)
    when = sorted(rng.sample(range(3, species + 1), reticulations))

    def join(children: list[int], gamma: float | None = None) -> int:
        heights.append(heights[-1] + (0.3 + rng.expovariate(2)) * min(1, 4 / len(lineages)))
        node = len(heights) - 1
        for child in children:
            edges.append(Branch(node, child, heights[node] - heights[child], gammas[child]))
            gammas[child] = 1 - gammas[child]
        gammas[node] = gamma or 1.0
        return node

    while len(lineages) > 1:
        rng.shuffle(lineages)
        if when and when[-1] == len(lineages):
            when.pop()
            lineages[0] = join(lineages[:1], rng.uniform(0.2, 0.5))
            lineages[1] = join(lineages[:2])
            # Not with the lineage that it has just joined, which topologies could hardly show.
            lineages[:3] = [lineages[1], join([lineages[0], lineages[2]])]
        else:
            lineages[:2] = [join(lineages[:2])]
    return EdgeList(species, [*edges, Branch(ABOVE_ROOT, lineages[0])])


def simulate(design: Design, rng: Random) -> tuple[EdgeList, GeneTrees]:
    species = tuple(f"S{number:03}" for number in range(design.species))
    species_of = {f"{name}_{i}": name for name in species for i in range(design.individuals)}
    size = round(len(species_of) * (0.8 if design.untidy else 1))
    loci = (
        LocusTrees(str(number), (ObservedTree(tuple(rng.sample(list(species_of), size)), ()),))
        for number in range(design.loci)
    )
    truth = random_network(rng, design.species, design.reticulations)
    data = draw_like(GeneTrees(tuple(loci), species, species_of), truth, rng)
    if design.untidy:
        untidy = (replace(locus, trees=(_collapsed(locus.trees[0]),)) for locus in data.loci)
        data = replace(data, loci=tuple(untidy))
    return truth, data


def _collapsed(tree: ObservedTree) -> ObservedTree:
    inner = (tree.lengths or ())[len(tree.tips) :]
    return collapse(replace(tree, support=tuple(100.0 * (length > 0.1) for length in inner)), 50)


def trial(design: Design, seed: int, options: argparse.Namespace) -> tuple[bool, bool, bool, float]:
    truth, data = simulate(design, Random(seed))
    started, count = time.process_time(), design.reticulations
    likelihood = likelihood_of(data, design.kind)
    cap = count + (options.choose or count == 0)
    layers = search(likelihood, Plan(cap, restarts=options.restarts, seed=seed))
    seconds = time.process_time() - started
    best, true_score = layers[count][0], fit_thoroughly(likelihood, fit(likelihood, truth).draft)
    models = [
        LayerScore(
            k,
            parameter_count(data, design.kind, k),
            likelihood.per_locus(found[0].draft),
        )
        for k, found in layers.items()
    ]
    place = choose(criteria(models, likelihood.locus_weights), default_selection(design.kind))
    lead = best.value - true_score.value
    print(f"{design}, seed {seed}: {lead:+.2f}, chose {place}, {seconds:.1f} s", file=sys.stderr)
    is_true = best.draft.to_network(data.species).is_isomorphic(truth.to_network(data.species))
    return lead > -0.05, is_true, place == count, seconds


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS)[:-1])
    parser.add_argument("--replicates", type=int, default=5)
    parser.add_argument("--restarts", type=int, default=4)
    parser.add_argument("--choose", action="store_true", help="search one layer above the truth")
    options = parser.parse_args()
    table(
        f"Of {options.replicates} random networks, with {options.restarts} restart(s)",
        *("Design", "True score reached", "True topology", "True count chosen", "CPU, s each"),
    )
    for name in options.designs:
        trials = [trial(DESIGNS[name], seed, options) for seed in range(options.replicates)]
        *counts, seconds = map(sum, zip(*trials, strict=True))
        row(name, *counts, seconds / options.replicates)


if __name__ == "__main__":
    main()
