"""FastNet on networks simulated as in its paper, told the true number of reticulations.

    python -m scripts.studies.fastnet recent-20-1 ancestral-50-1 [--replicates 5 --loci 1000]

A design is the kind of gene flow, the taxa beside the outgroup, and the reticulations. With
--estimated, gene trees come from 1000 sites each; with --choose, FastNet finds the number itself.
Each run is a process of its own on one core, and its time does not include estimating gene trees.
Prints Markdown.
"""

import argparse
import statistics
import sys
from pathlib import Path
from typing import Any

import numpy as np

from msnc.config import load_config
from msnc.estimation import gene_trees_of, read_data
from msnc.executor import Executor
from msnc.network import Network
from msnc.results.comparison import compare
from msnc.simulate import simulate
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.benchmarks.usage import timed_run
from scripts.studies.random_networks import OUTGROUP, gene_flow_network, true_gene_trees

COLUMNS = ("Design", "Loci", "Error", "Standard error", "Exact", "Number right", "CPU s", "MB")
THETA, SITES = 0.01, 1000


def data_set(design: str, seed: int, options: argparse.Namespace) -> tuple[Network, Path]:
    """The true network, and a file of gene trees, which is made only once."""
    kind, taxa, count = design.split("-")
    is_ancestral = ("recent", "ancestral").index(kind)
    rng = np.random.default_rng([is_ancestral, int(taxa), int(count), seed])
    truth = gene_flow_network(int(taxa), int(count), rng, ancestral=bool(is_ancestral))
    source = "estimated" if options.estimated else "true"
    path = options.folder / f"{design}-{seed}-{options.loci}-{source}.nwk"
    if path.exists():
        return truth, path
    if options.estimated:
        with scratch() as folder:
            simulate(truth, theta=THETA, loci=options.loci, sites=SITES, seed=seed).write(folder)
            keys = {"alignments": folder / "loci.phy", "outgroup": OUTGROUP}
            config = {"method": "fastnet", "data": keys, "estimation": {"folder": folder}}
            loaded = load_config(config)
            data = gene_trees_of(loaded, Executor(loaded.cluster), data=read_data(loaded))
    else:
        data = true_gene_trees(truth, options.loci, seed)
    path.write_text("".join(locus.trees[0].to_newick(digits=6) + "\n" for locus in data.loci))
    return truth, path


def replicate(truth: Network, trees: Path, options: argparse.Namespace) -> dict[str, Any]:
    count = len(truth.reticulations)
    config = {
        "method": "fastnet",
        "data": {"gene_trees": str(trees), "outgroup": OUTGROUP, "rooting": "outgroup"},
        "fastnet": {"reticulations": None if options.choose else count, "polish": not options.raw},
        "cluster": {"workers": 1},
        "seed": 1,
    }
    with scratch() as folder:
        result, seconds, megabytes = timed_run(config, folder)
    found = result.network
    run = {
        "error": compare(truth, found).tripartition,
        "exact": truth.is_isomorphic(found),
        "right": len(found.reticulations) == count,
        "seconds": seconds,
        "megabytes": megabytes,
    }
    print(trees.stem, run, file=sys.stderr)
    return run


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("designs", nargs="+")
    parser.add_argument("--replicates", type=int, default=5)
    parser.add_argument("--loci", type=int, default=1000)
    parser.add_argument("--estimated", action="store_true")
    parser.add_argument("--choose", action="store_true")
    parser.add_argument("--raw", action="store_true", help="without the polish")
    parser.add_argument("--folder", type=Path, help="keeps the gene trees for the next time")
    options = parser.parse_args()
    table(f"{options.replicates} replicates", *COLUMNS)
    with scratch() as temporary:
        options.folder = (options.folder or temporary).resolve()
        options.folder.mkdir(parents=True, exist_ok=True)
        for design in options.designs:
            seeds = range(options.replicates)
            runs = [replicate(*data_set(design, seed, options), options) for seed in seeds]
            values = {key: [run[key] for run in runs] for key in runs[0]}
            errors = values["error"]
            row(
                design,
                options.loci,
                f"{statistics.mean(errors):.3f}",
                f"{statistics.stdev(errors) / len(runs) ** 0.5:.3f}" if len(runs) > 1 else "",
                *(f"{sum(values[key])} of {len(runs)}" for key in ("exact", "right")),
                f"{statistics.mean(values['seconds']):.0f}",
                f"{max(values['megabytes']):.0f}",
            )


if __name__ == "__main__":
    main()
