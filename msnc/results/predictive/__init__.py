"""A predictive check: of site patterns for alignments, and of triplets for gene trees."""

from msnc.results.predictive.check import predictive_check
from msnc.results.predictive.replicates import FittedModel

__all__ = ["FittedModel", "predictive_check"]
