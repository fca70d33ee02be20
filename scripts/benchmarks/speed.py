"""The speed of msnc beside BPP and PhyloNet, on one core. Prints Markdown.

    python -m scripts.benchmarks.speed --bpp PATH [--phylonet JAR] [--parts fixed free ...]

msnc and BPP run the same model with the same priors. ArviZ gives the bulk ESS of every program.
Each figure is the median over seeds. Run it on a quiet machine.

docs/data.md lists the data sets. Those that are not simulated are left out unless --data gives
their folders.
"""

import os
import platform
from importlib.metadata import version
from pathlib import Path

from scripts.benchmarks import convergence, forecasts, gene_trees, sequences
from scripts.benchmarks.tables import parser_for, scratch

PARTS = sequences.PARTS | convergence.PARTS | gene_trees.PARTS | forecasts.PARTS


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--bpp", type=Path, help="the BPP executable")
    parser.add_argument("--phylonet", type=Path, help="PhyloNet's jar file")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=["fixed"])
    parser.add_argument("--data", nargs="+", help="names of data sets, or their folders")
    parser.add_argument(
        "--python", nargs="+", default=[], help="for `fixed`: other interpreters that have msnc"
    )
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for path in (options.bpp, options.phylonet):
        if path is not None and not path.exists():
            parser.error(f"{path} does not exist")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # choose another with taskset
    print(f"Python {platform.python_version()}, JAX {version('jax')}, {options.seeds} seeds")
    with scratch() as cache:  # so that the first compilation is a cold one
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(cache)
        for part in options.parts:
            PARTS[part](options)


if __name__ == "__main__":
    main()
