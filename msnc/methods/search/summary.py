"""What a search found, as a result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import AnyLikelihood, OfTopologies
from msnc.methods.search.bootstrap import edge_support
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.identifiability import identified
from msnc.methods.search.problem import Planned
from msnc.methods.search.selection import LayerScore
from msnc.methods.search.workspace import AnyWorkspace
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import unrooted_key
from msnc.results.estimates import (
    NEAR_TIE,
    BootstrapSupport,
    ClusterSupport,
    ComparedModel,
    LocusScore,
    RankedNetwork,
)
from msnc.results.parts import EdgeEstimate

# Log likelihoods closer than this are equal, as far as fitting can tell.
_TIED = 0.01
# With fewer, the rules often take chance for a reticulation.
FEW_LOCI = 30
_PLAIN = ("aic", "aicc", "bic")
# The criteria that a result has, beside the one that chose.
_SHOWN = {
    "topology": (*_PLAIN, "cross-validation"),
    "density": (*_PLAIN, "cross-validation"),
    "pseudo": (*_PLAIN, "adjusted-bic", "cross-validation"),
    "quartets": ("adjusted-bic",),
}


@dataclass(frozen=True)
class SearchOutcome:
    """`models` and `criteria` have an entry for each layer, and `chosen` is a place in them."""

    layers: dict[int, list[FittedNetwork]]
    models: list[LayerScore]
    criteria: list[dict[str, float | None]]
    chosen: int
    replicates: list[Network]
    skipped: int

    @property
    def layer(self) -> list[FittedNetwork]:
        return self.layers[self.models[self.chosen].reticulations]

    @property
    def best(self) -> FittedNetwork:
        return self.layer[0]


def summary_of(problem: Planned, workspace: AnyWorkspace, outcome: SearchOutcome) -> dict[str, Any]:
    """The fields of a `SearchEstimate` that do not depend on the kind of data."""
    config, likelihood, best = problem.config, workspace.likelihood, outcome.best
    # The warnings need the runner-up even if it is not listed.
    behind = [0.0, *workspace.behind(best, outcome.layer[1 : max(config.search.top, 2)])]
    models = [_row(problem, likelihood, outcome, i, behind) for i in range(len(outcome.models))]
    has_root = likelihood.kind != "quartets" or bool(config.data.outgroups)
    edges = list(_edges(likelihood, best.draft, outcome.replicates, has_root))
    fields = {
        "method": config.method,
        "network": models[outcome.chosen].network,
        "unit": "coalescent",
        "log_likelihood": best.value,
        "likelihood": likelihood.kind,
        "fixed_topology": config.network.fixed_topology,
        "selection": config.search.selection,
        "models": models,
        "edges": edges,
        "warnings": list(_warnings(problem, workspace, outcome, behind)),
    }
    if not (replicates := outcome.replicates):
        return fields
    if likelihood.kind == "quartets":
        drafts = (EdgeList.from_network(other, likelihood.species) for other in replicates)
        same = list(map(unrooted_key, drafts)).count(unrooted_key(best.draft))
    else:
        same = sum(map(best.draft.to_network(likelihood.species).is_isomorphic, replicates))
    clusters = [
        ClusterSupport(species=edge.species, support=edge.support)
        for edge in edges
        if edge.support is not None and edge.gamma is None and len(edge.species) > 1
    ]
    count = len(replicates)
    support = BootstrapSupport(replicates=count, same_topology=same / count, clusters=clusters)
    return fields | {"bootstrap": support}


def locus_scores(data: GeneTrees, values: np.ndarray) -> list[LocusScore]:
    scores = zip(data.loci, values.tolist(), strict=True)
    return [LocusScore(name=x.name, log_likelihood=v if isfinite(v) else None) for x, v in scores]


def newick_of(likelihood: AnyLikelihood, draft: EdgeList) -> str:
    """Without the lengths of edges that only ever hold one lineage of one species.

    With quartets, nor of any other that has no bearing, such as that from the root to the ingroup.
    """
    network, is_rooted = draft.to_network(likelihood.species), likelihood.kind != "quartets"
    if not isinstance(likelihood, OfTopologies):
        return network.to_newick()
    bearing = set(likelihood.surface(draft).informative.tolist())
    edges = (
        edge
        if index in bearing or (is_rooted and draft.clusters[edge.child].bit_count() > 1)
        else replace(edge, length=None)
        for index, edge in enumerate(network.edges)
    )
    return replace(network, edges=tuple(edges)).to_newick()


def _row(
    problem: Planned,
    likelihood: AnyLikelihood,
    outcome: SearchOutcome,
    place: int,
    gaps: list[float],
) -> ComparedModel:
    model = outcome.models[place]
    top = [
        RankedNetwork(network=newick_of(likelihood, found.draft), log_likelihood=found.value)
        for found in outcome.layers[model.reticulations][: problem.config.search.top]
    ]
    if place == outcome.chosen:
        top = [entry.replace(behind=gap) for entry, gap in zip(top, gaps, strict=False)]
    shown = {problem.config.search.selection, *_SHOWN[likelihood.kind]} - {"none"}
    values = {
        rule.replace("-", "_"): value
        for rule, value in outcome.criteria[place].items()
        if rule in shown
    }
    return ComparedModel(
        reticulations=model.reticulations,
        network=top[0].network,
        log_likelihood=top[0].log_likelihood,
        parameters=model.parameters,
        chosen=place == outcome.chosen,
        top=top,
        **values,
    )


def _edges(
    likelihood: AnyLikelihood, draft: EdgeList, replicates: list[Network], has_root: bool
) -> Iterator[EdgeEstimate]:
    """In the order in which `Network.from_newick` reads the edges of the summary's network."""
    newick = draft.to_network(likelihood.species).to_newick()
    network = Network.from_newick(newick, unit="coalescent")
    known = identified(
        likelihood, EdgeList.from_network(network, likelihood.species), rooted=has_root
    )
    is_rooted = likelihood.kind != "quartets"
    support = edge_support(network, replicates, rooted=is_rooted) if replicates else None
    for index, edge in enumerate(network.edges):
        row = EdgeEstimate(
            species=sorted(network.cluster(edge.child)),
            parent_species=sorted(network.cluster(edge.parent)),
            length=edge.length if index in known.bearing else None,
            length_identified=index in known.lengths,
        )
        if edge.gamma is not None:
            row = row.replace(gamma=edge.gamma, gamma_identified=index in known.gammas)
        yield row.replace(support=support[index]) if support else row


