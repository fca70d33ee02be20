"""A released import path; the code is in `msnc.likelihoods.alignments`."""

from msnc.likelihoods.alignments import score_alignments

__all__ = ["score_alignments"]
