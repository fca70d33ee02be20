"""Edits of the network, which leave the gene trees as they are. Both samplers make them."""
