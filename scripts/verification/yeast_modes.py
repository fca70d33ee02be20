"""Check a whole run on real data with separate modes: half of all starts end in the lesser one.

    python -m scripts.verification.yeast_modes LOCI

Exits with 1 unless the five yeasts give BPP's gene flow from Skud to Sbay. docs/data.md says
where to get them.
"""

import sys
from pathlib import Path

import yaml

import msnc
from scripts.benchmarks.tables import parser_for, scratch

CONFIG = Path(__file__).resolve().parents[2] / "configs" / "yeast.yaml"
EXPECTED = "((((Scer,Spar),Smik),(Skud,(Sbay)#H1)),#H1);"
# BPP's posterior on that network has this mean, and a standard deviation of 0.06.
GAMMA, TOLERANCE = 0.749, 0.03


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("loci", type=Path, help="BPP's Rokas2003-5species.phy")
    if not (loci := parser.parse_args().loci).exists():
        parser.error(f"{loci} does not exist")
    config = yaml.safe_load(CONFIG.read_text())
    config["data"]["alignments"] = loci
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
