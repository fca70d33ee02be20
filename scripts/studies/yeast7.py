"""Wen and Nakhleh's analysis of seven yeast species, under their model and under a fuller one.

python -m scripts.studies.yeast7 [--models paper] [--max-time 2h]

The data are Rokas, Williams, King and Carroll's 106 loci, in ../shared/data/yeast7. Result
folders are kept under --output.
"""

import argparse
from pathlib import Path

import msnc
from scripts.benchmarks.cases import SHARED

MODELS = {
    "paper": {"substitution": "JC69"},
    "locus-rates": {"substitution": "JC69", "locus_rates": "gamma"},
    "full": {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"},
}


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--max-time", default="2h", help="for each run")
    parser.add_argument("--shared", type=Path, default=SHARED, help="the folder of benchmark data")
    parser.add_argument("--output", type=Path, default=Path("results/yeast7"))
    options = parser.parse_args()
    for name in options.models:
        config = {
            "data": {"alignments": options.shared / "data" / "yeast7" / "loci.nex"},
            "model": MODELS[name],
            "mcmc": {"max_time": options.max_time},
            "seed": 1,
        }
        result = msnc.run(config, output=options.output / name, overwrite=True)
        print(f"## {name}\n\n{result.describe()}\n\nCPU s: {result.summary['cpu_seconds']}\n")


if __name__ == "__main__":
    main()
