"""Results as a Markdown table, and a plot for each check."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .significance import LEVEL, Result

__all__ = ["CHECK_COLUMNS", "MUTANT_COLUMNS", "check_row", "header", "mutant_row", "plot"]

CHECK_COLUMNS: tuple[str, ...] = (
    "Check",
    "Replicates",
    "Tests",
    "Corrected p",
    "Least accepted move",
    "Result",
)
MUTANT_COLUMNS = ("Mutant", "Check", "Corrected p", "Most telling test", "Result")


def _row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(columns: tuple[str, ...]) -> str:
    return _row(columns) + "\n" + _row("---" for _ in columns)


def check_row(name: str, result: Result) -> str:
    problems = list(result.faults)
    if not result.p_value >= LEVEL:
        problems.append(result.worst)
    verdict = "pass" if result.passed else "**FAIL**: " + "; ".join(problems)
    if not result.p_values:
        return _row((f"`{name}`", "", "", "", "", verdict))
    rarest = min(result.acceptance, key=result.acceptance.__getitem__, default=None)
    accepted = f"{rarest} {result.acceptance[rarest]:.1%}" if rarest else ""
    tests, p_value = len(result.p_values), f"{result.p_value:.2g}"
    return _row((f"`{name}`", result.replicates, tests, p_value, accepted, verdict))


def mutant_row(name: str, check: str, result: Result) -> str:
    verdict = "**SURVIVED**" if result.passed else "killed"
    p_value = "< 1e-99" if result.p_value < 1e-99 else f"{result.p_value:.1g}"
    return _row((f"`{name}`", f"`{check}`", p_value, result.worst, verdict))


def plot(name: str, result: Result, path: Path) -> None:
    """Each test's p-value against the level, and observed against expected frequencies."""
    from matplotlib.figure import Figure  # only plots need it

    count = len(result.p_values)
    figure = Figure(figsize=(12, max(5, 0.11 * count)), layout="constrained")
    figure.suptitle(f"{name}: {'pass' if result.passed else 'FAIL'}")
    axes = figure.subplots(1, 1 if result.frequencies is None else 2, squeeze=False)[0]
    evidence = -np.log10(np.maximum(list(result.p_values.values()), 1e-20))
    axes[0].barh(list(result.p_values), evidence)
    axes[0].axvline(-np.log10(LEVEL / count), color="red", label="fails beyond")
    axes[0].set(xlabel="-log10 p", ylim=(count, -1))
    axes[0].tick_params(axis="y", labelsize=6)
    axes[0].legend()
    if result.frequencies is not None:
        expected, observed = result.frequencies
        axes[1].plot(observed, ".", label="sampled")
        axes[1].plot(expected, "k_", label="reference")
        axes[1].set(xlabel="topology; rare ones pooled", ylabel="count", yscale="log")
        axes[1].legend()
    figure.savefig(path, dpi=120)
