"""Whole kernels, made of moves: one for alignments and one for gene-tree topologies."""
