"""The results of the methods that give one best network."""

from collections.abc import Sequence
from functools import cached_property

from msnc._util.errors import listing
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import Placed, major_tree
from msnc.network.semi_directed import cycle_size
from msnc.results.base import NetworkResult
from msnc.results.hypotheses import FittedHypothesis
from msnc.results.parts import Part, ReticulationEvent

# In log likelihood; the usual limit for a difference worth no mention.
NEAR_TIE = 2.0


def _no_reticulation(pieces: str) -> str:
    return (
        f"Finding no reticulation is weak evidence that there is none: {pieces} miss gene flow "
        "that is slight or between close relatives, the more so with few loci."
    )


class ClusterSupport(Part):
    species: Sequence[str]
    support: float


class BootstrapSupport(Part):
    """A search gives the share with the `same_topology`; distances, the reticulations `removed`."""

    replicates: int
    same_topology: float = 0.0
    removed: int = 0
    clusters: Sequence[ClusterSupport]


class RankedNetwork(Part):
    """In the chosen model, `behind` is the gap to the best, on the scale of a log likelihood."""

    network: str
    log_likelihood: float
    behind: float | None = None


class ComparedModel(Part):
    """The best network with so many reticulations, and its criteria, of which less is better."""

    reticulations: int
    network: str
    log_likelihood: float | None = None
    parameters: int | None = None
    aic: float | None = None
    aicc: float | None = None
    bic: float | None = None
    adjusted_bic: float | None = None
    cross_validation: float | None = None
    chosen: bool = False
    top: Sequence[RankedNetwork] = ()


class LocusScore(Part):
    name: str
    log_likelihood: float | None


class PointEstimate(NetworkResult):
    """One best network, and perhaps the others that it was compared with."""

    models: Sequence[ComparedModel] = ()
    bootstrap: BootstrapSupport | None = None
    loci: Sequence[LocusScore] = ()
    hypotheses: dict[str, FittedHypothesis] | None = None

    @cached_property
    def rivals(self) -> list[Network]:
        """Other networks with as many reticulations that fit about as well as the best."""
        others = (rival for model in self.models if model.chosen for rival in model.top[1:])
        near = (one for one in others if one.behind is not None and one.behind < NEAR_TIE)
        return [Network.from_newick(one.network) for one in near]

    def blind_spots(self) -> list[str]:
        """What the method cannot tell of this network, in words."""
        return []

    def ways_to_confirm(self) -> list[str]:
        return []


class SearchEstimate(PointEstimate):
    """From `ml` or `mpl`."""

    log_likelihood: float | None = None
    likelihood: str | None = None
    selection: str | None = None
    cpu_seconds: dict[str, float] | None = None

    def blind_spots(self) -> list[str]:
        is_pseudo = self.likelihood == "pseudo" or self.method == "mpl"
        found_none = not (self.best.reticulations or self.fixed_topology)
        return [_no_reticulation("triplets")] if is_pseudo and found_none else []

    def ways_to_confirm(self) -> list[str]:
        measure = [] if self.bootstrap else ["Set search.bootstrap to measure support."]
        return ["See whether another seed finds the same network.", *measure]

    def node_support(self) -> dict[int, float]:
        """That of the edge above a node; at a reticulation, of the minor one."""
        kept = major_tree(self.best).kept
        return {
            edge.child: known.support
            for index, (edge, known) in enumerate(zip(self.best.edges, self.edges, strict=False))
            if known.support is not None
            and edge.child >= len(self.best.species)
            and kept.get(edge.child) != index
        }

    def _event(self, placed: Placed) -> ReticulationEvent:
        if not self.edges:
            return super()._event(placed)
        major = major_tree(self.best).kept[placed.node]
        (minor,) = (self.edges[parent.edge] for parent in placed.parents if parent.edge != major)
        own, *others = (
            [one.event for one in major_tree(network).events()]
            for network in (self.best, *self.rivals)
        )
        event = super()._event(placed)
        return event.replace(
            bootstrap=minor.support,
            gamma_identified=minor.gamma_identified,
            time_identified=self.likelihood == "density" and minor.length_identified,
            reverse_ties=any(placed.event.is_reversed(own, other) for other in others),
        )


class SpeciesFit(Part):
    """`misfit` is the mean of SNaQ's score over the `quartets` that have this species."""

    species: str
    quartets: int
    misfit: float


class QuartetEstimate(SearchEstimate):
    """Its `log_likelihood` is minus SNaQ's score.

    Attributes
    ----------
    rooted
        Whether an outgroup placed the root. If not, that of `network` means nothing.
    scores
        SNaQ's score of the best network with each number of reticulations.
    species_fit
        The worst first.
    """

    rooted: bool = False
    scores: dict[str, float]
    level: int
    quartets: int
    species_fit: Sequence[SpeciesFit]

    @property
    def has_split_edge(self) -> bool:
        """Whether the arbitrary root cuts an edge that has a length."""
        return not self.rooted and all(x.length for x in self.best.child_edges(self.best.root))

    def blind_spots(self) -> list[str]:
        hybrids = {name for node in self.best.reticulations for name in self.best.cluster(node)}
        found = [] if hybrids or self.fixed_topology else [_no_reticulation("quartets")]
        found.append(
            "Quartets cannot tell the root; it is where data.outgroup puts it."
            if self.rooted
            else "Quartets cannot tell the root, so that of the Newick is arbitrary; "
            "data.outgroup would place it."
        )
        if not self.fixed_topology:
            found.append(
                "Nor can they place a cycle of two or three nodes, such as gene flow between "
                "sister lineages makes, so none was sought."
            )
        if hybrids and not (self.rooted or self.fixed_topology):
            found.append(
                "No root can lie below a reticulation, so this network rules out an outgroup among "
                f"these: {listing(sorted(hybrids))}. If that is wrong, set data.outgroup and run "
                "again."
            )
        draft = EdgeList.from_network(self.best, self.best.species)
        for placed in major_tree(self.best).events():
            if cycle_size(draft, placed.node) == 4:
                found.append(
                    f"The reticulation above {listing(sorted(placed.recipient), 4)} closes a cycle "
                    "of four nodes. Quartets say little or nothing about the direction in such a "
                    "cycle: the hybrid may be on another of its sides."
                )
        return found


class SolvedSubproblem(Part):
    species: Sequence[str]
    log_likelihoods: Sequence[float]


class FastNetSteps(Part):
    base: str
    guide_tree: str
    subproblems: int
    solved: Sequence[SolvedSubproblem]


class FastNetEstimate(SearchEstimate):
    """With a fixed topology there is nothing to divide, and `fastnet` is left out."""

    fastnet: FastNetSteps | None = None

    def ways_to_confirm(self) -> list[str]:
        return ["See whether method: mpl, or another fastnet.subproblem_size, agrees."]


class DistanceEstimate(PointEstimate):
    sigma: float
    epsilon: float
    short_edges: int
    misfit: float
    unpruned: Sequence[str]

    def blind_spots(self) -> list[str]:
        text = "Distances tell neither the time of a reticulation nor each parent's share."
        return [text] if self.best.reticulations else []

    def node_support(self) -> dict[int, float]:
        network, clusters = self.best, self.bootstrap.clusters if self.bootstrap else ()
        support = {frozenset(one.species): one.support for one in clusters}
        forks = set(range(len(network.species), network.node_count)) - set(network.reticulations)
        below = {node: network.cluster(node) for node in sorted(forks - {network.root})}
        return {node: support[cluster] for node, cluster in below.items() if cluster in support}
