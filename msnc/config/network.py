"""The `network` block: where a run starts, and what is known in advance."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from msnc._util.errors import excerpt
from msnc.config.section import Section
from msnc.config.values import Names, NewickOrPath, Positive, as_list, positive
from msnc.network import limits

GivenEvent = dict[str, str | tuple[str, ...] | float]
"""``from`` and ``to``, each a name or several, and perhaps ``gamma``, the share that flows."""

_ARROW = re.compile(r" to |->|\u2192", re.IGNORECASE)
_BARE_EVENT = re.compile(r"from .+ to ", re.IGNORECASE)


def _event(value: Any) -> GivenEvent:
    event = value
    if isinstance(value, str) and len(ends := _ARROW.split(value)) == 2:
        event = {"from": re.sub(r"(?i)^from ", "", ends[0]).strip(), "to": ends[1].strip()}
    if not isinstance(event, Mapping) or set(event) - {"gamma"} != {"from", "to"}:
        raise ValueError(
            f"expected 'from A to B' or {{from: A, to: B, gamma: 0.2}}, not {excerpt(str(value))}"
        )
    checked: GivenEvent = {}
    for key in ("from", "to"):
        names = as_list(event[key])
        if not names or not all(isinstance(name, str) and name for name in names):
            raise ValueError(f"'{key}' needs a species, or a list of those in a clade")
        checked[key] = names[0] if len(names) == 1 else tuple(names)
    if event.get("gamma") is not None:
        checked["gamma"] = gamma = positive(event["gamma"], "a gamma between 0 and 1")
        if gamma >= 1:
            raise ValueError(f"expected a gamma between 0 and 1, not {event['gamma']!r}")
    return checked


def _events(value: Any) -> tuple[GivenEvent, ...]:
    return tuple(map(_event, as_list(value)))


Events = Annotated[
    tuple[GivenEvent, ...], Field(max_length=limits.RETICULATIONS), BeforeValidator(_events)
]


class Hypothesis(Section):
    """The `events` on its own `start`, or else on the block's. A bare network is such a start."""

    start: NewickOrPath | None = None
    events: Events = ()


def _spelt_out(value: Any) -> Any:
    """A bare network, event or list of events, as the keys of a `Hypothesis`."""
    if isinstance(value, Mapping):
        return {"events": [value]} if "from" in value else value
    if isinstance(value, list | tuple) or (isinstance(value, str) and _BARE_EVENT.match(value)):
        return {"events": value}
    return value if isinstance(value, Hypothesis) else {"start": value}


def _hypotheses(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise ValueError("expected a name for each, as in {tree: '((A,B),C);', flow: flow.nwk}")
    if empty := [name for name, one in (value or {}).items() if one is None]:
        raise ValueError(f"{empty[0]!r} needs a network, or {{events: [from A to B]}}")
    if not all(str(name).strip() for name in value or {}):
        raise ValueError("a hypothesis has an empty name")
    return {str(name): _spelt_out(one) for name, one in (value or {}).items()}


class NetworkConfig(Section):
    """`start` is Newick, the path of a file, or ``distance``; `read_start` adds the `events`.

    `target_mcse` is the error to which the log marginal likelihoods of `hypotheses` are estimated.
    """

    start: NewickOrPath | None = None
    events: Events = ()
    fixed_topology: bool = False
    hybrids: Names = ()
    possible_hybrids: Names = ()
    hypotheses: Annotated[dict[str, Hypothesis], BeforeValidator(_hypotheses)] = Field(
        default_factory=dict
    )
    target_mcse: Positive = 0.3

    @model_validator(mode="after")
    def _needs_start(self) -> Self:
        if self.fixed_topology and self.start is None:
            raise ValueError("fixed_topology needs network.start, the network to hold fixed")
        if self.events and self.start is None:
            raise ValueError("events needs network.start, the tree to add them to")
        for name, hypothesis in self.hypotheses.items():
            if hypothesis.start is None and self.start is None:
                raise ValueError(
                    f"hypotheses: {name!r} needs network.start, the tree to add its events to"
                )
            if (hypothesis.start or self.start) == "distance":
                raise ValueError(
                    f"hypotheses: {name!r} needs a start that is written out, since what "
                    "start: distance gives is not known beforehand and need not be a tree"
                )
        return self
