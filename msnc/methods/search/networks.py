"""The search as a library: a likelihood in, networks out, and no files.

>>> from msnc.likelihoods import likelihood_of
>>> from msnc.readers import gene_trees_from
>>> data = gene_trees_from(["((A,B),C);"] * 8 + ["((A,C),B);", "((B,C),A);"])
>>> best = search(likelihood_of(data, "topology"), Plan(max_reticulations=0))[0][0]
>>> best.network.topology, round(best.log_likelihood, 3)
('((A,B),C);', -6.39)
"""

from dataclasses import dataclass

from msnc.likelihoods import Likelihood
from msnc.methods.search.climbing import Plan, fit
from msnc.methods.search.fitting import Fit
from msnc.methods.search.layers import Layers
from msnc.network import Network
from msnc.network.draft import Draft

__all__ = ["Plan", "Scored", "fit_network", "search"]


@dataclass(frozen=True)
class Scored:
    """In coalescent units. A length that has no bearing on the likelihood is 1."""

    network: Network
    log_likelihood: float


def search(
    likelihood: Likelihood, plan: Plan, start: Network | None = None
) -> dict[int, list[Scored]]:
    """The best networks with each number of reticulations, best first."""
    layers = Layers(likelihood, plan)
    for _ in layers.ascend(Draft.from_network(start, likelihood.species) if start else None):
        pass
    return {
        count: [_scored(likelihood, found) for found in fits[: plan.top]]
        for count, fits in layers.best.items()
    }


def fit_network(likelihood: Likelihood, network: Network) -> Scored:
    """Fit lengths and gammas, starting from those that the network has."""
    return _scored(likelihood, fit(likelihood, Draft.from_network(network, likelihood.species)))


def _scored(likelihood: Likelihood, found: Fit) -> Scored:
    return Scored(found.draft.to_network(likelihood.species), found.value)
