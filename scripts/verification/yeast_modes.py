"""Check a whole run on real data with separate modes: half of all starts end in the lesser one.

python -m scripts.verification.yeast_modes

Exits with 1 unless the five yeasts of ../shared give BPP's gene flow from Skud to Sbay.
"""

import sys
from pathlib import Path

import yaml

import msnc
from scripts.benchmarks.cases import SHARED
from scripts.benchmarks.tables import scratch

CONFIG = Path(__file__).resolve().parents[2] / "configs" / "yeast.yaml"
EXPECTED = "((((Scer,Spar),Smik),(Skud,(Sbay)#H1)),#H1);"
# BPP's posterior on that network has this mean, and a standard deviation of 0.06.
GAMMA, TOLERANCE = 0.749, 0.03


def main() -> int:
    config = yaml.safe_load(CONFIG.read_text())
    config["data"]["alignments"] = SHARED / "data" / "yeast" / "loci.phy"
    with scratch() as folder:
        result = msnc.run(config | {"mcmc": {"draws": 400}}, output=folder)
    print(result.network.to_newick(digits=3))
    if not result.network.is_isomorphic(msnc.Network.from_newick(EXPECTED)):
        return 1
    hybrid = next(node for node in result.summary["nodes"] if "parents" in node)
    from_skud = next(p for p in hybrid["parents"] if p["sister_species"] == ["Skud"])
    return int(abs(from_skud["gamma"]["mean"] - GAMMA) > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
