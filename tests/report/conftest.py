import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

from msnc.network import Network
from msnc.network.newick import quote
from msnc.report import write_report
from msnc.runs.result import load, typed

RELEASED = Path(__file__).parents[1] / "data/results/version-1"


@pytest.fixture
def released(tmp_path):
    """A copy of a folder in the first format. Its data files are gone."""
    return shutil.copytree(RELEASED, tmp_path / "released")


@pytest.fixture(scope="session")
def odd_names():
    return "<img src=x onerror=alert(1)>", "$\\frac{a$ &amp; {{ 7*7 }}", "=1+1</svg>"


@pytest.fixture(scope="session")
def odd_report(tmp_path_factory, odd_names):
    """The report on two chains of a hybrid and a tree, in which names look like code."""
    folder = shutil.copytree(RELEASED, tmp_path_factory.mktemp("odd") / "result")
    a, b, c = map(quote, odd_names)
    hybrid, tree = (
        Network.from_newick(text).to_newick()
        for text in (
            f"(({a}:3,({b}:1)#H1:2::0.7):1,(#H1:1::0.3,{c}:2):2);",
            f"(({a}:3,{b}:3):1,{c}:4);",
        )
    )
    (folder / "networks.nwk").write_text(2 * (6 * f"{hybrid}\n" + 2 * f"{tree}\n"))
    summary = json.loads((folder / "summary.json").read_text()) | {
        "network": hybrid,
        "nodes": [],
        "reticulations": {"0": 0.25, "1": 0.75},
        "topologies": [
            {"network": network, "probability": p, "by_chain": [p, p]}
            for network, p in ((hybrid, 0.75), (tree, 0.25))
        ],
    }
    summary["data"]["species"] = sorted(odd_names)
    summary["diagnostics"]["ess"][f"theta[{odd_names[1]}]"] = 1.0
    (folder / "summary.json").write_text(json.dumps(summary))
    with xarray.open_datatree(RELEASED / "trace.nc", engine="h5netcdf") as stored:
        groups = {name: stored[name].to_dataset().load() for name in stored}
    thetas = ("chain", "draw", "branch"), np.random.default_rng(0).random((2, 8, 3))
    groups["posterior"] = groups["posterior"].assign(theta=thetas, branch=list(odd_names))
    xarray.DataTree.from_dict(groups).to_netcdf(folder / "trace.nc", engine="h5netcdf")
    edge = f"hybrid({odd_names[1]})<{odd_names[1]}+{odd_names[2]}"
    (folder / "loci.tsv").write_text(f"locus\t{edge}\n{odd_names[0]}\t0.95\nsecond\t0.1\n")
    write_report(typed(load(folder)), folder, into := tmp_path_factory.mktemp("report"))
    return into
