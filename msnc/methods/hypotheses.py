"""The named topologies of `network.hypotheses`, read and checked against the data's species."""

from collections.abc import Sequence

from msnc._util.errors import InputError, prefixed
from msnc.config import Config
from msnc.methods.start import read_start
from msnc.network import Edge, Network
from msnc.network.outgroups import root_fault


def as_start(config: Config, name: str) -> Config:
    """The config of a run with that hypothesis as its fixed topology."""
    given = config.network.hypotheses[name]
    fixed = {"start": given.start or config.network.start, "events": given.events}
    fixed |= {"fixed_topology": True, "hybrids": (), "hypotheses": {}}  # type: ignore[dict-item]
    return config.model_copy(update={"network": config.network.model_copy(update=fixed)})


def read_hypotheses(config: Config, species: Sequence[str]) -> dict[str, Network]:
    """`network.hybrids` and `model.max_reticulations` bind only the search, and not these."""
    networks: dict[str, Network] = {}
    for name in config.network.hypotheses:
        place = f"network.hypotheses.{name}"
        try:
            network = read_start(as_start(config, name), species)
        except InputError as error:
            text = (
                str(error).removeprefix("network.events: ").replace("network.start", "its network")
            )
            raise InputError(f"{place}: {text}") from None
        assert network is not None
        with prefixed(place):
            _check(config, network, networks)
        networks[name] = network
    return networks


def _has_stem(network: Network) -> bool:
    def ends_every_path(cut: Edge) -> bool:
        reached = {network.root}
        for node in reversed(network.canonical_order):
            reached |= {e.child for e in network.child_edges(node) if node in reached and e != cut}
        return min(reached) >= len(network.species)

    return any(ends_every_path(edge) for edge in network.edges if edge.gamma is None)


def _check(config: Config, network: Network, earlier: dict[str, Network]) -> None:
    if fault := root_fault(network, config.data.outgroups):
        raise InputError(f"{fault}; data.outgroup sets the root, and rules out gene flow across it")
    if config.method == "bayes" and _has_stem(network):
        raise InputError("an edge below the root lies on every path; root it there")
    if same := [name for name, other in earlier.items() if other.is_isomorphic(network)]:
        raise InputError(f"has the same topology as {same[0]!r}, which would then count twice")
