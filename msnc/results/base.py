"""What every method's result has: a best network, and what is known about it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

from pydantic import model_validator

from msnc.network import Network
from msnc.network.major_tree import Placed, major_tree
from msnc.network.names import node_names
from msnc.network.network import Unit
from msnc.results import parts


class NetworkResult(parts.Part):
    """The contents of ``summary.json``. A method's own type adds to these fields.

    Attributes
    ----------
    nodes, edges
        Of the best network, if the method estimates them; edges in the order of `best.edges`.
    predictive_check, verdict, provenance
        Added to what the method returns.
    """

    method: str
    network: str
    unit: Unit = "substitutions"
    converged: bool = True
    prior_only: bool = False
    fixed_topology: bool = False
    data: parts.DataSize | None = None
    nodes: Sequence[parts.NodeEstimate] = ()
    edges: Sequence[parts.EdgeEstimate] = ()
    warnings: Sequence[str] = ()
    predictive_check: parts.PredictiveCheck | None = None
    verdict: parts.Verdict | None = None
    provenance: parts.Provenance | None = None

    @model_validator(mode="after")
    def _edges_are_the_networks(self) -> Self:
        if self.edges and len(self.edges) != len(self.best.edges):
            raise ValueError("there must be one for each edge of the network")
        return self

    @cached_property
    def best(self) -> Network:
        return Network.from_newick(self.network, unit=self.unit)

    def heights(self) -> dict[int, parts.Quantity]:
        """By node of the best network."""
        known = {node.name: node.height for node in self.nodes}
        return {i: known[name] for i, name in enumerate(node_names(self.best)) if name in known}

    def gammas(self) -> dict[int, parts.Quantity]:
        """By the index of the edge in the best network."""
        known = {(p.name, node.name): p.gamma for node in self.nodes for p in node.parents}
        names = node_names(self.best)
        ends = ((names[edge.parent], names[edge.child]) for edge in self.best.edges)
        return {index: known[pair] for index, pair in enumerate(ends) if pair in known}

    def calendar(self) -> tuple[str, float] | None:
        """Years or generations, if the run had them, and how many make a unit of height."""
        for root in self.nodes[-1:]:
            if time := root.years or root.generations:
                return "years" if root.years else "generations", time.mean / root.height.mean
        return None

    def ages(self) -> dict[int, parts.Quantity]:
        """As `heights`, in the unit of the `calendar`; empty without one."""
        known = {node.name: node.years or node.generations for node in self.nodes}
        return {i: age for i, name in enumerate(node_names(self.best)) if (age := known.get(name))}

    def node_support(self) -> dict[int, float]:
        """By node of the best network: that of a tree node's clade, or a reticulation's event."""
        return {}

    def reticulation_events(self) -> Sequence[parts.ReticulationEvent]:
        """Those of the best network, and any others that have support."""
        return [self._event(placed) for placed in major_tree(self.best).events()]

    def _event(self, placed: Placed) -> parts.ReticulationEvent:
        edges, gammas = self.best.edges, self.gammas()
        major, minor = (
            parts.EventParent(
                sister_species=sorted(p.sister), gamma=gammas.get(p.edge, edges[p.edge].gamma)
            )
            for p in sorted(placed.parents, key=lambda p: -(edges[p.edge].gamma or 0))
        )
        return parts.ReticulationEvent(
            recipient=sorted(placed.recipient),
            parents=(major, minor),
            node=node_names(self.best)[placed.node],
            height=self.heights().get(placed.node),
        )
