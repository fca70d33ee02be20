"""The sampler for alignments beside that of an earlier commit, and beside BPP, on the true network.

    git clone . /tmp/earlier && git -C /tmp/earlier checkout aedab4d
    python -m scripts.benchmarks.earlier /tmp/earlier --work /tmp/runs [--bpp PATH] [--data ...]

Each run is one chain on one core, and each figure the median over seeds. Finished runs are kept in
`--work`, so the script can be stopped and started again; delete those of `now` after a change.
"""

import json
import os
import statistics
import sys
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msnc._util.statistics import mcse, scalars
from scripts.benchmarks.cases import load_case
from scripts.benchmarks.convergence import bpp_newick
from scripts.benchmarks.data_sets import chosen, data_set
from scripts.benchmarks.programs import Run, run_bpp, run_msnc
from scripts.benchmarks.tables import median, parser_for, row, scratch, table

ROOT = Path(__file__).resolve().parents[2]
ROUGH = {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"}


class Lengths(NamedTuple):
    """Sweeps of warm-up and of sampling. The slow programs get the fewest that tell anything."""

    now: tuple[int, int]
    earlier: tuple[int, int]
    bpp: tuple[int, int] | None = None


CASES = {
    "twenty-rough": Lengths((200, 500), (40, 80)),
    "twelve-rough": Lengths((200, 700), (100, 200)),
    "twenty": Lengths((200, 700), (150, 350)),
    "wide": Lengths((200, 700), (150, 350)),
    "uneven-net": Lengths((300, 2500), (300, 1500), (500, 2000)),
    "net-128": Lengths((400, 6000), (400, 6000)),
    "yeast": Lengths((400, 6000), (400, 6000)),
    "net-1280": Lengths((400, 1500), (400, 1500)),
    "net-4each": Lengths((400, 2000), (400, 2000)),
}
_PRIORS = {
    name: {"distribution": "Gamma", "concentration": 2, "rate": 100}
    for name in ("theta", "root_height")
}


def config_of(name: str, seed: int, warmup: int, draws: int) -> dict:
    data, mcmc = data_set(name), {"chains": 1, "warmup": warmup, "draws": draws}
    if data.name == "yeast":
        return load_case(name).config(fixed=True, seed=seed, **mcmc)
    is_rough = "rough" in data.name or "uneven" in data.name
    return {
        "data": data.alignments,
        "model": ROUGH if is_rough else {"substitution": "JC69"},
        "prior": _PRIORS if CASES[data.name].bpp else {},
        "network": {"start": str(data.folder / "true-network.nwk"), "fixed_topology": True},
        "mcmc": mcmc,
        "seed": seed,
    }


def _msnc(checkout: Path, name: str, seed: int, lengths: tuple[int, int], folder: Path) -> Run:
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, (checkout, checkout / "kernels")))
    run, result = run_msnc(config_of(name, seed, *lengths), folder)
    draws = scalars(result.trace["posterior"])
    means = {key: (float(x.mean()), mcse(x)) for key, x in draws.items() if np.ptp(x)}
    return replace(run, means=means)


def _bpp(program: Path, name: str, seed: int, lengths: tuple[int, int], folder: Path) -> Run:
    data, (burnin, draws) = data_set(name), lengths
    newick = bpp_newick(data.true_network)
    return run_bpp(program, data, newick, folder, seed=seed, burnin=burnin, draws=draws, rough=True)


def _kept(path: Path, measure: Callable[[Path], Run]) -> Run:
    if not path.exists():
        with scratch() as folder:
            path.write_text(json.dumps(asdict(measure(folder))))
    return Run(**json.loads(path.read_text()))


def _largest_z(ours: list[Run], theirs: list[Run]) -> float:
    """Between the posterior means, pooled over seeds."""
    scores = []
    for name in ours[0].means.keys() & theirs[0].means.keys():
        (a, error_a), (b, error_b) = (
            np.array([x.means[name] for x in y]).T for y in (ours, theirs)
        )
        error = np.hypot(*(np.linalg.norm(x) / len(x) for x in (error_a, error_b)))
        scores.append(abs(a.mean() - b.mean()) / error)
    return float(max(scores))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--bpp", type=Path, help="the BPP executable")
    parser.add_argument("--data", nargs="+", help="names of data sets, or their folders")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=Lengths._fields, help="make these runs, and no table")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # choose another with taskset
    options.work.mkdir(parents=True, exist_ok=True)
    programs = {
        "now": partial(_msnc, ROOT),
        "earlier": partial(_msnc, options.checkout.resolve()),
        "bpp": options.bpp and partial(_bpp, options.bpp),
    }
    print(f"Python {sys.version.split()[0]}, {options.seeds} seeds")
    table(
        "True network fixed: least ESS per CPU second, warm-up included",
        *("Data", "Program", "ESS per s", "Now over that", "Least ESS", "ms per sweep", "Peak MB"),
        "Largest z from now",
    )
    for name in chosen(CASES, options.data):
        stem, runs = Path(name).name, {}
        for label, lengths in CASES[stem]._asdict().items():
            if programs[label] and lengths and options.only in (None, label):
                runs[label] = [
                    _kept(
                        options.work / f"{stem}-{label}-{seed}.json",
                        partial(programs[label], name, seed, lengths),
                    )
                    for seed in range(1, options.seeds + 1)
                ]
        for label, own in () if options.only else runs.items():
            row(
                *(stem, label, median(own, Run.rate)),
                median(runs["now"], Run.rate) / median(own, Run.rate),
                statistics.median(min(run.ess.values()) for run in own),
                median(own, lambda run: 1000 * run.seconds / run.sweeps),
                max(run.megabytes for run in own),
                _largest_z(runs["now"], own) if label == "earlier" else "",
            )


if __name__ == "__main__":
    main()
