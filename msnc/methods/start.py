"""The `network` block of a config, read and checked against the species of the data."""

from collections.abc import Sequence

from msnc._util.errors import InputError, listing, suggestion
from msnc._util.log import logger
from msnc.config import Config
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.outgroups import root_fault
from msnc.network.pruning import without_lengths
from msnc.network.semi_directed import rooted_beside
from msnc.readers.choice import chosen_network
from msnc.readers.events import with_events


def read_start(config: Config, species: Sequence[str]) -> Network | None:
    """Read `network.start`, with exactly the `species` of the data, and add `network.events`."""
    if config.network.start is None:
        return None
    is_unrooted = config.method == "quartets"
    if config.network.start == "distance":
        from msnc.methods.distance import start_network  # slow to import

        start = start_network(config)
    else:
        start = chosen_network(config.network.start, config.data, any_root=is_unrooted)
    check_same_species(start, species, key="network.start")
    if is_unrooted and config.data.outgroups:
        start = _rooted_again(start, config.data.outgroups)
    needs_substitutions = config.method == "bayes" and config.data.has_sequences
    if needs_substitutions and start.unit == "coalescent" and any(e.length for e in start.edges):
        logger.warning("network.start is in coalescent units, so its lengths are not used")
        start = without_lengths(start)
    return with_events(start, config.network.events)


def _rooted_again(start: Network, outgroups: Sequence[str]) -> Network:
    draft = EdgeList.from_network(start, start.species)
    if not (rooted := rooted_beside(draft, [start.species.index(name) for name in outgroups])):
        raise InputError(
            f"network.start cannot be rooted on {listing(outgroups)}: the root would be below a "
            "reticulation, or leave two parallel edges"
        )
    return rooted.to_network(start.species)


def check_same_species(network: Network, species: Sequence[str], *, key: str) -> None:
    """Name every difference between the leaves of `network`, the config's `key`, and `species`."""
    problems = []
    lacking = sorted(set(species) - set(network.species))
    if extra := sorted(set(network.species) - set(species)):
        near = [name + suggestion(name, (lacking or species)[:1000]) for name in extra[:100]]
        problems.append(f"has species without data: {listing(near + extra[100:], 100)}")
    if lacking:
        problems.append(f"lacks species of the data: {listing(lacking, 100)}")
    if problems:
        raise InputError(f"{key} {'; and '.join(problems)}")


def _check_hybrids(config: Config, species: tuple[str, ...]) -> None:
    hybrids, cap = config.network.hybrids, config.model.max_reticulations
    if unknown := [h + suggestion(h, species) for h in hybrids if h not in species]:
        raise InputError(f"network.hybrids: no species is called {listing(unknown)}")
    outgroups = config.data.outgroups
    if both := [name for name in outgroups if name in hybrids]:
        article = "the" if len(outgroups) == 1 else "an"
        raise InputError(f"network.hybrids: {both[0]} is {article} outgroup")
    if hybrids and outgroups and len(species) == 2:
        raise InputError("network.hybrids: beside the outgroup there is only one species")
    if len(hybrids) > cap and not config.network.fixed_topology:
        raise InputError(
            f"network.hybrids names {len(hybrids)}, but model.max_reticulations is {cap}"
        )


def _check_possible_hybrids(
    config: Config, species: tuple[str, ...], start: Network | None
) -> None:
    key, possible = "network.possible_hybrids", config.network.possible_hybrids
    if config.method not in ("ml", "mpl"):
        raise InputError(f"{key} needs method: ml or mpl")
    if unknown := [name + suggestion(name, species) for name in possible if name not in species]:
        raise InputError(f"{key}: no species is called {listing(unknown)}")
    if others := sorted(set(config.network.hybrids) - set(possible)):
        raise InputError(f"{key} lacks {listing(others)}, of network.hybrids")
    below = {x for node in start.reticulations for x in start.cluster(node)} if start else set()
    if others := sorted(below - set(possible)):
        raise InputError(f"{key} lacks {listing(others)}, below a reticulation of network.start")


def _check_start(config: Config, start: Network) -> None:
    count, cap = len(start.reticulations), most_reticulations(config, start)
    if count > cap:
        raise InputError(
            f"network.start has {count} reticulations, but model.max_reticulations is {cap}"
        )
    parent = {name: start.parent_edges(tip)[0].parent for tip, name in enumerate(start.species)}
    if fault := root_fault(start, config.data.outgroups):
        raise InputError(f"network.start: {fault}")
    if plain := [
        name for name in config.network.hybrids if parent[name] not in start.reticulations
    ]:
        raise InputError(
            f"network.start: no reticulation is just above the hybrid {listing(plain)}"
        )


def checked_start(config: Config, species: tuple[str, ...]) -> Network | None:
    """Raises `InputError` for a start, hybrids, outgroup and cap that do not go together."""
    _check_hybrids(config, species)
    if start := read_start(config, species):
        _check_start(config, start)
    if config.network.possible_hybrids:
        _check_possible_hybrids(config, species, start)
    return start


def most_reticulations(config: Config, start: Network | None) -> int:
    if config.network.fixed_topology and start:
        return len(start.reticulations)
    return config.model.max_reticulations
