"""Wen and Nakhleh's analysis of seven yeast species, under their model and under a fuller one.

    python -m scripts.studies.yeast7 LOCI [--models paper] [--max-time 2h]

The data are Rokas, Williams, King and Carroll's 106 loci; docs/data.md says where to get them.
Result folders are kept under --output.
"""

from pathlib import Path

import msnc
from scripts.benchmarks.tables import parser_for

MODELS = {
    "paper": {"substitution": "JC69"},
    "locus-rates": {"substitution": "JC69", "locus_rates": "gamma"},
    "full": {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"},
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("loci", type=Path, help="the alignments, as PhyloNet's NEXUS")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--max-time", default="2h", help="for each run")
    parser.add_argument("--output", type=Path, default=Path("results/yeast7"))
    options = parser.parse_args()
    if not options.loci.exists():
        parser.error(f"{options.loci} does not exist")
    for name in options.models:
        config = {
            "data": {"alignments": options.loci},
            "model": MODELS[name],
            "mcmc": {"max_time": options.max_time},
            "seed": 1,
        }
        result = msnc.run(config, output=options.output / name, overwrite=True)
        print(f"## {name}\n\n{result.describe()}\n\nCPU s: {result.summary['cpu_seconds']}\n")


if __name__ == "__main__":
    main()
