"""`method: quartets` on the swordtails beside SNaQ's published runs, and on simulated gene trees.

    python -m scripts.benchmarks.quartets --work ../quartets --data ../shared/data \\
        --swordtails ../snaq1.1simulations/empirical-cui [--cases trees-20 ...]

--swordtails is that folder of github.com/NathanKolbow/snaq1.1simulations. Every gene tree is rooted
on a random tip and written unrooted, and no outgroup is given. `yule-100` is simulated here. Each
case is a whole process with one worker. Figures are kept in --work, and a case that has them is not
run again. Prints Markdown.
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
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import level, unrooted_key
from msnc.readers import gene_trees_from, read_network
from msnc.readers.rooting import root_on
from scripts.benchmarks.tables import parser_for, row, table
from scripts.benchmarks.usage import timed_run
from scripts.studies.random_networks import gene_flow_network, true_gene_trees

CASES = ("swordtails", "trees-20", "trees-50", "yule-100")
# SNaQ's published runs leave it out.
LEFT_OUT = "Xnezahuacoyotl"
FACTORS = "input/cui_etal_data.msbum.CFs.csv"


def draft_of(network: Network) -> EdgeList:
    return EdgeList.from_network(network, sorted(network.species))


def is_same_unrooted(one: Network, other: Network) -> bool:
    return unrooted_key(draft_of(one)) == unrooted_key(draft_of(other))


def unrooted(tree: ObservedTree, rng: Random) -> str:
    """With a random tip as one of three branches at the top, and without lengths."""
    rooted = root_on(tree, [rng.choice(tree.tips)])
    assert rooted is not None
    *others, last, top = rooted.children
    merged = (*last, *(node for node in top if node < len(tree.tips)))
    return ObservedTree(rooted.tips, (*others, merged)).to_newick()


def measured(case: str, options: Any, folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"method": "quartets", "cluster": {"workers": 1}, "seed": 1}
    if case == "swordtails":
        factors = str(options.swordtails.resolve() / FACTORS)
        config["data"] = {"concordance_factors": factors, "exclude": [LEFT_OUT]}
        config |= {"model": {"max_reticulations": 5}, "search": {"all_layers": True}}
        truth = None
    else:
        if case == "yule-100":
            truth = gene_flow_network(99, 2, np.random.default_rng(1))
            trees = true_gene_trees(truth, 500, 1).trees
        else:
            truth = read_network(options.data / case / "true-network.nwk")
            trees = gene_trees_from([options.data / case / "true-gene-trees.nwk"]).trees
        rng = Random(1)
        (folder / "trees.nwk").write_text("".join(unrooted(tree, rng) + "\n" for tree in trees))
        config["data"] = {"gene_trees": "trees.nwk"}
    _, seconds, megabytes = timed_run(config, folder)
    return {"seconds": seconds, "megabytes": megabytes, "truth": truth and truth.to_newick()}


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
    parser.add_argument("--data", type=Path, help="holds trees-20 and trees-50")
    parser.add_argument("--swordtails", type=Path)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    options = parser.parse_args()
    table("Whole runs", "Data", "Quartets", "Chosen", "The true network", "CPU, s", "Peak MB")
    for case in options.cases:
        (folder := options.work / case).mkdir(parents=True, exist_ok=True)
        if not (kept := folder / "figures.json").exists():
            kept.write_text(json.dumps(measured(case, options, folder)))
        figures, result = json.loads(kept.read_text()), msnc.load(folder / "results")
        is_true = "-"
        if figures["truth"]:
            is_same = is_same_unrooted(read_network(figures["truth"]), result.network)
            is_true = "yes" if is_same else "no"
        count, usage = len(result.network.reticulations), (figures["seconds"], figures["megabytes"])
        row(case, result.summary["quartets"], count, is_true, *usage)
    if "swordtails" in options.cases:
        beside_snaq(options.swordtails, msnc.load(options.work / "swordtails" / "results"))


if __name__ == "__main__":
    main()
