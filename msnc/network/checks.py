"""What makes a graph a network."""

from collections import Counter
from dataclasses import replace
from math import inf

from msnc._util.errors import InputError
from msnc.network.edge import Edge
from msnc.network.graph import Graph

# Two gammas printed to three decimals may miss 1 by this much.
_GAMMA_ROUNDING = 1.001e-3


def check_species(species: tuple[str, ...]) -> None:
    if len(species) < 2:
        raise InputError(f"a network needs at least two species, and this has {len(species)}")
    if not all(species):
        raise InputError("a leaf has no name")
    if len(set(species)) < len(species):
        repeated = [repr(name) for name, count in Counter(species).items() if count > 1]
        raise InputError(f"duplicate leaf: {', '.join(repeated)}")


def check_shape(graph: Graph) -> None:
    if len(graph.order) < len(graph.parents):
        place = graph.describe(_node_on_cycle(graph))
        raise InputError(f"the network is cyclic: {place} is its own ancestor")
    roots = [node for node, parents in enumerate(graph.parents) if not parents]
    if len(roots) > 1:
        places = "; ".join(graph.describe(node) for node in roots[:5])
        raise InputError(f"the network has {len(roots)} roots: {places}")
    for node, (parents, children) in enumerate(zip(graph.parents, graph.children, strict=True)):
        degree = len(parents), len(children)
        if node < len(graph.species):
            if degree != (1, 0):
                raise InputError(f"{graph.describe(node)} must have one parent and no children")
        elif degree not in ((1, 2), (2, 1), (0, 2)):
            hint = "; if it is unrooted, root it on the outgroup" if degree == (0, 3) else ""
            raise InputError(
                f"the network is not binary: {graph.describe(node)} has {degree[0]} parent(s) "
                f"and {degree[1]} child(ren){hint}"
            )
        elif degree[0] == 2 and parents[0] == parents[1]:
            raise InputError(f"parallel edges: {graph.describe(node)} has the same parent twice")


def _node_on_cycle(graph: Graph) -> int:
    """Return a node on a cycle, and a reticulation if possible, since those have names."""
    acyclic = set(graph.order)
    node = next(node for node in range(len(graph.parents)) if node not in acyclic)
    steps: dict[int, int] = {}
    while node not in steps:
        steps[node] = len(steps)
        node = next(child for child in graph.children[node] if child not in acyclic)
    return max(list(steps)[steps[node] :], key=lambda node: len(graph.parents[node]))


def check_values(graph: Graph, edges: tuple[Edge, ...], root_theta: float | None) -> None:
    if root_theta is not None and not 0 < root_theta < inf:
        raise InputError(f"the root has theta {root_theta}, which must be positive and finite")
    for edge in edges:
        if edge.length is not None and not 0 <= edge.length < inf:
            cause = f"length {edge.length}, which must be finite and not negative"
        elif edge.theta is not None and not 0 < edge.theta < inf:
            cause = f"theta {edge.theta}, which must be positive and finite"
        elif edge.gamma is not None and not 0 <= edge.gamma <= 1:
            cause = f"gamma {edge.gamma}, which must lie between 0 and 1"
        elif edge.gamma not in (None, 1) and len(graph.parents[edge.child]) == 1:
            cause = f"gamma {edge.gamma}, but does not enter a reticulation"
        else:
            continue
        raise InputError(f"the edge to {graph.describe(edge.child)} has {cause}")


def complete_gammas(graph: Graph, edges: tuple[Edge, ...]) -> tuple[Edge, ...]:
    """Return the edges with each reticulation's gammas both absent, or summing to 1."""
    completed = list(edges)
    for node in graph.reticulations:
        pair = graph.above[node]
        given = [gamma for index in pair if (gamma := edges[index].gamma) is not None]
        total = sum(given)
        if len(given) == 2 and abs(total - 1) > _GAMMA_ROUNDING:
            raise InputError(
                f"the gammas of {graph.describe(node)}, {given[0]} and {given[1]}, do not sum to 1"
            )
        for index in pair:
            gamma = edges[index].gamma
            if gamma is None and given:
                # Rounded so that 0.7 gives 0.3, not 0.30000000000000004.
                completed[index] = replace(edges[index], gamma=round(1 - total, 15))
            elif gamma is not None and len(given) == 2 and abs(total - 1) > 1e-12:
                completed[index] = replace(edges[index], gamma=gamma / total)
    return tuple(completed)
