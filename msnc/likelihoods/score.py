"""The score of one given network."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from msnc._util.arguments import check_positive
from msnc._util.errors import InputError, listing, suggestion
from msnc._util.jax_settings import jax_settings
from msnc.config import load_config
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import Kind, cost, likelihood_of
from msnc.likelihoods.mixtures import sampled_repeatedly
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.network import Unit
from msnc.readers import read_gene_trees, read_network

_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Score:
    """What `score` returns: natural logarithms, with minus infinity for probability zero.

    Attributes
    ----------
    total
        The sum over loci, with their weights.
    log_values
        One for each locus, before its weight; None for the pseudo-likelihood.

    Examples
    --------
    >>> found = score("((A:1,B:1):1,C:2);", ["((A,B),C);", "((A,C),B);"])
    >>> round(found.total, 2), [round(value, 2) for value in found.log_values]
    (-2.38, [-0.28, -2.1])
    """

    total: float
    log_values: tuple[float, ...] | None


@jax_settings()
def score(
    network: Network | _Path,
    gene_trees: GeneTrees | _Path | Iterable[Any],
    *,
    likelihood: Kind = "topology",
    species_map: Mapping[str, Sequence[str]] | _Path | None = None,
    theta: float | None = None,
    outgroup: str | None = None,
    rooting: str = "auto",
) -> Score:
    """The log likelihood of a network, with its lengths and gammas as they are.

    Parameters
    ----------
    network
        A `Network`, a file or Rich Newick.
    gene_trees
        Anything that the config key ``data.gene_trees`` takes.
    likelihood
        ``"topology"``, ``"density"`` (topologies and times) or ``"pseudo"`` (triplets).
    species_map, outgroup, rooting
        As the keys of those names in the config's block ``data``.
    theta
        Without it, lengths are coalescent units. With it, those of the network and of the gene
        trees are substitutions per site, and a density is per that unit. A `Network` whose `unit`
        is ``"coalescent"`` is never converted.

    Examples
    --------
    >>> round(score("((A:1,B:1):1,C:2);", ["((A,C),B);"]).total, 4)
    -2.0986
    """
    if likelihood not in get_args(Kind):
        raise InputError(f"likelihood must be topology, density or pseudo, not {likelihood!r}")
    if theta is not None:
        check_positive("theta", theta)
    unit: Unit = "coalescent" if theta is None else "substitutions"
    network = read_network(network, unit=unit, outgroup=outgroup)
    if not isinstance(gene_trees, GeneTrees):
        given = gene_trees if isinstance(gene_trees, str | os.PathLike) else list(gene_trees)
        keys = {"species_map": species_map, "outgroup": outgroup, "rooting": rooting}
        config = load_config({"data": {"gene_trees": given, **keys}})
        gene_trees = read_gene_trees(config.data, strict=False)
    _check_species(network, gene_trees)
    if likelihood == "pseudo":
        cost.check_species(network.species)
    data = replace(gene_trees, species=network.species)
    _check_values(network, data, likelihood)
    draft = EdgeList.from_network(network, data.species)
    if theta is not None and network.unit == "substitutions":
        draft = draft.with_values(draft.lengths * 2 / theta, draft.inheritance)

    prepared = likelihood_of(data, likelihood, theta=theta)
    values = prepared.per_locus(draft)
    if likelihood == "density" and theta is not None:
        values += [(len(locus.trees[0].tips) - 1) * math.log(2 / theta) for locus in data.loci]
    weights = prepared.locus_weights
    total = float(weights[weights > 0] @ values[weights > 0])
    return Score(total, None if likelihood == "pseudo" else tuple(values.tolist()))


def _check_species(network: Network, data: GeneTrees) -> None:
    if unknown := [name for name in data.species if name not in network.species]:
        has_map = any(tip != name for tip, name in data.species_of.items())
        raise InputError(
            f"the network lacks species of the gene trees: {listing(unknown)}"
            f"{suggestion(unknown[0], network.species)}; its species are {listing(network.species)}"
            + ("" if has_map else ". If the tips are individuals, give a species map")
        )


def _check_values(network: Network, data: GeneTrees, likelihood: Kind) -> None:
    """Whatever has a bearing on the score must be given."""
    for node in network.reticulations:
        if network.parent_edges(node)[0].gamma is None:
            place = listing(sorted(network.cluster(node)))
            raise InputError(f"the network has no gamma for the reticulation above {place}")
    needed: Iterable[int] = range(len(network.edges))
    if likelihood != "density":
        trees = data.trees if likelihood == "topology" else []
        several = sampled_repeatedly(trees, data.species_of)
        needed = [
            index
            for index, edge in enumerate(network.edges)
            if len(cluster := network.cluster(edge.child)) > 1 or cluster & several
        ]
    for edge in (network.edges[index] for index in needed):
        if edge.length is None:
            place = listing(sorted(network.cluster(edge.child)))
            raise InputError(f"the network has no length for the edge above {place}")
    if likelihood == "density":
        network.heights()
