"""The gene trees of an analysis: read from files, or estimated from alignments."""

from msnc.estimation.gene_trees import (
    estimation_seconds,
    gene_trees_of,
    most_tips,
    read_data,
    with_engine_model,
)

__all__ = ["estimation_seconds", "gene_trees_of", "most_tips", "read_data", "with_engine_model"]
