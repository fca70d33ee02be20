"""What `msnc check` forecasts, beside what a short run then takes."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import yaml

import msnc
from msnc.runs.check import preview
from scripts.benchmarks.cases import load_case
from scripts.benchmarks.tables import chosen, row, scratch, table
from scripts.benchmarks.usage import timed

_SHORT = {"chains": 1, "warmup": 100, "draws": 100}
# Long enough for the cost of starting and saving to vanish.
_SAMPLING_SECONDS = 5


def _configs(shared: Path) -> dict[str, dict[str, Any]]:
    def trees(method: str, file: str, outgroup: str) -> dict[str, Any]:
        data = {"gene_trees": str(shared / "data" / file), "outgroup": outgroup}
        return {"method": method, "data": data, "seed": 1}

    fixed = ("tree-10", "net-128", "net-1280", "net-4each", "yeast")
    yeast7 = {"alignments": str(shared / "data" / "yeast7" / "loci.nex")}
    yeast_trees = "yeast-gene-trees/gene-trees.nwk"
    return {
        name: load_case(name, shared).config(fixed=True, seed=1, **_SHORT) for name in fixed
    } | {
        "yeast7": {"data": yeast7, "mcmc": _SHORT, "seed": 1},
        "yeast-gene-trees": trees("bayes", yeast_trees, "Calb") | {"mcmc": _SHORT},
        "trees-20": trees("mpl", "trees-20/true-gene-trees.nwk", "out"),
        "trees-50": trees("fastnet", "trees-50/true-gene-trees.nwk", "out"),
    }


def forecasts(options: argparse.Namespace) -> None:
    table(
        "msnc check against a run",
        *("Data", "Method", "ms per sweep, forecast", "Measured", "MB, forecast", "Measured"),
    )
    configs = _configs(options.shared.resolve())
    for name in chosen(configs, options):
        with scratch() as folder:
            config, path = configs[name], folder / "config.yaml"
            path.write_text(yaml.safe_dump(config))
            cost = preview(path)["estimate"]
            if pace := cost["seconds_per_sweep"]:
                thin = math.ceil(_SAMPLING_SECONDS / pace / _SHORT["draws"])
                path.write_text(yaml.safe_dump(config | {"mcmc": _SHORT | {"thin": thin}}))
            _, megabytes = timed([sys.executable, "-m", "msnc", "run", "config.yaml"], folder)
            summary = msnc.load(folder / "results").summary
        paces: tuple[object, ...] = ("", "")
        if pace:
            measured = summary["cpu_seconds"]["sampling"] / summary["sweeps"]["sampling"]
            paces = 1000 * pace, 1000 * measured
        row(name, summary["method"], *paces, cost["megabytes"], megabytes)


PARTS = {"forecasts": forecasts}
