"""Reverse a reticulation edge. The tail keeps its height, which the gene trees fix closely."""

import jax
import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import Edit, has_tree_tail, reticulation_edges, reticulation_of
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import (
    Populations,
    attach_head,
    attach_tail,
    detach_head,
    detach_tail,
    other_edge,
    swap,
)
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_pick, seed_height = random.split(seed, 2)
    network = old.network
    edge = random.choose(seed_pick, reticulation_edges(network))
    tail, tail_height = network.parent[edge], network.top[edge]
    without_tail, donor = detach_tail(old, edge)
    small, recipient = detach_head(without_tail, edge)
    # What travelled with the tail goes back to the donor's edge, now with the head.
    values = jax.tree.map(lambda x: swap(x, tail, other_edge(network, edge)), small[1:])
    small = Populations(small.network, *values)
    new_room = tail_height - network.height[donor]
    old_room = tail_height - network.height[recipient]
    head_height = tail_height - new_room * random.uniform(seed_height)
    new = attach_tail(attach_head(small, edge, donor, head_height), edge, recipient, tail_height)
    hastings = {"room": jnp.log(new_room / old_room)}
    possible = (reticulation_edges(network) & has_tree_tail(network))[edge]
    return Edit(new, hastings, possible, reticulation_of(network, edge))
