"""The `network` block: where a run starts, and what is known in advance."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from msnc._util.errors import excerpt
from msnc.config.section import Section
from msnc.config.values import Names, NewickOrPath, as_list, positive
from msnc.network import limits

GivenEvent = dict[str, str | tuple[str, ...] | float]
"""``from`` and ``to``, each a name or several, and perhaps ``gamma``, the share that flows."""

_ARROW = re.compile(r" to |->|\u2192", re.IGNORECASE)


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


class NetworkConfig(Section):
    """`start` is Newick, the path of a file, or ``distance``; `read_start` adds the `events`."""

    start: NewickOrPath | None = None
    events: Events = ()
    fixed_topology: bool = False
    hybrids: Names = ()

    @model_validator(mode="after")
    def _needs_start(self) -> Self:
        if self.fixed_topology and self.start is None:
            raise ValueError("fixed_topology needs network.start, the network to hold fixed")
        if self.events and self.start is None:
            raise ValueError("events needs network.start, the tree to add them to")
        return self
