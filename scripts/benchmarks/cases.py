"""BPP's model and priors for the data sets on which it is compared, as configs of msnc."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scripts.benchmarks.data_sets import DATA, DataSet, data_set


@dataclass(frozen=True)
class Case:
    """`record` is the case's entry in data/bpp-posteriors.json."""

    data: DataSet
    record: dict[str, Any]

    def prior(self, name: str) -> tuple[float, float]:
        """The shape and rate of the gamma prior on `theta` or `tau_root`."""
        shape, rate = map(float, re.findall(r"[\d.]+", self.record["priors"][name]))
        return shape, rate

    def config(self, *, fixed: bool, seed: int, **mcmc: Any) -> dict[str, Any]:
        priors = {"theta": self.prior("theta"), "root_height": self.prior("tau_root")}
        config = {
            "data": self.data.alignments,
            "model": {"substitution": "JC69"},
            "prior": {
                name: {"distribution": "Gamma", "concentration": shape, "rate": rate}
                for name, (shape, rate) in priors.items()
            },
            "mcmc": mcmc,
            "seed": seed,
        }
        if fixed:
            newick = re.sub(r"\bH\b", "H#H1", re.sub(r"\[.*?\]", "", self.record["network"]))
            config["network"] = {"start": newick, "fixed_topology": True}
        return config


def load_case(name: str) -> Case:
    """`name` is that of a record, or the path of a folder that is named after one."""
    record = json.loads((DATA / "bpp-posteriors.json").read_text())["runs"][Path(name).name]
    return Case(data_set(record["data"] if name == Path(name).name else name), record)
