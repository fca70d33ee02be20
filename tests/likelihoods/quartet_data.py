"""Tables and gene trees to try quartets on."""

from itertools import combinations, combinations_with_replacement
from random import Random

import numpy as np

from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import QuartetLikelihood
from msnc.methods.search.bootstrap import draw_like


def any_table(leaves, rng, *, twice=True):
    """Random factors for every quartet, those with a species twice included."""
    pick = combinations_with_replacement if twice else combinations
    members = np.array([x for x in pick(range(leaves), 4) if x[0] != x[2] and x[1] != x[3]]).T
    factors = rng.dirichlet(np.ones(3), members.shape[1]).T
    return ConcordanceFactors.of_rows(tuple(f"s{i:02}" for i in range(leaves)), members, factors)


def exact_factors(table, draft):
    return QuartetLikelihood(table).surface(draft).factors(draft.lengths, draft.inheritance)


def simulated(draft, loci, individuals=1, species=None):
    species = species or tuple(f"s{leaf:02}" for leaf in range(draft.leaves))
    species_of = {name + "_" * i: name for name in species for i in range(individuals)}
    star = ObservedTree(tuple(species_of), (tuple(range(len(species_of))),))
    like = GeneTrees((LocusTrees("", (star,), loci),), species, species_of)
    return draw_like(like, draft, Random(0))
