"""Alignments on a gene tree."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import msprime
import numpy as np
from scipy import special

from msnc._util.errors import InputError
from msnc.simulate.arguments import check_count, check_positive, msprime_seed, positive_vector

_BASES = ("A", "C", "G", "T")


def mutation_model(
    kappa: float | None,
    exchangeabilities: Sequence[float] | None,
    frequencies: Sequence[float] | None,
) -> tuple[Any, float]:
    """Return a model, and the rate of its events that gives one substitution per unit time.

    Some events change nothing, so the rate of msprime's own HKY and GTR is not that unit.
    """
    if kappa is not None:
        if exchangeabilities is not None:
            raise InputError("give either kappa (HKY) or exchangeabilities (GTR), not both")
        check_positive("kappa", kappa)
        exchangeabilities = (1, kappa, 1, 1, kappa, 1)
    exchanges = positive_vector("exchangeabilities", exchangeabilities, 6)
    stationary = positive_vector("frequencies", frequencies, 4)
    if frequencies is not None and abs(stationary.sum() - 1) > 1e-3:
        raise InputError(f"frequencies must sum to 1, not {stationary.sum():g}")
    stationary = stationary / stationary.sum()
    flow = np.zeros((4, 4))
    for (i, j), exchange in zip(combinations(range(4), 2), exchanges, strict=True):
        flow[i, j], flow[j, i] = exchange * stationary[j], exchange * stationary[i]
    flow /= stationary @ flow.sum(axis=1)
    leaving = flow.sum(axis=1)
    transitions = (flow + np.diag(leaving.max() - leaving)) / leaving.max()
    return msprime.MatrixMutationModel(list(_BASES), stationary, transitions), leaving.max()


def category_rates(shape: float | None, categories: int) -> np.ndarray:
    """The means of equally likely slices of a gamma distribution with mean 1."""
    if shape is None:
        return np.ones(1)
    check_positive("alpha", shape)
    check_count("rate_categories", categories)
    cuts = special.gammaincinv(shape, np.linspace(0, 1, categories + 1))
    return categories * np.diff(special.gammainc(shape + 1, cuts))


def evolve(tree: Any, model: Any, rate: Any, rng: np.random.Generator) -> np.ndarray:
    mutated = msprime.sim_mutations(
        tree.tree_sequence,
        rate=rate,
        model=model,
        random_seed=msprime_seed(rng),
        record_provenance=False,
    )
    # msprime reports only the sites that were hit; the others keep the base of the root.
    root = rng.choice(4, int(mutated.sequence_length), p=model.root_distribution)
    bases = np.tile(root.astype(np.uint8), (mutated.num_samples, 1))
    bases[:, mutated.sites_position.astype(int)] = mutated.genotype_matrix(alleles=_BASES).T
    return 1 << bases
