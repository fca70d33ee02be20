"""A released import path; the code is in `msnc.likelihoods.packing`."""

from msnc.likelihoods.packing import (
    edge_slots,
    node_slots,
    pack_gene_trees,
    pack_network,
    pack_species,
    unpack_network,
)

__all__ = [
    "edge_slots",
    "node_slots",
    "pack_gene_trees",
    "pack_network",
    "pack_species",
    "unpack_network",
]
