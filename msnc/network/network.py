"""The Network type."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from msnc._util import notebook
from msnc._util.errors import InputError, prefixed
from msnc.network import checks, rich_newick
from msnc.network.canonical import canonical_order
from msnc.network.edge import Edge
from msnc.network.graph import Graph
from msnc.network.heights import node_heights
from msnc.network.newick import blamer

Unit = Literal["substitutions", "coalescent"]


@dataclass(frozen=True)
class Network:
    """A rooted, binary phylogenetic network without parallel edges.

    Leaves are nodes ``0..n-1``, named by `species`; inner nodes follow in any order. `labels` is
    empty or has one entry per node. Construction raises `InputError` for anything that is not
    such a network, and fills in a reticulation's second gamma when only one is given.

    ``==`` compares every field, numbering included; `is_isomorphic` compares topologies.

    >>> Network.from_newick("((C,#H7:::0.3),((B)#H7,A));").to_newick()
    '((A,(B)#H1:::0.7),(#H1:::0.3,C));'
    """

    species: tuple[str, ...]
    edges: tuple[Edge, ...]
    labels: tuple[str | None, ...] = ()
    unit: Unit = "substitutions"
    root_theta: float | None = None

    def __post_init__(self) -> None:
        for name in ("species", "edges", "labels"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.unit not in ("substitutions", "coalescent"):
            raise InputError(f"the unit must be 'substitutions' or 'coalescent', not {self.unit!r}")
        checks.check_species(self.species)
        checks.check_shape(self._graph)
        checks.check_values(self._graph, self.edges, self.root_theta)
        object.__setattr__(self, "edges", checks.complete_gammas(self._graph, self.edges))

    @classmethod
    def from_newick(
        cls, text: str, *, unit: Unit = "substitutions", source: str = "network"
    ) -> "Network":
        """Parse Rich Newick, ``:length:support:gamma``. Errors name the text as `source`.

        Species are sorted. A reticulation's first edge is the occurrence that has the subtree.
        """
        parts = rich_newick.build(rich_newick.only_top(text, source), blamer(text, source))
        with prefixed(source):
            return cls(*parts, unit)

    def to_newick(self, *, digits: int | None = None) -> str:
        """Write Rich Newick, ``:length::gamma``, in the shape of `topology`.

        Numbers read back exactly, unless `digits` sets the significant digits of lengths and the
        decimals of gammas. Thetas are not written.
        """
        fields = rich_newick.edge_fields(self._graph, self.edges, digits)
        return rich_newick.write(self._graph, self.canonical_order, fields, self.labels)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.species, self.edges, self.labels)

    @property
    def root(self) -> int:
        return self._graph.order[-1]

    @property
    def node_count(self) -> int:
        return len(self._graph.parents)

    @property
    def reticulations(self) -> tuple[int, ...]:
        """The nodes with two parents, in increasing order."""
        return self._graph.reticulations

    def parent_edges(self, node: int) -> tuple[Edge, ...]:
        """The edges above `node`, in the order of `edges`."""
        return tuple(self.edges[index] for index in self._graph.above[node])

    def child_edges(self, node: int) -> tuple[Edge, ...]:
        """The edges below `node`, in the order of `edges`."""
        return tuple(self.edges[index] for index in self._graph.below[node])

    def cluster(self, node: int) -> frozenset[str]:
        """The species that descend from `node` by any path."""
        return frozenset(self._graph.cluster(node))

    def heights(self) -> tuple[float, ...] | None:
        """The height of each node above the leaves, or None if any length is absent.

        Raises `InputError` if paths differ by more than the rounding of printed digits explains.
        """
        lengths = [float(edge.length) for edge in self.edges if edge.length is not None]
        if len(lengths) < len(self.edges):
            return None
        return node_heights(self._graph, lengths, "network")

    @cached_property
    def canonical_order(self) -> tuple[int, ...]:
        """All nodes, in an order that matches position by position between isomorphic networks.

        Leaves come first, sorted by name; children precede parents, so the root is last.
        """
        return canonical_order(self._graph)

    @cached_property
    def topology(self) -> str:
        """Rich Newick without lengths, equal for two networks exactly if they are isomorphic."""
        return rich_newick.write(self._graph, self.canonical_order)

    def is_isomorphic(self, other: "Network") -> bool:
        """Whether both are the same leaf-labelled graph, whatever their lengths and gammas."""
        return self.topology == other.topology

    def _repr_svg_(self) -> str:
        """Notebooks show a network as a drawing."""
        return notebook.draw(self)
