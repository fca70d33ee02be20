"""Searches on gene trees, beside PhyloNet's InferNetwork_ML and InferNetwork_MPL.

Both programs get the same topologies and cap, and no outgroup unless FastNet needs one. Times are
those of whole processes. PhyloNet runs once, as it takes minutes; its network is also refitted by
msnc, since it does not optimise lengths fully.
"""

import argparse
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import msnc
from msnc.likelihoods import Kind, Likelihood, likelihood_of
from msnc.likelihoods.score import score
from msnc.methods.search.climbing import fit
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.readers import gene_trees_from, read_network
from msnc.results.comparison import compare
from msnc.simulate import simulate_gene_trees
from scripts.benchmarks.data_sets import chosen, data_set
from scripts.benchmarks.tables import median, over_seeds, row, scratch, table
from scripts.benchmarks.usage import timed, timed_run

SIX_TAXA = (
    "(((A:1.2,(B:0.5)#H1:0.7::0.6):1.3,((#H1:0.4::0.4,C:0.9):0.9,(D:0.6)#H2:1.2::0.3):0.7):1,"
    "((#H2:0.5::0.7,E:1.1):1.1,F:2.2):1.3);"
)


@dataclass(frozen=True)
class Case:
    """`runs` is PhyloNet's -x, whose default is 5 for ML."""

    name: str
    reticulations: int
    runs: int
    outgroup: str | None = None


def refitted(likelihood: Likelihood, network: Network) -> float:
    return fit(likelihood, EdgeList.from_network(network, likelihood.species)).value


def _load(name: str) -> tuple[msnc.Network, list[str]]:
    """The true network, and the topologies of the gene trees."""
    if name == "six-taxa":
        truth = read_network(SIX_TAXA, unit="coalescent")
        labels = dict(enumerate(truth.species))
        drawn = simulate_gene_trees(truth, theta=2, loci=200, seed=1)
        trees = [tree.as_newick(node_labels=labels) for tree in drawn]
    else:
        truth, trees = data_set(name).true_network, data_set(name).true_gene_trees
    return truth, [re.sub(r":[^,);]+", "", tree) for tree in trees]


@dataclass(frozen=True)
class Found:
    network: msnc.Network
    seconds: float
    megabytes: float


ML = (Case("net-128", 1, runs=5), Case("six-taxa", 2, runs=1))
MPL = (Case("net-128", 1, runs=1), Case("trees-20", 1, runs=1, outgroup="out"))


def run_phylonet(jar: Path, case: Case, method: str, trees: list[str]) -> Found:
    command = f"InferNetwork_{method.upper()} (all) {case.reticulations} -x {case.runs} -n 1 -pl 1;"
    block = [f"Tree g{number} = {tree}" for number, tree in enumerate(trees)]
    lines = ["#NEXUS", "BEGIN TREES;", *block, "END;", "BEGIN PHYLONET;", command, "END;"]
    with scratch() as folder:
        (folder / "run.nex").write_text("\n".join(lines) + "\n")
        cost = timed(["java", "-jar", str(jar.resolve()), "run.nex"], folder)
        newick = re.findall(r"Inferred Network #1:\s+(\(.*;)", (folder / "output.txt").read_text())
    print(f"PhyloNet, {case.name}, {cost[0]:.0f} s: {newick[0]}", file=sys.stderr)
    return Found(read_network(newick[0], unit="coalescent"), *cost)


def run_msnc(case: Case, method: str, trees: list[str], seed: int, folder: Path) -> Found:
    config = {
        "method": method,
        "data": {
            "gene_trees": "trees.nwk",
            "outgroup": case.outgroup if method == "fastnet" else None,
        },
        "model": {"max_reticulations": case.reticulations},
        "search": {"selection": "none"},
        "cluster": {"workers": 1},
        "seed": seed,
    }
    (folder / "trees.nwk").write_text("\n".join(trees) + "\n")
    result, *cost = timed_run(config, folder)
    return Found(result.network, *cost)


def _compare(options: argparse.Namespace, method: str, kind: Kind, cases: tuple[Case, ...]) -> None:
    table(
        f"method: {method}. The worst score and error, and the median time, over msnc's seeds",
        *("Data", "Program", "Score", "Refitted", "Tripartition error", "CPU, s"),
        *("PhyloNet's CPU over it", "Peak MB"),
    )
    by_name = {case.name: case for case in cases}
    for source in chosen(by_name, options.data):
        case, (truth, trees), runs = by_name[Path(source).name], _load(source), {}
        peer = options.phylonet and run_phylonet(options.phylonet, case, method, trees)
        if peer:
            runs[f"PhyloNet -x {case.runs}"] = [peer]
        has_fastnet = method == "mpl" and case.outgroup
        for name in (method, "fastnet") if has_fastnet else (method,):
            seeds = over_seeds(options.seeds)
            runs[f"msnc {name}"] = [run_msnc(case, name, trees, *each) for each in seeds]
        data = gene_trees_from(trees)
        likelihood = likelihood_of(data, kind)
        for program, found in runs.items():
            seconds = median(found, lambda run: run.seconds)
            row(
                case.name,
                program,
                f"{min(score(run.network, data, likelihood=kind).total for run in found):.3f}",
                f"{min(refitted(likelihood, run.network) for run in found):.3f}",
                max(compare(run.network, truth).tripartition for run in found),
                seconds,
                peer.seconds / seconds if peer else "-",
                max(run.megabytes for run in found),
            )


def maximum_likelihood(options: argparse.Namespace) -> None:
    _compare(options, "ml", "topology", ML)


def pseudo_likelihood(options: argparse.Namespace) -> None:
    _compare(options, "mpl", "pseudo", MPL)


PARTS = {"ml": maximum_likelihood, "mpl": pseudo_likelihood}
