"""A released import path; the code is in `msnc.data.gene_trees`."""

from msnc.data.gene_trees import GeneTree, parse_gene_trees

__all__ = ["GeneTree", "parse_gene_trees"]
