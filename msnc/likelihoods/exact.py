"""What the two full likelihoods share."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods.mixtures import locus_weights
from msnc.likelihoods.triplets import Triplets


class ExactLikelihood:
    def __init__(self, data: GeneTrees) -> None:
        self.data, self.species, self.locus_weights = data, data.species, locus_weights(data)

    def reweighted(self, weights: np.ndarray) -> Self:
        """The same loci with other weights."""
        other = copy(self)
        other.locus_weights = weights
        return other

    @cached_property
    def counts(self) -> np.ndarray:
        """Of triplets, which guide a search."""
        return Triplets(self.data).counts()
