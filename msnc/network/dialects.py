"""Writing a network for other programs. Each form reads back."""

from collections import Counter
from collections.abc import Callable

from msnc._util.errors import InputError, suggestion
from msnc.network import rich_newick
from msnc.network.major_tree import major_tree
from msnc.network.network import Network


def _beast(network: Network) -> str:
    """As in BEAST's SpeciesNetwork, gamma is written once, in a comment; here on the major edge."""

    def comment(gamma: float | None, theta: float | None) -> str:
        values = {"gamma": gamma, "theta": theta}
        pairs = [f"{key}={float(value)!r}" for key, value in values.items() if value is not None]
        return f"[&{','.join(pairs)}]" if pairs else ""

    major = major_tree(network).kept.values()
    fields = [
        comment(edge.gamma if index in major else None, edge.theta)
        + ("" if edge.length is None else f":{float(edge.length)!r}")
        for index, edge in enumerate(network.edges)
    ]
    # BEAST knows a hybrid by a label that starts with #H, and joins nodes with equal labels.
    uses, hybrids = Counter([*network.species, *network.labels]), set(network.reticulations)
    labels = [
        label if uses[label] == 1 and node not in hybrids else None
        for node, label in enumerate(network.labels)
    ]
    text = rich_newick.write(network._graph, network.canonical_order, fields, labels)
    return text.removesuffix(";") + comment(None, network.root_theta) + ";"


_WRITERS: dict[str, Callable[[Network], str]] = {
    "rich": Network.to_newick,
    "dendroscope": lambda network: network.topology,
    "beast": _beast,
}


def write_network(network: Network, dialect: str = "rich") -> str:
    """Write `network` as ``rich`` Newick, for ``dendroscope``, or with ``beast`` comments.

    >>> write_network(Network.from_newick("((A,(B)#H1:1::0.7),(#H1:2,C));"), "beast")
    '((A,(B)#H1[&gamma=0.7]:1.0),(#H1:2.0,C));'
    """
    # So that rich-newick and BEAST-comment are understood too.
    for name, writer in _WRITERS.items():
        if dialect.lower().startswith(name):
            return writer(network)
    raise InputError(
        f"unknown dialect {dialect!r}{suggestion(dialect, _WRITERS)}; "
        f"choose from: {', '.join(_WRITERS)}"
    )