def _warnings(
    problem: Planned, workspace: AnyWorkspace, outcome: SearchOutcome, behind: list[float]
) -> Iterator[str]:
    config, count = problem.config, outcome.models[outcome.chosen].reticulations
    if not isinstance(likelihood := workspace.likelihood, OfTopologies):
        times = likelihood.meetings[:, *np.triu_indices(len(likelihood.species), 1)]
        if zeros := np.count_nonzero(times.min(axis=1) == 0):
            yield (
                f"In {zeros} gene tree(s) two species coalesce at time 0, which only a split or a "
                "reticulation at time 0 can explain. Try without search.branch_lengths."
            )
    if config.network.fixed_topology:
        return
    rule = config.search.selection
    if likelihood.kind in ("pseudo", "quartets") and rule in _PLAIN:
        yield (
            f"search.selection: {rule} does not hold for a pseudo-likelihood, and picks too many "
            "reticulations. Use adjusted-bic or cross-validation."
        )
    if rule == "aicc" and any(row["aicc"] is None for row in outcome.criteria):
        yield (
            "There are too few loci to compute AICc for every number of reticulations, so it could "
            "not choose among them all. Use search.selection: bic."
        )
    weights = workspace.locus_weights
    if count > len(config.network.hybrids) and rule != "none" and weights.sum() < FEW_LOCI:
        yield f"With only {weights.sum():.3g} loci, chance alone often passes for a reticulation."
    if config.data.gene_trees and weights.sum() < np.count_nonzero(weights) / 2:
        yield (
            f"The weights of the gene trees sum to {weights.sum():.3g}, and count as that many "
            "loci. If they are frequencies, multiply them by the number of loci."
        )
    if count == problem.max_reticulations > 0 and rule != "none":
        yield f"The choice is at the cap of {count}; raise model.max_reticulations to try more."
    best, *others = outcome.layers[count]
    if tied := sum(best.value - other.value < _TIED for other in others):
        yield (
            f"At least {tied} other network(s) with {count} reticulation(s) fit equally well, so "
            "these data cannot choose among them. They are under `top` in summary.json."
        )
    elif others and min(behind[1:]) < NEAR_TIE:
        yield (
            f"Another network with {count} reticulation(s) fits almost as well. It is under "
            "`top` in summary.json."
        )
    if outcome.skipped:
        yield (
            f"{outcome.skipped} candidate networks were passed over because their likelihood "
            "would have cost more than the limit, so a better one may exist."
        )
