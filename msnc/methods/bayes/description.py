"""A run's summary in a few lines, for the terminal."""

from typing import Any

from msnc.network import Network
from msnc.report.sentences import describe_findings
from msnc.results.phrases import UNITS, interval
from msnc.results.stored import best_network

_TOPOLOGIES_SHOWN = 5


def describe(summary: dict[str, Any]) -> str:
    counts = ", ".join(f"{k}: {p:.3f}" for k, p in summary["reticulations"].items())
    topologies, best = summary["topologies"], best_network(summary)
    lines = [describe_findings(summary), ""]
    lines += [f"Probability of each number of reticulations: {counts}", ""]
    lines.append(f"95% credible set of topologies ({len(topologies)}):")
    for entry in topologies[:_TOPOLOGIES_SHOWN]:
        lines.append(
            f"  {entry['probability']:.3f}  {Network.from_newick(entry['network']).topology}"
        )
    if len(topologies) > _TOPOLOGIES_SHOWN:
        lines.append(f"  and {len(topologies) - _TOPOLOGIES_SHOWN} more in summary.json")
    lines += ["", f"Best network, with means in {UNITS[best.unit]}:"]
    lines.append(f"  {best.to_newick(digits=3)}")
    lines += ["", "Over all networks, with 95% HDI:"]
    for name, value in summary["parameters"].items():
        is_unit = name == "theta" and best.unit == "coalescent"
        if "[" not in name and name != "reticulations" and not is_unit:
            lines.append(f"  {name} {interval(value)}")
    return "\n".join(lines)
