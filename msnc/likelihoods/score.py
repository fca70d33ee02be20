"""The score of one given network."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from msnc._util.arguments import check_positive
from msnc._util.errors import InputError, listing, suggestion
from msnc._util.jax_settings import jax_settings
from msnc._util.log import logger, warn_about
from msnc.config import load_config
from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import Kind, QuartetLikelihood, cost, likelihood_of
from msnc.likelihoods.mixtures import sampled_repeatedly
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.network import Unit
from msnc.readers import read_gene_trees, read_network
from msnc.readers.concordance_factors import read_concordance_factors

_Path = str | os.PathLike[str]
# One score can afford more than a search: all those of 84 species.
_MOST_QUARTETS = 2_000_000


@dataclass(frozen=True)
class Score:
    """What `score` returns: natural logarithms, with minus infinity for probability zero.

    Attributes
    ----------
    total
        The sum over loci, with their weights.
    log_values
        One for each locus, before its weight; None for the pseudo-likelihoods.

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
    gene_trees: GeneTrees | _Path | Iterable[Any] | None = None,
    *,
    likelihood: Kind | Literal["quartets"] = "topology",
    concordance_factors: _Path | None = None,
    species_map: Mapping[str, Sequence[str]] | _Path | None = None,
    theta: float | None = None,
    outgroup: str | Sequence[str] | None = None,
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
        ``"topology"``, ``"density"`` (topologies and times), ``"pseudo"`` (triplets) or
        ``"quartets"``. The last is minus SNaQ's score; it ignores all roots, and leaves out the
        quartets of species that the network lacks.
    concordance_factors
        For quartets, a table from SNaQ or BUCKy in place of `gene_trees`.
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
    if likelihood not in (*get_args(Kind), "quartets"):
        raise InputError(
            f"likelihood must be topology, density, pseudo or quartets, not {likelihood!r}"
        )
    if (gene_trees is None) == (concordance_factors is None):
        raise InputError("give either gene trees or, for quartets, concordance factors")
    if concordance_factors is not None and likelihood != "quartets":
        raise InputError(f"concordance factors need the likelihood quartets, not {likelihood}")
    if theta is not None:
        check_positive("theta", theta)
    unit: Unit = "coalescent" if theta is None else "substitutions"
    network = read_network(network, unit=unit, outgroup=outgroup, any_root=likelihood == "quartets")
    if gene_trees is None:
        table = {"concordance_factors": concordance_factors, "species_map": species_map}
        config = load_config({"method": "quartets", "data": table})
        return _of_quartets(network, read_concordance_factors(config.data), theta)
    if not isinstance(gene_trees, GeneTrees):
        given = gene_trees if isinstance(gene_trees, str | os.PathLike) else list(gene_trees)
        keys = {"species_map": species_map, "outgroup": outgroup, "rooting": rooting}
        config = load_config({"data": {"gene_trees": given, **keys}})
        gene_trees = read_gene_trees(config.data, strict=False, rooted=likelihood != "quartets")
    if likelihood == "quartets":
        return _of_quartets(network, gene_trees, theta)
    _check_species(network, gene_trees)
    if likelihood == "pseudo":
        cost.check_species(network.species)
    data = replace(gene_trees, species=network.species)
    _check_values(network, _bearing(network, data, likelihood))
    if likelihood == "density":
        network.heights()
    draft = _in_coalescent_units(network, theta)

    prepared = likelihood_of(data, likelihood, theta=theta)
    values = prepared.per_locus(draft)
    if likelihood == "density" and theta is not None:
        values += [(len(locus.trees[0].tips) - 1) * math.log(2 / theta) for locus in data.loci]
    weights = prepared.locus_weights
    total = float(weights[weights > 0] @ values[weights > 0])
    return Score(total, None if likelihood == "pseudo" else tuple(values.tolist()))


def _of_quartets(
    network: Network, data: GeneTrees | ConcordanceFactors, theta: float | None
) -> Score:
    unknown = [name for name in data.species if name not in network.species]
    if isinstance(data, GeneTrees):
        cost.check_quartet_species(data.species)
        counted = QuartetLikelihood.of(data, _MOST_QUARTETS)
        for sentence in counted.shortcuts():
            logger.warning("%s", sentence)
        data = counted.table
    table = data.among(network.species)
    if not (count := table.quartets.shape[1]):
        raise InputError(
            f"no resolved quartet of the data is of the network's species, "
            f"{listing(network.species)}; the data have {listing(data.species)}"
        )
    left_out = f"{data.quartets.shape[1] - count} quartets are left out"
    hinted = [name + suggestion(name, set(network.species) - set(data.species)) for name in unknown]
    warn_about(hinted, f"{left_out}, since the network lacks")
    likelihood, draft = QuartetLikelihood(table), _in_coalescent_units(network, theta)
    _check_values(network, likelihood.surface(draft).informative.tolist())
    return Score(-float(likelihood.misfits(draft).sum()), None)


def _in_coalescent_units(network: Network, theta: float | None) -> EdgeList:
    draft = EdgeList.from_network(network, network.species)
    if theta is not None and network.unit == "substitutions":
        return draft.with_values(draft.lengths * 2 / theta, draft.inheritance)
    return draft


def _check_species(network: Network, data: GeneTrees) -> None:
    if unknown := [name for name in data.species if name not in network.species]:
        has_map = any(tip != name for tip, name in data.species_of.items())
        raise InputError(
            f"the network lacks species of the gene trees: {listing(unknown)}"
            f"{suggestion(unknown[0], network.species)}; its species are {listing(network.species)}"
            + ("" if has_map else ". If the tips are individuals, give a species map")
        )


def _bearing(network: Network, data: GeneTrees, likelihood: Kind) -> list[int]:
    """The edges whose lengths the score may depend on."""
    several = sampled_repeatedly(data.trees if likelihood == "topology" else [], data.species_of)
    return [
        index
        for index, edge in enumerate(network.edges)
        if likelihood == "density"
        or len(cluster := network.cluster(edge.child)) > 1
        or cluster & several
    ]


def _check_values(network: Network, bearing: Iterable[int]) -> None:
    """Whatever has a bearing on the score must be given."""
    for node in network.reticulations:
        if network.parent_edges(node)[0].gamma is None:
            place = listing(sorted(network.cluster(node)))
            raise InputError(f"the network has no gamma for the reticulation above {place}")
    for edge in (network.edges[index] for index in bearing):
        if edge.length is None:
            place = listing(sorted(network.cluster(edge.child)))
            raise InputError(f"the network has no length for the edge above {place}")
