"""Check statistically that each move is exact. Prints a Markdown table; exits 1 on failure."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from scripts.verification import report
from scripts.verification.catalogue import CHECKS
from scripts.verification.mutants import MUTANTS
from scripts.verification.mutation import run_mutant
from scripts.verification.significance import Result

# The name, its result, its row of the table, and whether that is as it should be.
Outcomes = Iterator[tuple[str, Result, str, bool]]


def _run_checks(names: Sequence[str]) -> Outcomes:
    for name in names:
        result = CHECKS[name]()
        yield name, result, report.check_row(name, result), result.passed


def _run_mutants(names: Sequence[str]) -> Outcomes:
    for name in names:
        result = run_mutant(MUTANTS[name], CHECKS[MUTANTS[name].check])
        yield name, result, report.mutant_row(name, MUTANTS[name].check, result), not result.passed


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the checks or mutants to run; all by default")
    parser.add_argument("--list", action="store_true", help="print their names and stop")
    parser.add_argument(
        "--mutants", action="store_true", help="put errors in the sampler; each must fail a check"
    )
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="also write the table and a plot for each row"
    )
    arguments = parser.parse_args()
    known = list(MUTANTS if arguments.mutants else CHECKS)
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"unknown name {', '.join(unknown)}; see --list")
    if arguments.output and not find_spec("matplotlib"):
        parser.error("--output draws plots: pip install matplotlib")
    arguments.names = arguments.names or known
    return arguments


def main() -> int:
    arguments = _parse_arguments()
    if arguments.list:
        print("\n".join(arguments.names))
        return 0
    if folder := arguments.output:
        folder.mkdir(parents=True, exist_ok=True)
    run, columns, table = _run_checks, report.CHECK_COLUMNS, "checks.md"
    if arguments.mutants:
        run, columns, table = _run_mutants, report.MUTANT_COLUMNS, "mutants.md"
    lines, failures = [report.header(columns)], 0
    print(lines[0], flush=True)
    for name, result, line, is_good in run(arguments.names):
        print(line, flush=True)
        lines.append(line)
        failures += not is_good
        if folder:
            (folder / table).write_text("\n".join(lines) + "\n", encoding="utf-8")
            if result.p_values:
                report.plot(name, result, folder / f"{name}.png")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
