"""Remove a reticulation edge: the reverse of `add`."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.add import deletion_weights, log_density_of_adding
from msnc_kernels.moves.edits.edit import Edit, has_tree_tail, reticulation_of
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations, delete_edge
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    network = old.network
    weights = deletion_weights(network)
    edge = random.choose(seed, weights)
    new, removed = delete_edge(old, edge)
    hastings = log_density_of_adding(model, tuning, new, removed)
    hastings["pick"] = -jnp.log(weights[edge])
    possible = (weights[edge] > 0) & has_tree_tail(network)[edge]
    return Edit(new, hastings, possible, reticulation_of(network, edge))
