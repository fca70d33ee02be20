"""Take the reticulation below an edge to a neighbouring edge, or to any other."""

from functools import partial

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import (
    Edit,
    any_step,
    reticulation_edges,
    reticulation_of,
    targets,
)
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations, attach_head, detach_head
from msnc_kernels.target.model import Model


def _propose(near: bool, seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_pick, seed_step, seed_target = random.split(seed, 3)
    network = old.network
    edge = random.choose(seed_pick, reticulation_edges(network))
    old_height = network.height[edge]
    if near:
        height = old_height + any_step(seed_step, model, tuning)
    else:
        height = network.top[edge] * random.uniform(seed_step)
    small, origin = detach_head(old, edge)
    forward = targets(small.network, edge, origin, height, near)
    target = random.choose(seed_target, forward)
    reverse = targets(small.network, edge, target, old_height, near)
    hastings = {"targets": jnp.log(forward.sum() / reverse.sum())}
    possible = reticulation_edges(network)[edge] & forward.any()
    new = attach_head(small, edge, target, height)
    return Edit(new, hastings, possible, reticulation_of(network, edge))


slide, move = partial(_propose, True), partial(_propose, False)
