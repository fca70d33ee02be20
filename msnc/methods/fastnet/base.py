"""The base method, on one subproblem."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.estimation.shaping import clock_like
from msnc.executor import Executor, saved_as
from msnc.likelihoods import Kind, Likelihood, PseudoLikelihood, TooCostly, likelihood_of
from msnc.likelihoods.cost import check_densities, check_topologies
from msnc.likelihoods.start_tree import start_tree
from msnc.methods.fastnet.decomposition import Subproblem
from msnc.methods.search.climbing import Plan
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.layers import StoredFit, restore, search, store
from msnc.readers.rooting import pruned

# A few species cannot show more, and what is missed is added to the whole network later.
_MOST_RETICULATIONS = 2
# Narrower than a search of its own would be: the polish has the last word.
_BREADTH = 24


class BaseMethod(NamedTuple):
    """`data` are gene trees, or for the pseudo-likelihood nothing: each task brings its counts."""

    kind: Kind
    max_reticulations: int
    data: GeneTrees | None = None
    theta: float | None = None


def solve(
    base: BaseMethod, whole: PseudoLikelihood, executor: Executor, problems: Sequence[Subproblem]
) -> list[list[FittedNetwork]]:
    """For each subproblem, the best network with 0, 1, ... reticulations."""
    tasks = [
        ([whole.species[leaf] for leaf in leaves], whole.counts[np.ix_(leaves, leaves, leaves)])
        for leaves, _, _ in problems
    ]
    found = executor.map(_search, tasks, shared=base, stage="Solving subproblems")
    return [
        [restore(stored, len(problem.leaves)) for stored in layers]
        for problem, layers in zip(problems, found, strict=True)
    ]


@saved_as("subproblem", revision=1)
def _search(base: BaseMethod, task: tuple[list[str], np.ndarray]) -> list[StoredFit]:
    species, counts = task
    if len(species) == 2:
        return [store(FittedNetwork(start_tree(counts), 0.0, 0.0))]
    most = min(base.max_reticulations, _MOST_RETICULATIONS, (len(species) - 1) // 2)
    likelihood = _exact(base, species, most) or PseudoLikelihood(species, counts)
    layers = search(likelihood, Plan(max_reticulations=most, breadth=_BREADTH, top=1))
    return [store(fits[0]) for fits in layers.values()]


def _exact(base: BaseMethod, species: list[str], reticulations: int) -> "Likelihood | None":
    """As in the paper, a subproblem that is out of its reach falls to the pseudo-likelihood."""
    if base.data is None:
        return None
    data = restricted_trees(base.data, species)
    if data.species != tuple(species):
        return None
    if base.kind == "density":
        # Sums of rounded lengths no longer show how finely they were rounded.
        loci = (replace(x, trees=tuple(map(clock_like, x.trees))) for x in data.loci)
        data = replace(data, loci=tuple(loci))
    try:
        check = check_densities if base.kind == "density" else check_topologies
        check(data, reticulations=reticulations)
        return likelihood_of(data, base.kind, theta=base.theta)
    except TooCostly:
        return None


def restricted_trees(data: GeneTrees, species: Container[str]) -> GeneTrees:
    """Trees that are left with fewer than two tips are dropped."""
    species_of = {tip: name for tip, name in data.species_of.items() if name in species}
    loci = []
    for locus in data.loci:
        if trees := tuple(filter(None, (pruned(tree, species_of) for tree in locus.trees))):
            loci.append(replace(locus, trees=trees))
    return GeneTrees.of(loci, species_of)
