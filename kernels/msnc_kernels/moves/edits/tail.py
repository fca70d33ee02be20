"""Take the tree node above an edge to a neighbouring edge, or to any other."""

from functools import partial

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import (
    Edit,
    any_step,
    has_tree_tail,
    reticulation_edges,
    reticulation_of,
    targets,
)
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations, attach_tail, detach_tail
from msnc_kernels.target.model import Model


def _propose(near: bool, seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_pick, seed_step, seed_target, seed_focus = random.split(seed, 4)
    network = old.network
    # Reticulation edges are the least certain, and get more of the proposals.
    is_hybrid = reticulation_edges(network)
    weights = jnp.where(is_hybrid, network.species_count, 1) * has_tree_tail(network)
    edge = random.choose(seed_pick, weights)
    old_height = network.top[edge]
    height = old_height + any_step(seed_step, model, tuning)
    small, origin = detach_tail(old, edge)
    forward = targets(small.network, edge, origin, height, near)
    target = random.choose(seed_target, forward)
    reverse = targets(small.network, edge, target, old_height, near)
    new = attach_tail(small, edge, target, height)
    new_weights = jnp.where(is_hybrid, network.species_count, 1) * has_tree_tail(new.network)
    hastings = {
        "targets": jnp.log(forward.sum() / reverse.sum()),
        "pick": jnp.log(weights.sum() / new_weights.sum()),
    }
    any_focus = random.choose(seed_focus, network.has_reticulation)
    focus = jnp.where(is_hybrid[edge], reticulation_of(network, edge), any_focus)
    return Edit(new, hastings, forward.any(), focus)


slide, move = partial(_propose, True), partial(_propose, False)
