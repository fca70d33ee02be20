"""Each reticulation in words."""

import textwrap
from typing import Any

from msnc.results.phrases import UNITS, interval, lineage, names, share, share_interval
from msnc.results.stored import best_network, calendar, events_of
from msnc.results.verdict import NOTABLE, SETTLED, direction_is_open, verdict

_MOST_EVENTS = 8


def _source(summary: dict[str, Any], event: dict[str, Any], parent: dict[str, Any]) -> str:
    sister, species = parent["sister_species"], best_network(summary).species
    if not sister:
        return "a lineage with no other sampled descendant"
    if len(sister) > 1 and len(sister) + len(event["recipient"]) == len(species):
        return "a lineage outside all the other species"
    return f"the side of {names(sister)}"


def _claim(summary: dict[str, Any], event: dict[str, Any]) -> str:
    who = lineage(event["recipient"])
    who = who if len(event["recipient"]) == 1 else "T" + who[1:]
    if summary.get("fixed_topology"):
        claim = f"{who} is a hybrid in the given network"
    elif "support" not in event:
        claim = f"{who} is a hybrid in the best network"
        if event.get("bootstrap") is not None:
            claim += f" (bootstrap support {share(event['bootstrap'])})"
    else:
        verb = "is" if event["support"] >= SETTLED and summary["converged"] else "may be"
        claim = f"{who} {verb} a hybrid (support {share(event['support'])})"
    major, minor = event["parents"]
    first, second = _source(summary, event, major), _source(summary, event, minor)
    if major["gamma"]["mean"] is None:
        return f"{claim}, with parents from {first} and from {second}."
    shares = share_interval(major["gamma"]), share_interval(minor["gamma"])
    if major["sister_species"] == minor["sister_species"]:
        return f"{claim} of two lineages, both from {first}, in shares {' and '.join(shares)}."
    return f"{claim}: {shares[0]} of its genome is from {first}, and {shares[1]} from {second}."


def _time(summary: dict[str, Any], event: dict[str, Any]) -> list[str]:
    if not event["height"]:
        return [] if event.get("time_identified", True) else ["Its time is not identified."]
    unit, factor = calendar(summary) or (UNITS[best_network(summary).unit], 1.0)
    if event.get("time_identified", True):
        return [f"It formed {interval(event['height'], factor)} {unit} ago."]
    split = min((parent["split"] for parent in event["parents"]), key=lambda split: split["mean"])
    floor = "the present" if len(event["recipient"]) == 1 else "the first split of its descendants"
    return [
        f"Its time is not identified: it may lie anywhere between {floor} and the split of its "
        f"younger parent, {interval(split, factor)} {unit} ago."
    ]


def _doubts(summary: dict[str, Any], event: dict[str, Any]) -> list[str]:
    major, minor = event["parents"]
    low, high = minor["gamma"].get("hdi", (1.0, 1.0))
    doubts = []
    if "support" in event and direction_is_open(event):
        state = "not identified" if summary["converged"] else "still open"
        doubts.append(
            f"The direction is {state}: with support {share(event['reverse_support'])}, "
            f"genes went the other way, from the side of {names(event['recipient'])}."
        )
    if event.get("reverse_ties"):
        doubts.append("The direction is not identified: the opposite one fits about as well.")
    if event.get("recipient_support", 0) - event.get("support", 0) >= NOTABLE:
        doubts.append(
            f"With any parents, its support as a hybrid is {share(event['recipient_support'])}."
        )
    if major["sister_species"] == minor["sister_species"]:
        doubts.append(
            "Such gene flow between sister lineages mostly changes the times of gene trees, not "
            "their shapes, so its direction and share are weakly identified at best."
        )
    if modes := event.get("gamma_modes"):
        doubts.append(
            f"The second share has two modes, near {' and '.join(map(share, modes))}: "
            "quote those, not the mean."
        )
    elif high - low > 0.75 or not event.get("gamma_identified", True):
        doubts.append("The shares are not identified.")
    elif low < 0.005:
        doubts.append("The smaller share may be next to nothing.")
    return doubts


def event_in_words(summary: dict[str, Any], event: dict[str, Any]) -> list[str]:
    """The claim, then what is and is not known about it; a sentence each."""
    return [_claim(summary, event), *_time(summary, event), *_doubts(summary, event)]


def notable_events(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """All of the best network, and the strongest of the others."""
    return [
        event
        for rank, event in enumerate(events_of(summary))
        if event["node"] or (event["support"] >= NOTABLE and rank < _MOST_EVENTS)
    ]


def _wrapped(text: str, first: str, later: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def describe_findings(summary: dict[str, Any]) -> str:
    """The verdict, what to do next, and each reticulation, for the terminal."""
    found = verdict(summary)
    lines = [_wrapped(found.headline, "", "")]
    lines += [_wrapped(reason, "  ", "    ") for reason in found.reasons]
    lines += [_wrapped(step, "  Next: ", "    ") for step in found.advice]
    for event in notable_events(summary):
        claim, *rest = event_in_words(summary, event)
        lines += ["", _wrapped(claim, "", "    "), *(_wrapped(s, "  ", "    ") for s in rest)]
    return "\n".join(lines)
