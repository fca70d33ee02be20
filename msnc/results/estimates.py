"""What can be said of a point estimate, from the rivals and edges that its search recorded."""

from typing import Any

from msnc.network import Network
from msnc.network.major_tree import Placed, major_tree

# In log likelihood; the usual limit for a difference worth no mention.
NEAR_TIE = 2.0


def rivals(summary: dict[str, Any]) -> list[Network]:
    """Other networks with as many reticulations that fit about as well as the best."""
    return [
        Network.from_newick(rival["network"])
        for model in summary.get("models", ())
        if model.get("chosen")
        for rival in model.get("top", ())[1:]
        if rival["behind"] < NEAR_TIE
    ]


def estimate_doubts(summary: dict[str, Any], placed: Placed, minor: int) -> dict[str, Any]:
    """Keys for an event of the best network, whose minor edge has the index `minor`."""
    if "edges" not in summary:
        return {}
    edge, others = summary["edges"][minor], [major_tree(n).events() for n in rivals(summary)]
    return {
        "bootstrap": edge.get("support"),
        "gamma_identified": edge["gamma_identified"],
        "time_identified": summary.get("likelihood") == "density" and edge["length_identified"],
        "reverse_ties": any(
            placed.event not in [one.event for one in events]
            and any(one.event.reverses(placed.event) for one in events)
            for events in others
        ),
    }
