"""What `msnc check` forecasts, beside what a short run then takes."""

import argparse
import math
from typing import Any

import yaml

from msnc.runs.check import preview
from scripts.benchmarks.cases import load_case
from scripts.benchmarks.data_sets import chosen, data_set
from scripts.benchmarks.tables import row, scratch, table
from scripts.benchmarks.usage import timed_run

_SHORT = {"chains": 1, "warmup": 100, "draws": 100}
# Long enough for the cost of starting and saving to vanish.
_SAMPLING_SECONDS = 5
_FIXED = ("tree-10", "net-128", "net-1280", "net-4each", "yeast")
# The method, the file and the outgroup.
_GENE_TREES = {
    "yeast-gene-trees": ("bayes", "gene-trees.nwk", "Calb"),
    "trees-20": ("mpl", "true-gene-trees.nwk", "out"),
    "trees-50": ("fastnet", "true-gene-trees.nwk", "out"),
}


def _config(name: str) -> dict[str, Any]:
    data = data_set(name)
    if data.name in _FIXED:
        return load_case(name).config(fixed=True, seed=1, **_SHORT)
    if data.name not in _GENE_TREES:
        return {"data": {"alignments": str(data.folder / "loci.nex")}, "mcmc": _SHORT, "seed": 1}
    method, file, outgroup = _GENE_TREES[data.name]
    trees = {"gene_trees": str(data.folder / file), "outgroup": outgroup}
    config = {"method": method, "data": trees, "seed": 1}
    return config | {"mcmc": _SHORT} if method == "bayes" else config


def forecasts(options: argparse.Namespace) -> None:
    table(
        "msnc check against a run",
        *("Data", "Method", "ms per sweep, forecast", "Measured", "MB, forecast", "Measured"),
    )
    for name in chosen([*_FIXED, "yeast7", *_GENE_TREES], options.data):
        with scratch() as folder:
            config, path = _config(name), folder / "config.yaml"
            path.write_text(yaml.safe_dump(config))
            cost = preview(path).cost
            if pace := cost.seconds_per_sweep:
                thin = math.ceil(_SAMPLING_SECONDS / pace / _SHORT["draws"])
                config["mcmc"] = _SHORT | {"thin": thin}
            result, _, megabytes = timed_run(config, folder)
            summary = result.summary
        paces: tuple[object, ...] = ("", "")
        if pace:
            measured = summary["cpu_seconds"]["sampling"] / summary["sweeps"]["sampling"]
            paces = 1000 * pace, 1000 * measured
        row(data_set(name).name, summary["method"], *paces, cost.megabytes, megabytes)


PARTS = {"forecasts": forecasts}
