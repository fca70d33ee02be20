"""A search's summary in a few lines, for the terminal."""

import textwrap
from typing import Any

from msnc._util.errors import listing
from msnc.network import Network
from msnc.report.sentences import describe_findings

_COLUMNS = {
    "reticulations": ("Reticulations", "d"),
    "log_likelihood": ("Log likelihood", ".3f"),
    "parameters": ("Parameters", "d"),
    "aic": ("AIC", ".1f"),
    "aicc": ("AICc", ".1f"),
    "bic": ("BIC", ".1f"),
    "adjusted_bic": ("Adjusted BIC", ".1f"),
    "cross_validation": ("CV error", ".3e"),
}


def describe(summary: dict[str, Any]) -> str:
    lines = [describe_findings(summary), "", *_table(summary), ""]
    lines.append("Best network, in coalescent units:")
    lines.append(f"  {Network.from_newick(summary['network']).to_newick(digits=3)}")
    edges = summary["edges"]
    for value in ("length", "gamma"):
        unknown = [e for e in edges if e.get(value) is not None and not e[f"{value}_identified"]]
        if unknown:
            places = listing(dict.fromkeys(map(_name, unknown)), 6)
            lines += _wrapped(f"The data do not identify the {value}s shown above {places}.")
    if any(edge["length"] is None for edge in edges):
        lines += _wrapped("Lengths that have no bearing on the likelihood are left out.")
    if bootstrap := summary.get("bootstrap"):
        lines += ["", f"Support in {bootstrap['replicates']} parametric bootstrap replicates:"]
        lines.append(f"  {bootstrap['same_topology']:4.0%}  the whole topology")
        for edge in edges:
            if "gamma" in edge:
                place = f"into the hybrid {_name(edge)} with gamma {edge['gamma']:.2f}"
                lines.append(f"  {edge['support']:4.0%}  {place}")
            elif len(edge["species"]) > 1:
                lines.append(f"  {edge['support']:4.0%}  above {_name(edge)}")
    return "\n".join(lines)


def _table(summary: dict[str, Any]) -> list[str]:
    models, is_pseudo = summary["models"], summary["likelihood"] == "pseudo"
    columns = []
    for key, (title, form) in _COLUMNS.items():
        values = [model.get(key) for model in models]
        if any(value is not None for value in values):
            title = "Log pseudo-lik." if is_pseudo and key == "log_likelihood" else title
            cells = [title, *("-" if value is None else format(value, form) for value in values)]
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    rule = "best score" if summary["selection"] == "none" else summary["selection"]
    marks = [f"<- {rule}" if model["chosen"] and len(models) > 1 else "" for model in models]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, ["", *marks], strict=True)]
    return lines + ["AIC, AICc and BIC do not hold for a pseudo-likelihood."] * is_pseudo


def _name(edge: dict[str, Any]) -> str:
    species = edge["species"]
    return "+".join(species if len(species) <= 8 else [*species[:5], f"{len(species) - 5} more"])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="    ")
