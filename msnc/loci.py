"""A released import path; the code is in `msnc.data.loci`."""

from msnc.data.loci import IUPAC, MISSING, Loci, Locus

__all__ = ["IUPAC", "MISSING", "Loci", "Locus"]
