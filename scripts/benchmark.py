"""Effective samples per CPU second, beside BPP and PhyloNet, on one core. Prints Markdown.

python scripts/benchmark.py --bpp PATH [--phylonet JAR] [--parts fixed free scaling pruning]

msnc and BPP run the same model with the same priors. ArviZ gives the bulk ESS of every program.
Each figure is the median over seeds. Run it on a quiet machine.
"""

import argparse
import os
import platform
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts.benchmarks.cases import SHARED, load_case
from scripts.benchmarks.programs import Run, run_bpp, run_msnc, run_phylonet
from scripts.studies.designs import DESIGNS

# msnc's sweeps after its default warm-up, and BPP's iterations of burn-in and after it.
FIXED = {
    "net-128": (12_000, 1000, 12_000),
    "yeast": (8_000, 1000, 12_000),
    "net-1280": (3_000, 300, 3_000),
    "net-4each": (3_000, 500, 5_000),
}
# msnc's sweeps, and PhyloNet's iterations.
FREE = {"net-128": (12_000, 60_000), "yeast": (6_000, 60_000)}


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def median(runs: list[Run], value: Callable[[Run], float]) -> float:
    return statistics.median(map(value, runs))


def row(*cells: object) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def fixed_topology(options: argparse.Namespace) -> None:
    table(
        "Fixed topology: least ESS per CPU second, warm-up included",
        *("Data", "msnc", "BPP", "Ratio", "ms per sweep", "Compile, s", "Start-up and output, s"),
        "Peak MB",
    )
    for name in (name for name in FIXED if name in options.data):
        case, (sweeps, burnin, draws) = load_case(name, options.shared), FIXED[name]
        ours, theirs = [], []
        for seed in range(1, options.seeds + 1):
            with scratch() as folder:
                config = case.config(fixed=True, seed=seed, chains=1, draws=sweeps)
                ours.append(run_msnc(config, folder)[0])
                if options.bpp:
                    run = run_bpp(options.bpp, case, folder, seed=seed, burnin=burnin, draws=draws)
                    theirs.append(run)
        rate = median(ours, Run.rate)
        peer = [median(theirs, Run.rate), rate / median(theirs, Run.rate)] if theirs else ["-", "-"]
        row(
            name,
            rate,
            *peer,
            median(ours, lambda run: 1000 * run.seconds / run.sweeps),
            f"{ours[0].compiling:.0f} first, {ours[-1].compiling:.0f} last",
            median(ours, lambda run: run.other),
            round(max(run.megabytes for run in ours)),
        )


def free_topology(options: argparse.Namespace) -> None:
    table(
        "Free topology: ESS per CPU second, warm-up included",
        *("Data", "Quantity", "msnc", "PhyloNet", "Ratio", "PhyloNet's ESS", "msnc's compile, s"),
    )
    for name in (name for name in FREE if name in options.data):
        case, (sweeps, iterations) = load_case(name, options.shared), FREE[name]
        ours, theirs = [], []
        for seed in range(1, options.seeds + 1):
            with scratch() as folder:
                config = case.config(fixed=False, seed=seed, chains=1, draws=sweeps)
                ours.append(run_msnc(config, folder)[0])
                if options.phylonet:
                    jar = options.phylonet
                    theirs.append(run_phylonet(jar, case, folder, seed=seed, iterations=iterations))
        for quantity in ("theta", "root_height"):
            rate = statistics.median(run.rate(quantity) for run in ours)
            peer: list[object] = ["-"] * 3
            if theirs:
                their_rate = statistics.median(run.rate(quantity) for run in theirs)
                their_ess = statistics.median(run.ess[quantity] for run in theirs)
                peer = [their_rate, round(rate / their_rate), their_ess]
            compiling = f"{ours[0].compiling:.0f} first, {ours[-1].compiling:.0f} last"
            row(name, quantity, rate, *peer, compiling)


def scaling(options: argparse.Namespace) -> None:
    table(
        "Ten species, 50 loci, free topology with up to three reticulations",
        *("Sequences per locus", "ms per sweep", "Compile, s", "Peak MB"),
    )
    for individuals in (1, 3, 6):
        with scratch() as folder:
            replace(DESIGNS["ten-species"], individuals=individuals).simulate(1).write(folder)
            config = {
                "data": {"alignments": "loci.phy", "species_map": "imap.txt"},
                "model": {"max_reticulations": 3},
                "network": {"start": "true-network.nwk"},
                "mcmc": {"chains": 1, "warmup": 100, "draws": 100},
                "seed": 1,
            }
            run, _ = run_msnc(config, folder)
        row(10 * individuals, 1000 * run.seconds / run.sweeps, run.compiling, round(run.megabytes))


def pruning(options: argparse.Namespace) -> None:
    from scripts.benchmarks.pruning import time_pruning

    table(
        "Likelihood alone: microseconds per locus", "Data", "JAX, JC69", "JAX, GTR", "BEAGLE, GTR"
    )
    for name in (name for name in ("net-128", "net-4each") if name in options.data):
        row(name, *time_pruning(load_case(name, options.shared)).values())


PARTS = {"fixed": fixed_topology, "free": free_topology, "scaling": scaling, "pruning": pruning}


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("--bpp", type=Path, help="the BPP executable")
    parser.add_argument("--phylonet", type=Path, help="PhyloNet's jar file")
    parser.add_argument("--shared", type=Path, default=SHARED, help="the folder of benchmark data")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=["fixed"])
    parser.add_argument("--data", nargs="+", choices=FIXED, default=list(FIXED))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for path in (options.bpp, options.phylonet, options.shared):
        if path is not None and not path.exists():
            parser.error(f"{path} does not exist")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"Python {platform.python_version()}, JAX {version('jax')}, {options.seeds} seeds")
    with scratch() as cache:  # so that the first compilation is a cold one
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(cache)
        for part in options.parts:
            PARTS[part](options)


if __name__ == "__main__":
    main()
