"""`method: quartets` on the swordtails beside SNaQ's published runs, and on simulated gene trees.

    python -m scripts.benchmarks.quartets --work ../quartets [--data trees-20 trees-50 yule-100]
        [--swordtails ../snaq1.1simulations/empirical-cui]

--swordtails is that folder of github.com/NathanKolbow/snaq1.1simulations. Every gene tree is rooted
on a random tip and written unrooted, and no outgroup is given. `yule-100` is simulated here, and
has one restart and a cap of one reticulation. Each run is a whole process with one worker. Figures
are kept in --work, and a run that has them is not made again. Prints Markdown.
"""

import csv
import json
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

import msnc
from msnc.data.observed_trees import ObservedTree
from msnc.likelihoods.score import score
from msnc.methods.search.bootstrap import edge_support
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import level, unrooted_key
from msnc.readers import gene_trees_from, read_network
from msnc.readers.rooting import root_on
from scripts.benchmarks.data_sets import data_set
from scripts.benchmarks.tables import parser_for, row, table
from scripts.benchmarks.usage import timed_run
from scripts.studies.random_networks import gene_flow_network, true_gene_trees

THETA = 0.01
# SNaQ's published runs leave it out.
LEFT_OUT = "Xnezahuacoyotl"
FACTORS = "input/cui_etal_data.msbum.CFs.csv"


def draft_of(network: Network) -> EdgeList:
    return EdgeList.from_network(network, sorted(network.species))


def compared(truth: Network, found: Network) -> str:
    """Whether it is the true semi-directed network, and else the true edges that it lacks."""
    if unrooted_key(draft_of(truth)) == unrooted_key(draft_of(found)):
        return "yes"
    scale = 1 if truth.unit == "coalescent" else 2 / THETA
    support = zip(truth.edges, edge_support(truth, [found], rooted=False), strict=True)
    lengths = [f"{scale * (edge.length or 0):.2g}" for edge, share in support if not share]
    return f"no: it lacks edges of {', '.join(lengths)} coalescent units"


def unrooted(tree: ObservedTree, rng: Random) -> str:
    """With a random tip as one of three branches at the top, and without lengths."""
    rooted = root_on(tree, [rng.choice(tree.tips)])
    assert rooted is not None
    *others, last, top = rooted.children
    merged = (*last, *(node for node in top if node < len(tree.tips)))
    return ObservedTree(rooted.tips, (*others, merged)).to_newick()


def measured(name: str, swordtails: Path, folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"method": "quartets", "cluster": {"workers": 1}, "seed": 1}
    if name == "swordtails":
        factors = str(swordtails.resolve() / FACTORS)
        config["data"] = {"concordance_factors": factors, "exclude": [LEFT_OUT]}
        config |= {"model": {"max_reticulations": 5}, "search": {"all_layers": True}}
        truth = None
    else:
        if name == "yule-100":
            truth = gene_flow_network(99, 1, np.random.default_rng(1))
            trees = true_gene_trees(truth, 500, 1).trees
            config |= {"model": {"max_reticulations": 1}, "search": {"restarts": 1}}
        else:
            truth = data_set(name).true_network
            trees = gene_trees_from(data_set(name).true_gene_trees).trees
        rng = Random(1)
        (folder / "trees.nwk").write_text("".join(unrooted(tree, rng) + "\n" for tree in trees))
        config["data"] = {"gene_trees": "trees.nwk"}
    result, seconds, megabytes = timed_run(config, folder)
    is_true = compared(truth, result.network) if truth else "-"
    return {"is_true": is_true, "seconds": seconds, "megabytes": megabytes}


def beside_snaq(swordtails: Path, found: msnc.Result) -> None:
    table(
        "The 23 swordtails",
        *("Reticulations", "SNaQ 1.1's score", "Its network, by msnc score", "Its hours"),
        *("msnc's best", "Level"),
    )
    with (swordtails / "output-data.csv").open() as file:
        published = [line for line in csv.DictReader(file) if line["whichSNaQ"] == "2"]
    for line, model in zip(published, found.summary["models"], strict=True):
        again = score(
            line["best_network"], concordance_factors=swordtails / FACTORS, likelihood="quartets"
        )
        figures = float(line["negloglik"]), -again.total, float(line["runtime"]) / 3600
        own = f"{-model['log_likelihood']:.1f}", level(draft_of(read_network(model["network"])))
        row(line["nhybrids"], *(f"{figure:.1f}" for figure in figures), *own)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the runs")
    parser.add_argument("--data", nargs="*", default=["trees-20", "trees-50"], help="or folders")
    parser.add_argument("--swordtails", type=Path)
    options = parser.parse_args()
    table("Whole runs", "Data", "Quartets", "Chosen", "The true network", "CPU, s", "Peak MB")
    for name in options.data + ["swordtails"] * bool(options.swordtails):
        (folder := options.work / Path(name).name).mkdir(parents=True, exist_ok=True)
        if not (kept := folder / "figures.json").exists():
            kept.write_text(json.dumps(measured(name, options.swordtails, folder)))
        figures, result = json.loads(kept.read_text()), msnc.load(folder / "results")
        count = len(result.network.reticulations)
        row(folder.name, result.summary["quartets"], count, *figures.values())
    if options.swordtails:
        beside_snaq(options.swordtails, msnc.load(options.work / "swordtails" / "results"))


if __name__ == "__main__":
    main()
