"""What an exact likelihood will cost, estimated before any is computed."""

from collections import Counter
from math import floor, log

from msnc._util.errors import InputError
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import limits
from msnc.likelihoods.limits import ADVICE_FOR_MANY
from msnc.likelihoods.start_tree import start_tree
from msnc.likelihoods.surface import TooCostly
from msnc.likelihoods.topology import TopologyLikelihood

# Triplet counts take the cube of this, in eight bytes and several copies.
MOST_SPECIES = 300
MOST_QUARTET_SPECIES = 200
# About what each reticulation multiplies the number of products by.
_GROWTH = 2.5


def check_species(species: tuple[str, ...]) -> None:
    if len(species) > MOST_SPECIES:
        raise TooCostly(
            f"even the pseudo-likelihood takes at most {MOST_SPECIES} species, and there are "
            f"{len(species)}. {ADVICE_FOR_MANY}"
        )


def check_quartet_species(species: tuple[str, ...]) -> None:
    if len(species) < 4:
        raise InputError(f"quartets need at least four species, and there are {len(species)}")
    if len(species) > MOST_QUARTET_SPECIES:
        raise TooCostly(
            f"quartets take at most {MOST_QUARTET_SPECIES} species, and there are {len(species)}. "
            "Choose some with data.species, or use method: fastnet"
        )


def check_topologies(data: GeneTrees, *, reticulations: int) -> float:
    """About how many products score one network. Raises `TooCostly` if too many for a search.

    They are counted for a likely species tree, and scaled up for the reticulations.
    """
    limits.check_configurations(data, limits.SEARCH_CONFIGURATIONS)
    likelihood = TopologyLikelihood(data)
    in_tree = likelihood.surface(start_tree(likelihood.counts)).size
    if (products := in_tree * _GROWTH**reticulations) > limits.SEARCH_PRODUCTS:
        raise TooCostly(
            f"the exact likelihood of these gene trees takes about {products:.0e} products for "
            f"each network with {reticulations} reticulation(s), and the limit is "
            f"{limits.SEARCH_PRODUCTS:.0e}. {limits.ADVICE}, or set model.max_reticulations to "
            f"{floor(log(limits.SEARCH_PRODUCTS / in_tree, _GROWTH))}"
        )
    return products


def check_densities(data: GeneTrees, *, reticulations: int) -> None:
    """The same for gene trees with times, supposing that each hybrid is a single species."""
    trees = data.trees
    sampled = [max(Counter(data.species_of[tip] for tip in tree.tips).values()) for tree in trees]
    # Individuals of one species are mostly down to a few lineages by the time of a reticulation.
    embeddings = len(trees) * 2.0 ** (reticulations * min(max(sampled), 3))
    if embeddings > limits.SEARCH_EMBEDDINGS:
        raise TooCostly(
            f"the gene trees have about {embeddings:.0e} embeddings in a network with "
            f"{reticulations} reticulation(s), and the limit is {limits.SEARCH_EMBEDDINGS:.0e}. "
            f"{limits.ADVICE}, or lower model.max_reticulations"
        )
