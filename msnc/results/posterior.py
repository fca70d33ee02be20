"""The keys that a summary gains from the sampled networks."""

from pathlib import Path
from typing import Any

from msnc.results.counts import compare_counts
from msnc.results.events import Tally
from msnc.results.sample import Draws, read_draws
from msnc.results.stored import best_network, read_settings


def sampled_networks(folder: Path, summary: dict[str, Any]) -> list[Draws]:
    return read_draws(folder / "networks.nwk", summary["chains"] * summary["draws"])


def posterior_summaries(
    summary: dict[str, Any], settings: dict[str, Any], groups: list[Draws]
) -> dict[str, Any]:
    tally, best = Tally(groups, summary["chains"], summary["draws"]), best_network(summary)
    is_fixed = settings["network"]["fixed_topology"]
    return {
        "fixed_topology": is_fixed,
        "events": tally.events(best),
        "clades": tally.clades(best),
        "reticulation_evidence": None if is_fixed else compare_counts(summary, settings),
    }


def with_posterior_summaries(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """A Bayesian summary from before these keys were stored gains them, if its draws are there."""
    if "events" in summary or not (folder / "networks.nwk").exists() or "chains" not in summary:
        return summary
    groups = sampled_networks(folder, summary)
    return summary | posterior_summaries(summary, read_settings(folder), groups)
