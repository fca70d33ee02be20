"""The data sets for which BPP's posteriors are on record, as configs with the same model."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[3] / "shared"


@dataclass(frozen=True)
class Case:
    """`record` is the case's entry in `reference/bpp-posteriors.json`."""

    name: str
    shared: Path
    record: dict[str, Any]

    @property
    def folder(self) -> Path:
        return self.shared / "data" / self.record["data"]

    @property
    def control_file(self) -> Path:
        return self.shared / "reference" / self.record["control_file"]

    def config(self, *, fixed: bool, seed: int, **mcmc: Any) -> dict[str, Any]:
        priors = self.record["priors"]
        config = {
            "data": {
                "alignments": str(self.folder / "loci.phy"),
                "species_map": str(self.folder / "imap.txt"),
            },
            "prior": {"theta": _gamma(priors["theta"]), "root_height": _gamma(priors["tau_root"])},
            "mcmc": mcmc,
            "seed": seed,
        }
        if fixed:
            newick = re.sub(r"\bH\b", "H#H1", re.sub(r"\[.*?\]", "", self.record["network"]))
            config["network"] = {"start": newick, "fixed_topology": True}
        return config


def _gamma(text: str) -> dict[str, Any]:
    shape, rate = map(float, re.findall(r"[\d.]+", text))
    return {"distribution": "Gamma", "concentration": shape, "rate": rate}


def load_case(name: str, shared: Path = SHARED) -> Case:
    runs = json.loads((shared / "reference" / "bpp-posteriors.json").read_text())["runs"]
    return Case(name, shared, runs[name])
