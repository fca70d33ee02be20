"""The base method, on one subproblem."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msnc.data.observed_trees import GeneTrees, ObservedTree
from msnc.estimation.shaping import clock_like
from msnc.executor import Executor, saved_as
from msnc.likelihoods import Kind, Likelihood, PseudoLikelihood, TooCostly, likelihood_of
from msnc.likelihoods.cost import check_densities, check_topologies
from msnc.likelihoods.start_tree import start_tree
from msnc.methods.fastnet.decomposition import Subproblem
from msnc.methods.search.climbing import Plan
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.layers import StoredFit, restore, search, store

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
        if trees := tuple(filter(None, (_restricted(tree, species_of) for tree in locus.trees))):
            loci.append(replace(locus, trees=trees))
    return GeneTrees.of(loci, species_of)


def _restricted(tree: ObservedTree, kept: Container[str]) -> ObservedTree | None:
    leaves = [leaf for leaf, tip in enumerate(tree.tips) if tip in kept]
    if len(leaves) < 2:
        return None
    above = [*(tree.lengths or [0.0] * (len(tree.tips) + len(tree.children) - 1)), 0.0]
    number = {leaf: new for new, leaf in enumerate(leaves)}
    lengths, children = [above[leaf] for leaf in leaves], []
    for node, below in enumerate(tree.children, len(tree.tips)):
        present = tuple(number[child] for child in below if child in number)
        if len(present) > 1:
            number[node] = len(lengths)
            children.append(present)
            lengths.append(above[node])
        elif present:
            number[node] = present[0]
            lengths[present[0]] += above[node]
    tips = tuple(tree.tips[leaf] for leaf in leaves)
    return ObservedTree(
        tips, tuple(children), tree.lengths and tuple(lengths[:-1]), (), tree.weight
    )
