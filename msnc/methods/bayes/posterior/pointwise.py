"""The trace's `log_likelihood`, which ArviZ's `loo` may use only if it is exact for each locus."""

from typing import Any

import numpy as np
import xarray

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import TopologyLikelihood, limits
from msnc.mcmc.topologies import Sample, Topologies
from msnc.methods.tree_loci import edge_chances, locus_columns
from msnc.network.edge_list import EdgeList

# About ten seconds of products, and a file of 80 MB.
_MOST_PRODUCTS, _MOST_VALUES = 3e8, 2e7
_DRAWS_FOR_EDGES = 100

GIVEN_GENE_TREES = "each_locus_has_its_own_gene_tree"
UNFINISHED = "the_run_did_not_finish"
NOT_KEPT = "the_loci_are_too_many_or_weighted"


def _lengths(sample: Sample) -> np.ndarray:
    """[draws, edges and the root's] In coalescent units. That of the root is not used."""
    ends = np.array([(edge.parent, edge.child) for edge in sample.network.edges]).T
    spans = 2 * (sample.height[:, ends[0]] - sample.height[:, ends[1]]) / sample.theta[:, :-1]
    return np.pad(spans, ((0, 0), (0, 1)), constant_values=1.0)


def _each_locus(likelihood: TopologyLikelihood, topologies: Topologies) -> np.ndarray | None:
    """[chains, draws, distinct loci]; None if that would cost too much."""
    values, index = None, topologies.index
    for topology in range(len(topologies.probabilities)):
        sample = topologies.sample(topology)
        draft = EdgeList.from_network(sample.network, likelihood.species)
        surface = likelihood.surface(draft, limits.SCORE_PRODUCTS)
        if values is None:
            if surface.size * index.size > _MOST_PRODUCTS:
                return None
            values = np.empty((*index.shape, len(surface.weights)), np.float32)
        draws = zip(_lengths(sample), sample.inheritance, strict=True)
        values[index == topology] = [surface.log_probabilities(*draw) for draw in draws]
    return values


def by_locus(data: GeneTrees, topologies: Topologies, best: Sample) -> dict[str, Any]:
    """All that needs the gene trees: `columns` of ``loci.tsv``, and perhaps each draw's `values`.

    A locus of weight 7 was seen seven times, and has so many entries in `names` and `which`.
    """
    likelihood = TopologyLikelihood(data)
    kept = np.unique(np.linspace(0, len(best.height) - 1, _DRAWS_FOR_EDGES).astype(int))
    chances = edge_chances(likelihood, best.network, _lengths(best)[kept], best.inheritance[kept])
    mean = EdgeList.from_network(best.network, data.species)
    mean = mean.with_values(_lengths(best).mean(axis=0), best.inheritance.mean(axis=0))
    columns = locus_columns(data, best.network, likelihood.per_locus(mean), chances)
    found: dict[str, Any] = {"columns": columns}
    weights = likelihood.locus_weights
    if (weights % 1).any() or weights.sum() * topologies.index.size > _MOST_VALUES:
        return found
    copies = [(x.name, k, x.weight) for x in data.loci for k in range(int(x.weight))]
    return found | {
        "values": _each_locus(likelihood, topologies),
        "which": likelihood.mixtures.of_locus.repeat(weights.astype(int)),
        "names": [name if weight == 1 else f"{name} ({k + 1})" for name, k, weight in copies],
    }


def log_likelihood_dataset(
    total: xarray.DataArray, loci: dict[str, Any] | None, why_not: str
) -> xarray.Dataset:
    """Without `loci` there is only the `total`, which serves for power-scaling.

    `arviz.loo` would take that for one observation. It refuses a group of two variables and lists
    their names, so a second one, of zeros, is named for the reason `why_not`.
    """
    if loci and loci.get("values") is not None:
        values = (*total.dims, "locus"), loci["values"][..., loci["which"]]
        return xarray.Dataset({"gene_trees": values}, {**total.coords, "locus": loci["names"]})
    return xarray.Dataset({"all_loci": total, f"no_loo_since_{why_not}": xarray.zeros_like(total)})
