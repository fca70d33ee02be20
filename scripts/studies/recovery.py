"""Infer networks from simulated data, without a start, and compare with the truth.

    python -m scripts.studies.recovery s1-128 tree --replicates 10 [--chains 2 --draws 2000]

The designs s1, s0.5 and s0.25 are Wen and Nakhleh's, with 32 or 128 loci. Without --draws, each
run has the default settings and goes on until it converges. Prints Markdown.
"""

import statistics
import sys
from typing import Any

import msnc
from scripts.benchmarks.data_sets import DataSet
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.studies.designs import DESIGNS, Design

COLUMNS = (
    "Design",
    "True network first",
    "Its probability",
    "Best has 0 / 1 / more reticulations",
    "Root in HDI",
    "Theta in HDI",
    "Converged",
    "Chains differ by",
    "CPU s",
)


def replicate(design: Design, seed: int, mcmc: dict[str, Any]) -> dict[str, Any]:
    with scratch() as folder:
        design.simulate(seed).write(folder)
        data = DataSet(folder).alignments
        result = msnc.run({"data": data, "mcmc": mcmc, "seed": seed}, output=folder / "results")
    summary, truth = result.summary, design.network
    root, theta = (summary["parameters"][name]["hdi"] for name in ("root_height", "theta"))
    matches = (
        entry["probability"]
        for entry in summary["topologies"]
        if truth.is_isomorphic(msnc.Network.from_newick(entry["network"]))
    )
    return {
        "first": result.network.is_isomorphic(truth),
        "probability": next(matches, 0.0),
        "reticulations": min(2, len(result.network.reticulations)),
        "root": root[0] <= max(truth.heights() or ()) <= root[1],
        "theta": theta[0] <= design.theta <= theta[1],
        "converged": summary["converged"],
        "disagreement": summary["diagnostics"]["chain_disagreement"]["topology"],
        "seconds": summary["cpu_seconds"]["warmup"] + summary["cpu_seconds"]["sampling"],
    }


def print_row(name: str, runs: list[dict[str, Any]]) -> None:
    def count(key: str) -> str:
        return f"{sum(run[key] for run in runs)} of {len(runs)}"

    def median(key: str) -> float:
        return statistics.median(run[key] for run in runs)

    sizes = [run["reticulations"] for run in runs]
    row(
        name,
        count("first"),
        f"{median('probability'):.2f}",
        " / ".join(str(sizes.count(size)) for size in range(3)),
        *map(count, ("root", "theta", "converged")),
        f"{median('disagreement'):.3f}",
        f"{median('seconds'):.0f}",
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("designs", nargs="+", choices=DESIGNS)
    parser.add_argument("--replicates", type=int, default=10, help="their seeds are 1, 2, ...")
    parser.add_argument("--chains", type=int, default=4)
    parser.add_argument("--draws", type=int)
    parser.add_argument("--max-time", default="2h", help="for each run")
    options = parser.parse_args()
    mcmc = {"chains": options.chains, "draws": options.draws, "max_time": options.max_time}
    table(f"{options.replicates} replicates", *COLUMNS)
    for name in options.designs:
        runs = []
        for seed in range(1, options.replicates + 1):
            runs.append(replicate(DESIGNS[name], seed, mcmc))
            print(name, seed, runs[-1], file=sys.stderr, flush=True)
        print_row(name, runs)


if __name__ == "__main__":
    main()
