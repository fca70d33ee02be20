"""Check msnc's posteriors against those that BPP gave. Exits with 1 if any is 4 errors off.

python -m scripts.verification.against_bpp [CASE ...]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import msnc
from scripts.benchmarks.agreement import compare_means, compare_trees
from scripts.benchmarks.cases import SHARED, load_case

# Sweeps for each of two chains, and how many of them make a draw.
LENGTHS = {
    "tree-10": (40_000, 4),
    "net-128": (15_000, 2),
    "net-4each": (4_000, 1),
    "yeast": (10_000, 2),
    "tree-10-A01": (60_000, 4),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(LENGTHS), metavar="CASE")
    parser.add_argument("--shared", type=Path, default=SHARED, help="the folder of reference data")
    options = parser.parse_args()
    agrees = True
    for name in options.cases:
        case, (sweeps, thin) = load_case(name, options.shared), LENGTHS[name]
        fixed = "network" in case.record
        config = case.config(fixed=fixed, seed=1, chains=2, draws=sweeps // thin, thin=thin)
        if not fixed:
            config["model"] = {"max_reticulations": 0}
        with tempfile.TemporaryDirectory() as folder:
            rows = (compare_means if fixed else compare_trees)(
                case, msnc.run(config, output=folder)
            )
        print(f"{name}: {len(rows)} quantities, largest |z| {max(abs(row.z) for row in rows):.1f}")
        for row in rows:
            print(f"  {row.name:36} msnc {row.ours:<14.9g} BPP {row.theirs:<14.9g} z {row.z:+.1f}")
        sys.stdout.flush()
        agrees &= all(abs(row.z) < 4 for row in rows)
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
