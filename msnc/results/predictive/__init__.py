"""A predictive check: of site patterns for alignments, and of triplets for gene trees."""

from msnc.results.predictive.check import predictive_check
from msnc.results.predictive.replicates import Fit

__all__ = ["Fit", "predictive_check"]
