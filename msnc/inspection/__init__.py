"""Quick looks at the data, in NumPy: suspect sequences, and tests of the simplest model."""

from msnc.inspection.choice import choose, with_model
from msnc.inspection.findings import Inspection, inspection_of
from msnc.inspection.suspects import Suspect, find_suspects, suspect_loci

__all__ = [
    "Inspection",
    "Suspect",
    "choose",
    "find_suspects",
    "inspection_of",
    "suspect_loci",
    "with_model",
]
