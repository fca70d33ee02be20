"""A released import path; the code is in `msnc.data.gene_trees`."""

from msnc.data.gene_trees import GeneTree, as_gene_tree, parse_gene_trees

__all__ = ["GeneTree", "as_gene_tree", "parse_gene_trees"]
