"""Check supports that were reweighted to other priors against fresh runs under those priors.

    python -m scripts.verification.reweighting

The data are gene trees of three species that leave a reticulation in doubt. Exits with 1 if a
support is 4 standard errors off.
"""

import math
import sys
from typing import Any

import msnc
from scripts.benchmarks.tables import parser_for, row, scratch, table

TREES = ["((A,B),C);"] * 30 + ["((B,C),A);"] * 14 + ["((A,C),B);"] * 6
CONFIG = {"data": {"gene_trees": TREES}, "model": {"max_reticulations": 2}}


def support(summary: dict[str, Any], claim: dict[str, Any]) -> tuple[float, float] | None:
    """With its error, as the run itself reports it; None if it is too rare to be listed."""
    if claim["recipient"] is None:
        return 1 - summary["reticulations"]["0"], summary["reticulations_mcse"]["0"]
    for event in (x for x in summary["events"] if x["recipient"] == claim["recipient"]):
        if claim["parents"] is None:
            return event["hybrid_support"], event["hybrid_mcse"]
        if sorted(parent["sister_species"] for parent in event["parents"]) == claim["parents"]:
            return event["support"], event["mcse"]
    return None


def main() -> int:
    parser_for(__doc__).parse_args()
    scores = []
    with scratch() as folder:
        found = msnc.run(CONFIG | {"seed": 0}, output=folder / "own").summary["sensitivity"]
        print(f"Any reticulation, under the default prior: {found['claims'][0]['support']:.3f}")
        table("Any reticulation", "Prior", "Reweighted", "Fresh run", "Largest z of any claim")
        for seed, other in enumerate(found["priors"], start=1):
            if other["unreliable"]:
                row(other["title"], other["unreliable"], "", "")
                continue
            fresh = msnc.run(
                CONFIG | {"prior": other["prior"], "seed": seed}, output=folder / str(seed)
            )
            given = list(zip(other["supports"], other["mcse"], strict=True))
            wanted = [support(fresh.summary, claim) for claim in found["claims"]]
            pairs = [(x, y) for x, y in zip(given, wanted, strict=True) if y]
            scores.append(max(abs(x[0] - y[0]) / math.hypot(x[1], y[1]) for x, y in pairs))
            row(
                other["title"],
                *("{:.3f} ± {:.3f}".format(*x) for x in pairs[0]),
                f"{scores[-1]:.1f}",
            )
    return 0 if max(scores) < 4 else 1


if __name__ == "__main__":
    sys.exit(main())
