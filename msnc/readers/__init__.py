"""From users' files to Loci, GeneTrees and Networks. Formats are recognised by content."""

from msnc.readers.gene_trees import gene_trees_from, read_gene_trees
from msnc.readers.loci import read_loci
from msnc.readers.network import read_network
from msnc.readers.tree_files import parse_trees

__all__ = ["gene_trees_from", "parse_trees", "read_gene_trees", "read_loci", "read_network"]
