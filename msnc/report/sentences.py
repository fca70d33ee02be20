"""Each recipient of genes in words: one paragraph, with its possible parents inside it."""

from msnc.report.phrases import UNITS, interval, lineage, names, share, share_interval, with_error
from msnc.report.recipients import SETTLED, Recipient, direction_is_open, recipients
from msnc.results.base import NetworkResult
from msnc.results.parts import EventParent, Part, Quantity, ReticulationEvent

# A smaller difference between two supports is not worth a sentence.
_SLIGHT = 0.05
_SO_FAR = 4


def _source(result: NetworkResult, event: ReticulationEvent, parent: EventParent) -> str:
    sister, species = parent.sister_species, result.best.species
    if not sister:
        return "a lineage with no other sampled descendant"
    if len(sister) > 1 and len(sister) + len(event.recipient) == len(species):
        return "a lineage outside all the other species"
    return f"the side of {names(sister)}"


def _claim(result: NetworkResult, recipient: Recipient, event: ReticulationEvent | None) -> str:
    """That it is a hybrid: by this `event`, or with any parents."""
    who = lineage(recipient.species)
    who = who if len(recipient.species) == 1 else "T" + who[1:]
    if result.fixed_topology:
        return f"{who} is a hybrid in the given network"
    support, mcse = (event.support, event.mcse) if event else recipient.hybrid_support
    if support is None:
        return f"{who} is a hybrid in the best network{_bootstrap(event) if event else ''}"
    verb = "is" if support >= SETTLED else "may be"
    scope = "" if event else ", with any parents"
    return f"{who} {verb} a hybrid (support {with_error(support, mcse)}{scope})"


def _bootstrap(event: ReticulationEvent) -> str:
    return "" if event.bootstrap is None else f" (bootstrap support {share(event.bootstrap)})"


def _parents(result: NetworkResult, event: ReticulationEvent, lead: str) -> str:
    major, minor = event.parents
    first, second = _source(result, event, major), _source(result, event, minor)
    if major.gamma is None or minor.gamma is None:
        return f"{lead}, with parents from {first} and from {second}."
    shares = share_interval(major.gamma), share_interval(minor.gamma)
    if major.sister_species == minor.sister_species:
        return (
            f"{lead}: two lineages, both from {first}, gave {' and '.join(shares)} of its genome."
        )
    return f"{lead}: {shares[0]} of its genome is from {first}, and {shares[1]} from {second}."


def age(result: NetworkResult, part: Part, height: Quantity, prefix: str = "") -> str:
    """The `height` of an event or a parent, in real units if the run has them."""
    if not (calendar := result.calendar()):
        return interval(height)
    # Older results have only the height, and a rate that is certain.
    own = getattr(part, prefix + calendar[0], None)
    return interval(own) if own else interval(height, calendar[1])


def _time(result: NetworkResult, event: ReticulationEvent) -> list[str]:
    if not event.height:
        return [] if event.time_identified else ["Its time is not identified."]
    unit, _ = result.calendar() or (UNITS[result.unit], 1.0)
    splits = [parent for parent in event.parents if parent.split]
    if event.time_identified or not splits:
        return [f"It formed {age(result, event, event.height)} {unit} ago."]
    younger = min(splits, key=lambda parent: parent.split.mean if parent.split else 0)
    assert younger.split is not None
    floor = "the present" if len(event.recipient) == 1 else "the first split of its descendants"
    return [
        f"Its time is not identified: it may lie anywhere between {floor} and the split of its "
        f"younger parent, {age(result, younger, younger.split, 'split_')} {unit} ago."
    ]


def _doubts(event: ReticulationEvent) -> list[str]:
    major, minor = event.parents
    low, high = minor.gamma.hdi if isinstance(minor.gamma, Quantity) else (1.0, 1.0)
    doubts = []
    if direction_is_open(event):
        support = with_error(event.reverse_support, event.reverse_mcse)
        doubts.append(
            f"The direction is not identified: with support {support}, "
            f"genes went the other way, from the side of {names(event.recipient)}."
        )
    if event.reverse_ties:
        doubts.append("The direction is not identified: the opposite one fits about as well.")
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
    support = f"with support {with_error(event.support or 0, event.mcse)}"
    return [
        f"{count} {'tie' if event.loci == 2 else 'ties'} {who} to {source} "
        f"(a reticulation {'of the given network' if result.fixed_topology else support}).",
        "That is too few to tell gene flow from a paralog, a contaminant or a bad alignment.",
    ]


def _event(result: NetworkResult, event: ReticulationEvent, lead: str) -> list[str]:
    """The parents, then what is and is not known about them."""
    total = result.data and result.data.loci
    loci = [] if event.loci is None else [f"It rests on about {event.loci} of the {total} loci."]
    return [_parents(result, event, lead), *loci, *_time(result, event), *_doubts(event)]


def _possible_parents(result: NetworkResult, recipient: Recipient) -> list[list[str]]:
    events, support = recipient.hybrid_events, recipient.hybrid_support[0]
    is_sampled = support is not None and not result.fixed_topology
    opening, parts = [f"{_claim(result, recipient, None)}."], []
    for number, event in enumerate(events, start=1):
        lead = f"At reticulation {number} of {len(events)}{_bootstrap(event)}"
        if is_sampled:
            lead = f"With support {with_error(event.support or 0, event.mcse)}"
        parts.append(_event(result, event, lead))
    excess = sum(event.support or 0 for event in events) - (support or 0)
    if not is_sampled or excess > _SLIGHT:
        opening.append(
            f"It {'can have' if is_sampled else 'has'} more than one reticulation at once; "
            "each pair of shares is of one alone."
        )
    elif excess < -_SLIGHT:
        opening.append("Part of that support is spread over parents that are too rare to list.")
    return [opening, *parts]


def paragraph(result: NetworkResult, recipient: Recipient) -> list[list[str]]:
    """The opening sentences, then those on each further set of parents."""
    events, support = recipient.hybrid_events, recipient.hybrid_support[0]
    few = [_few_loci(result, event) for event in recipient.events if event.rests_on_few_loci]
    if not events:
        return few
    (first, *others), support = events, support or 0
    is_open = support - (first.support or 0) > _SLIGHT
    # It may be a sure hybrid though its likeliest parents just miss that.
    if others or is_open or (first.support or 0) < SETTLED <= support:
        return _possible_parents(result, recipient) + few
    return [_event(result, first, _claim(result, recipient, first)), *few]


def findings(result: NetworkResult) -> list[tuple[Recipient, list[list[str]]]]:
    """A run that has not converged claims nothing."""
    return [(one, paragraph(result, one)) for one in recipients(result) if result.converged]


def so_far(result: NetworkResult) -> str | None:
    """What a run that has not converged says in place of its findings."""
    if result.converged or result.fixed_topology:
        return None
    firsts = sorted(
        (one.events[0] for one in recipients(result)), key=lambda e: -e.recipient_support
    )
    seen = [
        f"{lineage(e.recipient)} ({with_error(e.recipient_support, e.recipient_mcse)})"
        for e in firsts
        if e.support is not None
    ]
    if not seen:
        return None
    if len(seen) > _SO_FAR:
        seen[_SO_FAR:] = [f"and {len(seen) - _SO_FAR} more"]
    return f"Share of the draws so far with a reticulation into {'; '.join(seen)}."
