"""Adding gene flow, given as "from A to B", to a tree or network."""

from collections.abc import Sequence
from typing import cast

from msnc._util.errors import InputError, prefixed, suggestion
from msnc.config.network import GivenEvent
from msnc.network import Network
from msnc.network.gene_flow import with_gene_flow


def with_events(network: Network, events: Sequence[GivenEvent]) -> Network:
    """Join the branch above each donor to that above its recipient. Later events lie lower."""
    # Inner nodes keep their numbers, so names are looked up in the network as it was given.
    given = network
    for event in events:
        source, target = (cast(str | Sequence[str], event[key]) for key in ("from", "to"))
        donor, recipient = _node(given, source), _node(given, target)
        place = f"network.events: from {_shown(source)} to {_shown(target)}"
        if donor == recipient or network.root in (donor, recipient):
            raise InputError(f"{place}: gene flow needs two different branches below the root")
        with prefixed(f"{place} would run back in time"):
            network = with_gene_flow(
                network, donor, recipient, cast(float | None, event.get("gamma"))
            )
    return network


def _shown(names: str | Sequence[str]) -> str:
    return names if isinstance(names, str) else "+".join(names)


def _node(network: Network, given: str | Sequence[str]) -> int:
    """A species, a labelled node, or the most recent ancestor of ``A+B`` or ``[A, B]``."""
    if isinstance(given, str) and given not in network.species and given in network.labels:
        return network.labels.index(given)
    if isinstance(given, str):
        given = [given] if given in network.species else [x.strip() for x in given.split("+")]
    for name in given:
        if name not in network.species:
            near = suggestion(name, network.species)
            raise InputError(f"network.events: network.start has no species {name!r}{near}")
    return next(node for node in network.canonical_order if network.cluster(node) >= set(given))
