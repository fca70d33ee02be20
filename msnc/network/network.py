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

    Leaves are nodes ``0..n-1``; inner nodes follow in any order. ``==`` compares every field,
    numbering included; `is_isomorphic` compares topologies.

    Parameters
    ----------
    species
        The name of each leaf.
    edges
        In any order. If a reticulation has only one gamma, the other is filled in.
    labels
        Empty, or a name or None for each node.
    unit
        Of the lengths: ``"substitutions"`` per site, or ``"coalescent"`` units.
    root_theta
        The population size above the root, if it has its own.

    Raises
    ------
    InputError
        For anything that is not such a network.

    Examples
    --------
    >>> Network(("A", "B"), (Edge(2, 0, 0.5), Edge(2, 1, 0.5))).to_newick()
    '(A:0.5,B:0.5);'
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
        """Parse Rich Newick. `read_network` takes files and other dialects too.

        Species are sorted. A reticulation's first edge is the occurrence that has the subtree.

        Parameters
        ----------
        text
            One network, with ``:length:support:gamma`` on its edges where they are known.
        unit
            Of the lengths.
        source
            What errors call the text.

        Examples
        --------
        >>> Network.from_newick("((C,B),A);").species
        ('A', 'B', 'C')
        """
        parts = rich_newick.build(rich_newick.only_top(text, source), blamer(text, source))
        with prefixed(source):
            return cls(*parts, unit)

    def to_newick(self, *, digits: int | None = None) -> str:
        """Write Rich Newick, ``:length::gamma``, in the shape of `topology`, without thetas.

        Parameters
        ----------
        digits
            The significant digits of lengths and the decimals of gammas. By default, numbers read
            back exactly.

        Examples
        --------
        >>> Network.from_newick("(B:0.12345,A:0.12345);").to_newick(digits=2)
        '(A:0.12,B:0.12);'
        """
        fields = rich_newick.edge_fields(self._graph, self.edges, digits)
        return rich_newick.write(self._graph, self.canonical_order, fields, self.labels)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.species, self.edges, self.labels)

    @property
    def root(self) -> int:
        """The node without a parent."""
        return self._graph.order[-1]

    @property
    def node_count(self) -> int:
        """The number of nodes, leaves included."""
        return len(self._graph.parents)

    @property
    def reticulations(self) -> tuple[int, ...]:
        """The nodes with two parents, in increasing order."""
        return self._graph.reticulations

    def parent_edges(self, node: int) -> tuple[Edge, ...]:
        """The edges above a node, in the order of `edges`.

        Parameters
        ----------
        node
            The number of a node.

        Examples
        --------
        >>> network = Network.from_newick("((A,(B)#H1:::0.7),(#H1,C));")
        >>> [edge.gamma for edge in network.parent_edges(network.reticulations[0])]
        [0.7, 0.3]
        """
        return tuple(self.edges[index] for index in self._graph.above[node])

    def child_edges(self, node: int) -> tuple[Edge, ...]:
        """The edges below a node, in the order of `edges`.

        Parameters
        ----------
        node
            The number of a node.

        Examples
        --------
        >>> tree = Network.from_newick("((A:1,B:1):2,C:3);")
        >>> [edge.length for edge in tree.child_edges(tree.root)]
        [2.0, 3.0]
        """
        return tuple(self.edges[index] for index in self._graph.below[node])

    def cluster(self, node: int) -> frozenset[str]:
        """The species that descend from a node by any path.

        Parameters
        ----------
        node
            The number of a node.

        Examples
        --------
        >>> network = Network.from_newick("((A,(B)#H1:::0.7),(#H1,C));")
        >>> network.cluster(network.reticulations[0])
        frozenset({'B'})
        """
        mask = self._graph.masks[node]
        return frozenset(name for bit, name in enumerate(sorted(self.species)) if mask >> bit & 1)

    def heights(self) -> tuple[float, ...] | None:
        """The height of each node above the leaves, or None if any length is absent.

        Raises
        ------
        InputError
            If paths differ by more than the rounding of printed digits explains.

        Examples
        --------
        >>> Network.from_newick("((A:1,B:1):2,C:3);").heights()
        (0.0, 0.0, 0.0, 3.0, 1.0)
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
        """Whether both are the same leaf-labelled graph, whatever their lengths and gammas.

        Parameters
        ----------
        other
            The network to compare with.

        Examples
        --------
        >>> tree = Network.from_newick("((A:1,B:1):2,C:3);")
        >>> tree.is_isomorphic(Network.from_newick("(C,(B,A));"))
        True
        """
        return self.topology == other.topology

    def _repr_svg_(self) -> str:
        """Notebooks show a network as a drawing."""
        return notebook.draw(self)
