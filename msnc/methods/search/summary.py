"""What a search found, as a result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from msnc.likelihoods import Likelihood, PseudoLikelihood, TopologyLikelihood
from msnc.methods.search.bootstrap import edge_support
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.identifiability import identified
from msnc.methods.search.problem import SearchProblem
from msnc.methods.search.selection import LayerScore, adjusted_gain
from msnc.methods.search.tasks import Workspace
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.results.estimates import (
    NEAR_TIE,
    BootstrapSupport,
    ClusterSupport,
    ComparedModel,
    LocusScore,
    RankedNetwork,
    SearchEstimate,
)
from msnc.results.parts import DataSize, EdgeEstimate

# Log likelihoods closer than this are equal, as far as fitting can tell.
_TIED = 0.01
# With fewer, the rules often take chance for a reticulation.
_FEW_LOCI = 30


@dataclass(frozen=True)
class SearchOutcome:
    """`models` and `criteria` have an entry for each layer, and `chosen` is a place in them."""

    layers: dict[int, list[FittedNetwork]]
    models: list[LayerScore]
    criteria: list[dict[str, float | None]]
    chosen: int
    replicates: list[Network]
    skipped: int


def summarise(
    problem: SearchProblem, workspace: Workspace, outcome: SearchOutcome
) -> SearchEstimate:
    config, likelihood, data = problem.config, workspace.likelihood, workspace.data
    layer = outcome.layers[outcome.models[outcome.chosen].reticulations]
    # The warnings need the runner-up even if it is not listed.
    best, behind = layer[0], _behind(problem, likelihood, layer)
    models = [_row(problem, likelihood, outcome, i, behind) for i in range(len(outcome.models))]
    scores = zip(data.loci, likelihood.per_locus(best.draft).tolist(), strict=True)
    result = SearchEstimate(
        method=config.method,
        network=models[outcome.chosen].network,
        unit="coalescent",
        log_likelihood=best.value,
        likelihood=problem.kind,
        fixed_topology=config.network.fixed_topology,
        data=DataSize(species=data.species, loci=len(data.loci)),
        selection=config.search.selection,
        models=models,
        edges=list(_edges(likelihood, best.draft, outcome.replicates)),
        warnings=list(_warnings(problem, likelihood, outcome, behind)),
        loci=[
            LocusScore(name=x.name, log_likelihood=v if isfinite(v) else None) for x, v in scores
        ],
    )
    if not (replicates := outcome.replicates):
        return result
    same = sum(map(best.draft.to_network(data.species).is_isomorphic, replicates)) / len(replicates)
    clusters = [
        ClusterSupport(species=edge.species, support=edge.support)
        for edge in result.edges
        if edge.support is not None and edge.gamma is None and len(edge.species) > 1
    ]
    bootstrap = BootstrapSupport(replicates=len(replicates), same_topology=same, clusters=clusters)
    return result.replace(bootstrap=bootstrap)


def newick_of(likelihood: Likelihood, draft: EdgeList) -> str:
    """Without the lengths of edges that only ever hold one lineage of one species."""
    network = draft.to_network(likelihood.species)
    if likelihood.kind == "density":
        return network.to_newick()
    bearing = set(likelihood.surface(draft).informative.tolist())  # type: ignore[union-attr]
    edges = (
        edge
        if index in bearing or draft.clusters[edge.child].bit_count() > 1
        else replace(edge, length=None)
        for index, edge in enumerate(network.edges)
    )
    return replace(network, edges=tuple(edges)).to_newick()


def _row(
    problem: SearchProblem,
    likelihood: Likelihood,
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
    is_adjusted = problem.kind == "pseudo" or problem.config.search.selection == "adjusted-bic"
    values = {
        rule.replace("-", "_"): value
        for rule, value in outcome.criteria[place].items()
        if rule != "none" and (rule != "adjusted-bic" or is_adjusted)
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


def _behind(
    problem: SearchProblem, likelihood: Likelihood, layer: list[FittedNetwork]
) -> list[float]:
    """How far the best few are behind the first, on the scale of a log likelihood."""
    best, *others = layer[: max(problem.config.search.top, 2)]
    if problem.kind != "pseudo":
        return [best.value - found.value for found in (best, *others)]
    values, weights = likelihood.per_locus(best.draft), likelihood.locus_weights
    gains = (values - likelihood.per_locus(found.draft) for found in others)
    return [0.0, *(adjusted_gain(gain, weights) for gain in gains)]


def _edges(
    likelihood: Likelihood, draft: EdgeList, replicates: list[Network]
) -> Iterator[EdgeEstimate]:
    """In the order in which `Network.from_newick` reads the edges of the summary's network."""
    newick = draft.to_network(likelihood.species).to_newick()
    network = Network.from_newick(newick, unit="coalescent")
    known = identified(likelihood, EdgeList.from_network(network, likelihood.species))
    support = edge_support(network, replicates) if replicates else None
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
    problem: SearchProblem, likelihood: Likelihood, outcome: SearchOutcome, behind: list[float]
) -> Iterator[str]:
    config, count = problem.config, outcome.models[outcome.chosen].reticulations
    if not isinstance(likelihood, TopologyLikelihood | PseudoLikelihood):
        times = likelihood.meetings[:, *np.triu_indices(len(likelihood.species), 1)]
        if zeros := np.count_nonzero(times.min(axis=1) == 0):
            yield (
                f"In {zeros} gene tree(s) two species coalesce at time 0, which only a split or a "
                "reticulation at time 0 can explain. Try without search.branch_lengths."
            )
    if config.network.fixed_topology:
        return
    rule = config.search.selection
    if problem.kind == "pseudo" and rule in ("aic", "aicc", "bic"):
        yield (
            f"search.selection: {rule} does not hold for a pseudo-likelihood, and picks too many "
            "reticulations. Use adjusted-bic or cross-validation."
        )
    if rule == "aicc" and any(row["aicc"] is None for row in outcome.criteria):
        yield (
            "There are too few loci to compute AICc for every number of reticulations, so it could "
            "not choose among them all. Use search.selection: bic."
        )
    weights = likelihood.locus_weights
    if count > len(config.network.hybrids) and rule != "none" and weights.sum() < _FEW_LOCI:
        yield f"With only {weights.sum():.3g} loci, chance alone often passes for a reticulation."
    if weights.sum() < np.count_nonzero(weights) / 2:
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
