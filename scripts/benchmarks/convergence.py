"""The time until chains agree on the network, against BPP's when it is told the true one."""

import argparse
import itertools
import re

import msnc
from scripts.benchmarks.data_sets import data_set
from scripts.benchmarks.programs import run_bpp, run_msnc
from scripts.benchmarks.tables import median, over_seeds, row, table

# BPP's iterations after burn-in. It is given a short burn-in, which is in its favour.
BPP_DRAWS = {"net-128": 12_000, "tree": 10_000, "six-species": 10_000, "above-a-clade": 6000}
BPP_BURNIN = 1000
TARGET_ESS = 400


def bpp_newick(network: msnc.Network) -> str:
    names = (f"N{number}" for number in itertools.count())
    newick = re.sub(r"#(H\d+)", r"\1[&phi=0.5,&tau-parent=yes]", network.topology)
    return re.sub(r"\)(?!H)", lambda _: f"){next(names)}", newick)


def convergence(options: argparse.Namespace) -> None:
    table(
        "Default settings, no start: CPU seconds until four chains agree",
        *("Data", "Converged", "True network first", "Its probability", "Chains differ by"),
        *("msnc, in all", "Of which compiling", f"BPP, to ESS {TARGET_ESS}", "Ratio", "Peak MB"),
    )
    for name in options.data or BPP_DRAWS:
        ours, theirs, summaries, first = [], [], [], 0
        for seed, folder in over_seeds(options.seeds):
            data = data_set(name, seed)
            if options.bpp:
                newick = bpp_newick(data.true_network)
                length = {"burnin": BPP_BURNIN, "draws": BPP_DRAWS.get(data.name, 10_000)}
                theirs.append(run_bpp(options.bpp, data, newick, folder, seed=seed, **length))
            run, result = run_msnc({"data": data.alignments, "seed": seed}, folder)
            first += result.network.is_isomorphic(data.true_network)
            ours.append(run)
            summaries.append(result.summary)
        seconds = median(ours, lambda run: run.total)
        budget = median(theirs, lambda run: TARGET_ESS / run.rate()) if theirs else None
        row(
            data.name,
            f"{sum(summary['converged'] for summary in summaries)} of {options.seeds}",
            f"{first} of {options.seeds}",
            median(summaries, lambda summary: summary["topologies"][0]["probability"]),
            max(s["diagnostics"]["chain_disagreement"]["topology"] for s in summaries),
            seconds,
            median(ours, lambda run: run.compiling),
            *((budget, seconds / budget) if budget else ("-", "-")),
            max(run.megabytes for run in ours),
        )


PARTS = {"convergence": convergence}
