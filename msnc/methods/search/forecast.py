"""The time and memory that a search is likely to take."""

from math import comb

from msnc.data.observed_trees import GeneTrees
from msnc.estimation import estimation_seconds, most_tips
from msnc.likelihoods import cost, limits
from msnc.methods.cost import Cost
from msnc.methods.search.problem import Planned, SearchProblem

# Candidates that one restart fits in a layer with reticulations, and in the layer of trees.
_CANDIDATES, _TREE_CANDIDATES = 400, 100


def last_layer(problem: Planned) -> int:
    """Supposes one true reticulation, so that a rule stops the search after the second."""
    search = problem.config.search
    stops = search.selection != "none" and not search.all_layers
    return min(problem.max_reticulations, 2) if stops else problem.max_reticulations


def base_cost(problem: SearchProblem) -> Cost:
    """Of starting, getting the gene trees, and going through their triplets for each layer."""
    data = problem.data
    species, loci = len(data.species), len(data.loci)
    tips = max(most_tips(data), species)
    counting = (1 + last_layer(problem)) * 2e-9 * loci * tips**3
    return Cost(
        2 + estimation_seconds(problem.config, data) + counting,
        150 + 60e-6 * species**3 + 3e-4 * loci * tips + 2e-6 * loci * tips**2,
    )


def forecast(problem: SearchProblem) -> Cost:
    config, data, search = problem.config, problem.data, problem.config.search
    species, loci, tips = len(data.species), len(data.loci), most_tips(data)
    top, base = last_layer(problem), base_cost(problem)
    megabytes = base.megabytes
    if problem.kind == "pseudo":
        seconds = [(1.2e-3 + 4e-7 * comb(species, 3)) * 1.5**k for k in range(top + 1)]
    elif problem.kind == "density":
        seconds, megabytes = [4e-6 * loci * tips * 3**k for k in range(top + 1)], megabytes + 350
    else:
        products = min(loci * 1.5**tips, limits.SEARCH_PRODUCTS)
        if isinstance(data, GeneTrees):
            products = cost.check_topologies(data, reticulations=0)
        seconds = [1.5e-3 * (1 + k) + 8e-7 * products * 2.5**k for k in range(top + 1)]
        megabytes += min(0.02 * products * 2.5**top, 600)
    layers = [
        _CANDIDATES * each if k else _TREE_CANDIDATES * each for k, each in enumerate(seconds)
    ]
    searching = search.restarts * (sum(layers) + search.bootstrap * sum(layers[:2]))
    if config.network.fixed_topology:
        searching = 30 * seconds[-1]
    searching *= min(1, 30 / species) ** 0.5
    return Cost(base.cpu_seconds + 15 * (problem.kind == "density") + searching, megabytes)
