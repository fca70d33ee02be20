"""Each reticulation in words."""

from msnc.report.phrases import UNITS, interval, lineage, names, share, share_interval
from msnc.report.verdict import NOTABLE, SETTLED, direction_is_open
from msnc.results.base import NetworkResult
from msnc.results.parts import EventParent, Quantity, ReticulationEvent

_MOST_EVENTS = 8


def _source(result: NetworkResult, event: ReticulationEvent, parent: EventParent) -> str:
    sister, species = parent.sister_species, result.best.species
    if not sister:
        return "a lineage with no other sampled descendant"
    if len(sister) > 1 and len(sister) + len(event.recipient) == len(species):
        return "a lineage outside all the other species"
    return f"the side of {names(sister)}"


def _claim(result: NetworkResult, event: ReticulationEvent) -> str:
    who = lineage(event.recipient)
    who = who if len(event.recipient) == 1 else "T" + who[1:]
    if result.fixed_topology:
        claim = f"{who} is a hybrid in the given network"
    elif event.support is None:
        claim = f"{who} is a hybrid in the best network"
        if event.bootstrap is not None:
            claim += f" (bootstrap support {share(event.bootstrap)})"
    else:
        verb = "is" if event.support >= SETTLED and result.converged else "may be"
        claim = f"{who} {verb} a hybrid (support {share(event.support)})"
    major, minor = event.parents
    first, second = _source(result, event, major), _source(result, event, minor)
    if major.gamma is None or minor.gamma is None:
        return f"{claim}, with parents from {first} and from {second}."
    shares = share_interval(major.gamma), share_interval(minor.gamma)
    if major.sister_species == minor.sister_species:
        return f"{claim} of two lineages, both from {first}, in shares {' and '.join(shares)}."
    return f"{claim}: {shares[0]} of its genome is from {first}, and {shares[1]} from {second}."


def _time(result: NetworkResult, event: ReticulationEvent) -> list[str]:
    if not event.height:
        return [] if event.time_identified else ["Its time is not identified."]
    unit, factor = result.calendar() or (UNITS[result.unit], 1.0)
    splits = [parent.split for parent in event.parents if parent.split]
    if event.time_identified or not splits:
        return [f"It formed {interval(event.height, factor)} {unit} ago."]
    split = min(splits, key=lambda split: split.mean)
    floor = "the present" if len(event.recipient) == 1 else "the first split of its descendants"
    return [
        f"Its time is not identified: it may lie anywhere between {floor} and the split of its "
        f"younger parent, {interval(split, factor)} {unit} ago."
    ]


def _doubts(result: NetworkResult, event: ReticulationEvent) -> list[str]:
    major, minor = event.parents
    low, high = minor.gamma.hdi if isinstance(minor.gamma, Quantity) else (1.0, 1.0)
    doubts = []
    if direction_is_open(event):
        state = "not identified" if result.converged else "still open"
        doubts.append(
            f"The direction is {state}: with support {share(event.reverse_support)}, "
            f"genes went the other way, from the side of {names(event.recipient)}."
        )
    if event.reverse_ties:
        doubts.append("The direction is not identified: the opposite one fits about as well.")
    if event.recipient_support - (event.support or 0) >= NOTABLE:
        doubts.append(
            f"With any parents, its support as a hybrid is {share(event.recipient_support)}."
        )
    if major.sister_species == minor.sister_species:
        doubts.append(
            "Such gene flow between sister lineages mostly changes the times of gene trees, not "
            "their shapes, so its direction and share are weakly identified at best."
        )
    if modes := event.gamma_modes:
        doubts.append(
            f"The second share has two modes, near {' and '.join(map(share, modes))}: "
            "quote those, not the mean."
        )
    elif high - low > 0.75 or not event.gamma_identified:
        doubts.append("The shares are not identified.")
    elif low < 0.005:
        doubts.append("The smaller share may be next to nothing.")
    return doubts


def _few_loci(result: NetworkResult, event: ReticulationEvent) -> list[str]:
    who, source = lineage(event.recipient), _source(result, event, event.parents[1])
    count = ("No particular locus", "Only one locus", "Only two loci")[event.loci or 0]
    return [
        f"{count} {'tie' if event.loci == 2 else 'ties'} {who} to {source} "
        f"(a reticulation with support {share(event.support or 0)}).",
        "That is too few to tell gene flow from a paralog, a contaminant or a bad alignment.",
    ]


def event_in_words(result: NetworkResult, event: ReticulationEvent) -> list[str]:
    """The claim, then what is and is not known about it; a sentence each."""
    if event.rests_on_few_loci and not result.fixed_topology:
        return _few_loci(result, event)
    total = result.data and result.data.loci
    loci = [] if event.loci is None else [f"It rests on about {event.loci} of the {total} loci."]
    return [_claim(result, event), *loci, *_time(result, event), *_doubts(result, event)]


def notable_events(result: NetworkResult) -> list[ReticulationEvent]:
    """All of the best network, and the strongest of the others."""
    return [
        event
        for rank, event in enumerate(result.reticulation_events())
        if event.node or ((event.support or 0) >= NOTABLE and rank < _MOST_EVENTS)
    ]
