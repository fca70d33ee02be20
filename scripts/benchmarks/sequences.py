"""The parts of the benchmark that time the sampler on sequences."""

import argparse
import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from scripts.benchmarks.cases import load_case
from scripts.benchmarks.data_sets import chosen, data_set
from scripts.benchmarks.programs import Run, run_bpp, run_msnc, run_phylonet
from scripts.benchmarks.tables import median, over_seeds, row, scratch, table
from scripts.studies.designs import DESIGNS

# msnc's sweeps after its default warm-up, and BPP's iterations of burn-in and after it.
FIXED = {
    "net-128": (12_000, 1000, 12_000),
    "yeast": (8_000, 1000, 12_000),
    "net-1280": (3_000, 300, 3_000),
    "net-4each": (3_000, 500, 5_000),
    "unphased": (2_000, 500, 4_000),
}
# msnc's sweeps, and PhyloNet's iterations.
FREE = {"net-128": (12_000, 20_000), "yeast": (12_000, 60_000)}


def fixed_topology(options: argparse.Namespace) -> None:
    table(
        "Fixed topology: least ESS per CPU second, warm-up included",
        *("Data", "Python", "msnc", "BPP", "Ratio", "ms per sweep", "Compile, s"),
        *("Start-up and output, s", "Peak MB"),
    )
    for name in chosen(FIXED, options.data):
        case, (sweeps, burnin, draws) = load_case(name), FIXED[Path(name).name]
        by_python, theirs = {python: [] for python in (sys.executable, *options.python)}, []
        for seed, folder in over_seeds(options.seeds):
            config = case.config(fixed=True, seed=seed, chains=1, draws=sweeps)
            for python, ours in by_python.items():
                ours.append(run_msnc(config, folder, python)[0])
            if bpp := options.bpp:
                settings = {"seed": seed, "burnin": burnin, "draws": draws}
                settings |= {"theta": case.prior("theta"), "root": case.prior("tau_root")}
                theirs.append(run_bpp(bpp, case.data, case.record["network"], folder, **settings))
        for python, ours in by_python.items():
            rate, peer = median(ours, Run.rate), theirs and median(theirs, Run.rate)
            row(
                case.data.name,
                subprocess.check_output([python, "--version"], text=True).split()[1],
                rate,
                *((peer, rate / peer) if peer else ("-", "-")),
                median(ours, lambda run: 1000 * run.seconds / run.sweeps),
                f"{ours[0].compiling:.0f} first, {ours[-1].compiling:.0f} last",
                median(ours, lambda run: run.other),
                max(run.megabytes for run in ours),
            )


def free_topology(options: argparse.Namespace) -> None:
    table(
        "Free topology: ESS per CPU second, warm-up included",
        *("Data", "Quantity", "msnc", "PhyloNet", "Ratio", "PhyloNet's ESS", "msnc's compile, s"),
    )
    for name in chosen(FREE, options.data):
        case, (sweeps, iterations) = load_case(name), FREE[Path(name).name]
        ours, theirs = [], []
        for seed, folder in over_seeds(options.seeds):
            config = case.config(fixed=False, seed=seed, chains=1, draws=sweeps)
            ours.append(run_msnc(config, folder)[0])
            if jar := options.phylonet:
                theirs.append(run_phylonet(jar, case, folder, seed=seed, iterations=iterations))
        for quantity in ("theta", "root_height"):
            rate = statistics.median(run.rate(quantity) for run in ours)
            peer: list[object] = ["-"] * 3
            if theirs:
                their_rate = statistics.median(run.rate(quantity) for run in theirs)
                their_ess = statistics.median(run.ess[quantity] for run in theirs)
                peer = [their_rate, round(rate / their_rate), their_ess]
            compiling = f"{ours[0].compiling:.0f} first, {ours[-1].compiling:.0f} last"
            row(case.data.name, quantity, rate, *peer, compiling)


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
                "model": {"substitution": "JC69", "max_reticulations": 3},
                "network": {"start": "true-network.nwk"},
                "mcmc": {"chains": 1, "warmup": 100, "draws": 100},
                "seed": 1,
            }
            run, _ = run_msnc(config, folder)
        row(10 * individuals, 1000 * run.seconds / run.sweeps, run.compiling, round(run.megabytes))


def growth(options: argparse.Namespace) -> None:
    table(
        "One chain with 1000 draws; the first run of each kind compiles, and the second need not",
        *("Data", "Topology", "Sweeps", "ms per sweep", "Compile, s", "Peak MB"),
    )
    # The two sizes take turns, so that a busy machine slows both alike.
    runs = [("net-128", True, 5), ("net-1280", True, 1)] * 2
    for name, fixed, thin in runs + [("net-128", False, thin) for thin in (1, 1, 20)]:
        config = load_case(name).config(fixed=fixed, seed=1, chains=1, draws=1000, thin=thin)
        with scratch() as folder:
            run, result = run_msnc(config, folder)
        sweeps = result.summary["sweeps"]["sampling"]
        pace = 1000 * result.summary["cpu_seconds"]["sampling"] / sweeps
        row(name, "fixed" if fixed else "free", sweeps, pace, run.compiling, run.megabytes)


def clock(options: argparse.Namespace) -> None:
    from scripts.benchmarks.clock import time_sweeps

    table(
        "Milliseconds per sweep, from the true network, with all else as auto chooses",
        *("Data", "Topology", "Strict", "Relaxed", "Ratio"),
    )
    for name in chosen(("twenty-rough",), options.data):
        for fixed in (False, True):
            strict, relaxed = time_sweeps(data_set(name), fixed=fixed)
            row(Path(name).name, "fixed" if fixed else "free", strict, relaxed, relaxed / strict)


def pruning(options: argparse.Namespace) -> None:
    from scripts.benchmarks.pruning import time_pruning

    table(
        "Likelihood alone: microseconds per locus", "Data", "JAX, JC69", "JAX, GTR", "BEAGLE, GTR"
    )
    for name in chosen(("net-128", "net-4each"), options.data):
        row(Path(name).name, *time_pruning(load_case(name)).values())


PARTS = {
    "fixed": fixed_topology,
    "free": free_topology,
    "growth": growth,
    "scaling": scaling,
    "clock": clock,
    "pruning": pruning,
}
