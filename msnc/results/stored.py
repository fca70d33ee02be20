"""What is read from a result folder, whichever method or version wrote it."""

from pathlib import Path
from typing import Any

import yaml

from msnc._util.errors import InputError
from msnc._util.text import read_text
from msnc.network import Network
from msnc.network.major_tree import major_tree
from msnc.network.names import node_names
from msnc.results.estimates import estimate_doubts


def best_network(summary: dict[str, Any]) -> Network:
    return Network.from_newick(summary["network"], unit=summary.get("unit", "substitutions"))


def read_settings(folder: Path) -> dict[str, Any]:
    """``config.yaml`` as it is, since the files that it names may have moved."""
    path = folder / "config.yaml"
    try:
        settings = yaml.safe_load(read_text(path))
    except yaml.YAMLError:
        settings = None
    if not (isinstance(settings, dict) and {"data", "model", "network"} <= settings.keys()):
        raise InputError(f"{path}: damaged, or not written by msnc")
    return settings


def events_of(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """The summary's events; if it has none stored, those of its best network, without support."""
    if "events" in summary:
        return summary["events"]
    network, events = best_network(summary), []
    names, nodes = node_names(network), {node["name"]: node for node in summary.get("nodes", ())}
    for placed in major_tree(network).events():
        node = nodes.get(names[placed.node], {})
        gammas = {parent["name"]: parent["gamma"] for parent in node.get("parents", ())}
        parents = []
        ranked = sorted(placed.parents, key=lambda p: -(network.edges[p.edge].gamma or 0))
        for parent in ranked:
            edge = network.edges[parent.edge]
            gamma = gammas.get(names[edge.parent], {"mean": edge.gamma})
            parents.append({"sister_species": sorted(parent.sister), "gamma": gamma})
        event = {"recipient": sorted(placed.recipient), "parents": parents}
        event |= {"node": names[placed.node], "height": node.get("height")}
        events.append(event | estimate_doubts(summary, placed, ranked[1].edge))
    return events


def calendar(summary: dict[str, Any]) -> tuple[str, float] | None:
    """Years or generations, if the run had a mutation rate, and how many make a unit of height."""
    for node in summary.get("nodes", ())[-1:]:
        for name in ("years", "generations"):
            if name in node:
                return name, node[name]["mean"] / node["height"]["mean"]
    return None
