"""False and true hybrids in data as uneven as real loci: the default model beside strict JC69.

    python -m scripts.studies.rough --work ../rough [--replicates 20 --chains 1 --draws 300]

Each replicate is a random tree of six or seven species, one of them the outgroup, and the same tree
with gamma 0.3 between two species that are not sisters. Sequences follow HKY with gamma rates among
sites and loci, and every branch has its own rate and theta. Runs are kept in --work: the same
command goes on where it was stopped, and --report only counts what is finished. Prints Markdown.
"""

import sys
from itertools import permutations, product
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import msnc
from msnc.config.model import SIMPLEST
from msnc.network import Edge, Network
from msnc.network.major_tree import major_tree
from msnc_kernels.target import patterns
from scripts.benchmarks.tables import median, parser_for, row, table

OUTGROUP, ROOT, GAMMA, SUPPORT = "O", 0.035, 0.3, 0.9
ROUGH: dict[str, Any] = {
    "theta": 0.008,
    "loci": 200,
    "sites": 600,
    "kappa": 4,
    "frequencies": (0.3, 0.2, 0.2, 0.3),
    "alpha": 0.6,
    "locus_rate_shape": 5,
    "clock_spread": 0.3,
    "theta_spread": 0.5,
}
MODELS = {"default": {}, "strict": SIMPLEST}
KINDS = ("tree", "network")


def true_network(kind: str, seed: int) -> Network:
    """Nodes of the ingroup are 0.003 to 0.005 apart, from a height of 0.007 or more."""
    rng = np.random.default_rng(seed)
    species = (*"ABCDEF"[: 5 + seed % 2], OUTGROUP)
    leaves = len(species) - 1
    height, parent, tops = [0.0] * len(species), {}, list(range(leaves))
    for time in 0.004 + rng.uniform(0.003, 0.005, leaves - 1).cumsum():
        first, second, *others = rng.permutation(tops).tolist()
        parent[first] = parent[second] = len(height)
        tops = [*others, len(height)]
        height.append(float(time))
    parent[tops[0]] = parent[leaves] = len(height)
    height.append(ROOT)
    links = {(above, below): None for below, above in parent.items()}
    if kind == "network":
        pairs = [(a, b) for a, b in permutations(range(leaves), 2) if parent[a] != parent[b]]
        donor, recipient = pairs[rng.integers(len(pairs))]
        source, hybrid = len(height), len(height) + 1
        height += [0.005, 0.003]
        for leaf, node in ((donor, source), (recipient, hybrid)):
            del links[parent[leaf], leaf]
            links |= {(parent[leaf], node): None, (node, leaf): None}
        links[source, hybrid] = GAMMA
    edges = (Edge(a, b, height[a] - height[b], gamma) for (a, b), gamma in links.items())
    return Network(species, tuple(edges))


def simulate(kind: str, seed: int, folder: Path) -> None:
    # That file is the last to be written.
    if not (folder / "true-loci.tsv").exists():
        msnc.simulate(true_network(kind, seed), seed=seed, **ROUGH).write(folder)


def _one_shape(model: str) -> Any:
    """Pad site patterns alike. That changes no posterior, and replicates share their programs."""
    own, width = patterns._block_width, 72 if model == "default" else 32

    def block_width(sizes: np.ndarray, *rest: int) -> int:
        return own(sizes, *rest) if sizes.min() == ROUGH["sites"] else width

    return mock.patch.multiple(patterns, _block_width=block_width, _BLOCK_STEP=280, _LOCUS_STEP=8)


def analyse(folder: Path, model: str, seed: int, mcmc: dict[str, Any]) -> None:
    data = {"alignments": folder / "loci.phy", "outgroup": OUTGROUP}
    config = {"data": data, "model": MODELS[model], "mcmc": mcmc, "seed": seed}
    with _one_shape(model):
        msnc.run(config, output=folder / model, resume=True)


def finished(output: Path) -> dict[str, Any] | None:
    """The summary of a run that was not cut short."""
    if not (output / "summary.json").exists():
        return None
    summary = msnc.load(output).summary
    is_cut = "events" not in summary or summary["diagnostics"]["stopped_by"] == "interrupt"
    return None if is_cut else summary


def judged(summary: dict[str, Any], truth: Network) -> dict[str, Any]:
    """An event is true if its recipient is, and the sisters of both its parents."""
    true = {
        (frozenset(event.recipient), frozenset(frozenset(x.sister) for x in event.parents))
        for event in major_tree(truth).events()
    }
    found = {
        (
            frozenset(event["recipient"]),
            frozenset(frozenset(x["sister_species"]) for x in event["parents"]),
        )
        for event in summary["events"]
        if event["support"] >= SUPPORT
    }
    low, high = summary["parameters"]["root_height"]["hdi"]
    return {
        "true": bool(found & true),
        "false": bool(found - true),
        "root": low <= ROOT <= high,
        "converged": summary["converged"],
        "minutes": sum(summary["cpu_seconds"][x] for x in ("warmup", "sampling")) / 60,
    }


def report(work: Path, seeds: range) -> None:
    table(
        f"Events with support {SUPPORT} or more",
        *("Truth", "Model", "Runs", "The true event", "A false event", "Root in HDI"),
        *("Converged", "Median CPU minutes"),
    )
    for kind, model in product(KINDS, MODELS):
        summaries = {seed: finished(work / f"{kind}-{seed}" / model) for seed in seeds}
        if runs := [judged(x, true_network(kind, seed)) for seed, x in summaries.items() if x]:
            true, *others = (
                sum(run[key] for run in runs) for key in ("true", "false", "root", "converged")
            )
            minutes = median(runs, lambda run: run["minutes"])
            row(kind, model, len(runs), true if kind == "network" else "-", *others, minutes)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the data and the runs")
    parser.add_argument("--replicates", type=int, default=20, help="their seeds are 1, 2, ...")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--chains", type=int, default=4)
    parser.add_argument("--draws", type=int, help="for each chain; by default, until converged")
    parser.add_argument("--max-time", default="30m", help="for each run")
    parser.add_argument("--report", action="store_true", help="run nothing")
    options = parser.parse_args()
    seeds = range(1, options.replicates + 1)
    mcmc = {"chains": options.chains, "draws": options.draws, "max_time": options.max_time}
    for seed, kind, model in (
        () if options.report else product(seeds, options.kinds, options.models)
    ):
        folder = options.work / f"{kind}-{seed}"
        if not finished(folder / model):
            print(kind, seed, model, file=sys.stderr, flush=True)
            simulate(kind, seed, folder)
            analyse(folder, model, seed, mcmc)
            if not finished(folder / model):
                break  # Ctrl-C ends a run quietly, and should end the study too
    report(options.work, seeds)


if __name__ == "__main__":
    main()
