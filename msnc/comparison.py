"""A released import path; the code is in `msnc.results.comparison`."""

from msnc.results.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
