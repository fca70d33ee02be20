"""How often `method: quartets` chooses the wrong number of reticulations, by each rule.

    python -m scripts.studies.quartets --work ../quartet-study [--designs rough-tree ...]

`rough-tree` and `rough-network` start from the alignments of scripts.studies.rough. The others are
true gene trees on random networks with gammas of 0.2 to 0.5; a `table` is their concordance factors
alone, and with `gaps` each tree lacks 55% of its tips. No outgroup is given, and the cap is one
above the true number. Each replicate is kept in --work, and the same command goes on where it was
stopped. Prints Markdown.
"""

import json
import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msnc.config import load_config
from msnc.data.observed_trees import GeneTrees
from msnc.estimation import gene_trees_of, read_data
from msnc.executor import Executor
from msnc.likelihoods import QuartetLikelihood
from msnc.methods.quartets.workspace import QuartetWorkspace
from msnc.methods.search.climbing import Plan
from msnc.methods.search.layers import search
from msnc.methods.search.selection import choose, criteria
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import unrooted_key
from msnc.readers.rooting import pruned
from scripts.benchmarks.tables import parser_for, row, table
from scripts.studies import rough
from scripts.studies.random_networks import gene_flow_network, true_gene_trees

RULES = ("adjusted-bic", "bic")


class Design(NamedTuple):
    species: int
    reticulations: int
    loci: int
    replicates: int
    as_table: bool = False
    missing: float = 0.0


DESIGNS = {
    "rough-tree": Design(0, 0, 200, 20),
    "rough-network": Design(0, 1, 200, 20),
    "tree-few-loci": Design(8, 0, 30, 40),
    "tree": Design(8, 0, 300, 40),
    "tree-table": Design(8, 0, 300, 40, as_table=True),
    "tree-gaps": Design(8, 0, 100, 40, missing=0.55),
    "tree-gaps-table": Design(8, 0, 100, 40, as_table=True, missing=0.55),
    "tree-large": Design(20, 0, 1000, 20),
    "one-few-loci": Design(8, 1, 30, 20),
    "one": Design(8, 1, 300, 20),
    "one-table": Design(8, 1, 300, 20, as_table=True),
    "one-gaps": Design(8, 1, 300, 20, missing=0.55),
    "two": Design(12, 2, 1000, 10),
}


def with_gaps(data: GeneTrees, missing: float, rng: np.random.Generator) -> GeneTrees:
    """Each tip is lost with that chance, and so is a locus that is left without a quartet."""
    loci = []
    for locus in data.loci:
        kept = {tip for tip in locus.trees[0].tips if rng.random() >= missing}
        if len(kept) > 3 and (tree := pruned(locus.trees[0], kept)):
            loci.append(replace(locus, trees=(tree,)))
    return replace(data, loci=tuple(loci))


def simulated(name: str, seed: int, work: Path) -> tuple[Network, GeneTrees]:
    design = DESIGNS[name]
    if design.species:
        rng = np.random.default_rng([seed, design.loci])
        truth = gene_flow_network(design.species - 1, design.reticulations, rng)
        # Two fifths of the height, for about as much discordance as in real radiations.
        edges = tuple(replace(edge, length=0.4 * edge.length) for edge in truth.edges)
        truth = replace(truth, edges=edges)
        trees = true_gene_trees(truth, design.loci, seed)
        return truth, with_gaps(trees, design.missing, rng) if design.missing else trees
    kind = name.removeprefix("rough-")
    rough.simulate(kind, seed, folder := work / f"{kind}-{seed}")
    config = load_config({"method": "quartets", "data": {"alignments": folder / "loci.phy"}})
    with Executor(config.cluster.model_copy(update={"workers": 1})) as executor:
        trees = gene_trees_of(config, executor, data=read_data(config))
    return rough.true_network(kind, seed), trees


def replicate(name: str, seed: int, work: Path) -> dict[str, Any]:
    """The criteria of each layer, and whether the best with the true number is the true network."""
    design, (truth, trees) = DESIGNS[name], simulated(name, seed, work)
    data = QuartetLikelihood.of(trees).table if design.as_table else trees
    workspace = QuartetWorkspace(data, 250_000, (), seed)
    layers = search(workspace.likelihood, Plan(design.reticulations + 1, restarts=2, seed=seed))
    leaders = [fits[0].draft for fits in layers.values()]
    true_key = unrooted_key(EdgeList.from_network(truth, trees.species))
    return {
        "criteria": criteria(workspace.layer_scores(leaders), workspace.locus_weights),
        "is_true": unrooted_key(leaders[design.reticulations]) == true_key,
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the data and the runs")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    options = parser.parse_args()
    logging.getLogger("msnc").setLevel(logging.ERROR)
    options.work.mkdir(parents=True, exist_ok=True)
    table(
        "Replicates with too many reticulations, and with too few",
        *("Design", "Species, reticulations, loci", "N"),
        *(f"`{rule}`: {error}" for rule in RULES for error in ("too many", "too few")),
        "Best of the true number is true",
    )
    for name in options.designs:
        design, runs = DESIGNS[name], []
        for seed in range(1, design.replicates + 1):
            if not (kept := options.work / f"{name}-{seed}.json").exists():
                print(name, seed, file=sys.stderr, flush=True)
                kept.write_text(json.dumps(replicate(name, seed, options.work)))
            runs.append(json.loads(kept.read_text()))
        errors = []
        for rule in RULES:
            excess = (
                np.array([choose(run["criteria"], rule) for run in runs]) - design.reticulations
            )
            errors += [(excess > 0).sum(), (excess < 0).sum() if design.reticulations else "-"]
        sizes = f"{design.species or '6 or 7'}, {design.reticulations}, {design.loci}"
        row(f"`{name}`", sizes, len(runs), *errors, sum(run["is_true"] for run in runs))


if __name__ == "__main__":
    main()
