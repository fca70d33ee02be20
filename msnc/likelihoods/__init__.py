"""The likelihoods of a network given gene trees or quartets. Only the density imports JAX."""

from typing import TYPE_CHECKING, Literal, TypeAlias

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.pseudo import PseudoLikelihood
from msnc.likelihoods.quartets import QuartetLikelihood
from msnc.likelihoods.surface import TooCostly
from msnc.likelihoods.topology import TopologyLikelihood

if TYPE_CHECKING:
    from msnc.likelihoods.density import DensityLikelihood

__all__ = [
    "AnyLikelihood",
    "Kind",
    "Likelihood",
    "OfTopologies",
    "PseudoLikelihood",
    "QuartetLikelihood",
    "TooCostly",
    "TopologyLikelihood",
    "likelihood_of",
]

Kind = Literal["topology", "density", "pseudo"]
Likelihood: TypeAlias = "TopologyLikelihood | DensityLikelihood | PseudoLikelihood"
"""All have `kind`, `species`, `counts`, `locus_weights`, `reweighted`, `surface`, `per_locus`."""
AnyLikelihood: TypeAlias = "Likelihood | QuartetLikelihood"
OfTopologies: TypeAlias = TopologyLikelihood | PseudoLikelihood | QuartetLikelihood
"""Those that use no times. Their `surface` is a `Surface`."""


def likelihood_of(data: GeneTrees, kind: Kind, *, theta: float | None = None) -> Likelihood:
    """Prepare gene trees once, for the likelihood of any number of networks.

    Parameters
    ----------
    data
        Gene trees, as `gene_trees_from` gives them.
    kind
        ``"topology"``, ``"density"`` (topologies and times) or ``"pseudo"`` (triplets).
    theta
        For the density, turns the trees' substitutions per site into coalescent units.

    Examples
    --------
    >>> from msnc.network import Network
    >>> from msnc.network.edge_list import EdgeList
    >>> from msnc.readers import gene_trees_from
    >>> likelihood = likelihood_of(gene_trees_from(["((A,C),B);"]), "topology")
    >>> tree = Network.from_newick("((A:1,B:1):1,C:2);")
    >>> likelihood.per_locus(EdgeList.from_network(tree, likelihood.species)).round(4).tolist()
    [-2.0986]
    """
    if kind == "topology":
        return TopologyLikelihood(data)
    if kind == "pseudo":
        return PseudoLikelihood.from_gene_trees(data)
    from msnc.likelihoods.density import DensityLikelihood

    return DensityLikelihood(data, theta)
