"""How well a topology, fitted to some loci, predicts the frequencies among the others."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from msnc.data.observed_trees import GeneTrees, LocusTrees, ObservedTree
from msnc.likelihoods import OfTopologies, PseudoLikelihood, QuartetLikelihood, TopologyLikelihood
from msnc.likelihoods.mixtures import locus_copies, tree_shares
from msnc.methods.search.climbing import fit
from msnc.network.edge_list import EdgeList


def held_out(weights: np.ndarray, folds: int, fold: int, seed: int) -> np.ndarray:
    """The part of each locus's weight that falls in one fold."""
    copies = locus_copies(weights)
    is_in_fold = np.random.default_rng([seed, folds]).permutation(copies.sum()) % folds == fold
    return weights * (np.bincount(np.arange(len(copies)).repeat(copies), is_in_fold) / copies)


def fold_errors(
    likelihood: OfTopologies, drafts: list[EdgeList], held: np.ndarray
) -> list[float] | None:
    """Mean squared differences of frequency and probability; None if there is nothing to predict.

    They are over the distinct binary gene trees, triplets or quartets in what `held_out` gave.
    """
    if isinstance(likelihood, QuartetLikelihood):
        assert likelihood.trees is not None
        kept, left_out = (
            QuartetLikelihood(likelihood.trees.table(likelihood.table.quartets, weights))
            for weights in (np.maximum(likelihood.trees.locus_weights - held, 0), held)
        )
        if not (seen := left_out.table.factors).size or not kept.table.factors.size:
            return None
        logs = [np.log(left_out.expected(fit(kept, draft).draft)) for draft in drafts]
    elif isinstance(likelihood, PseudoLikelihood):
        test = likelihood.reweighted(held)
        rest = PseudoLikelihood(likelihood.species, np.maximum(likelihood.counts - test.counts, 0))
        totals = test.triple_counts.sum(axis=0)
        if not (is_seen := totals > 0).any():
            return None
        seen = test.triple_counts[:, is_seen] / totals[is_seen]
        logs = [rest.log_probabilities(fit(rest, draft).draft)[:, is_seen] for draft in drafts]
    else:
        trees, seen = _frequencies(likelihood.data, held)
        if not trees:
            return None
        loci = tuple(LocusTrees("", (tree,)) for tree in trees)
        distinct = TopologyLikelihood(replace(likelihood.data, loci=loci))
        others = likelihood.reweighted(likelihood.locus_weights - held)
        logs = [distinct.per_locus(fit(others, draft).draft) for draft in drafts]
    return [float(np.mean((seen - np.exp(values)) ** 2)) for values in logs]


def is_informative(tree: ObservedTree) -> bool:
    return len(tree.children) == len(tree.tips) - 1 > 1


def _frequencies(data: GeneTrees, held: np.ndarray) -> tuple[list[ObservedTree], np.ndarray]:
    """Each distinct binary tree, and its share of those with the same tips."""
    examples: dict[object, ObservedTree] = {}
    counts: dict[object, float] = defaultdict(float)
    for locus, weight in zip(data.loci, held.tolist(), strict=True):
        for tree, share in tree_shares(locus):
            if share * weight > 0 and is_informative(tree):
                nodes: list[object] = list(tree.tips)
                nodes += (frozenset(nodes[child] for child in pair) for pair in tree.children)
                examples.setdefault(nodes[-1], tree)
                counts[nodes[-1]] += share * weight
    totals: dict[frozenset[str], float] = defaultdict(float)
    for key, tree in examples.items():
        totals[frozenset(tree.tips)] += counts[key]
    shares = [counts[key] / totals[frozenset(tree.tips)] for key, tree in examples.items()]
    return list(examples.values()), np.array(shares)
