"""The three likelihoods of a network given gene trees. Only the density imports JAX."""

from typing import TYPE_CHECKING, Literal, TypeAlias

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.pseudo import PseudoLikelihood
from msnc.likelihoods.surface import TooCostly
from msnc.likelihoods.topology import TopologyLikelihood

if TYPE_CHECKING:
    from msnc.likelihoods.density import DensityLikelihood

__all__ = [
    "Kind",
    "Likelihood",
    "PseudoLikelihood",
    "TooCostly",
    "TopologyLikelihood",
    "likelihood_of",
]

Kind = Literal["topology", "density", "pseudo"]
Likelihood: TypeAlias = "TopologyLikelihood | DensityLikelihood | PseudoLikelihood"
"""All have `kind`, `species`, `counts`, `locus_weights`, `reweighted`, `surface`, `per_locus`."""


def likelihood_of(data: GeneTrees, kind: Kind, *, theta: float | None = None) -> Likelihood:
    """Prepare the data once, for any number of networks. Only the density uses `theta`."""
    if kind == "topology":
        return TopologyLikelihood(data)
    if kind == "pseudo":
        return PseudoLikelihood.from_gene_trees(data)
    from msnc.likelihoods.density import DensityLikelihood

    return DensityLikelihood(data, theta)
