"""Remove a reticulation edge: the reverse of `add`."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.add import NewEdge, deletion_weights, log_density_of_adding
from msnc_kernels.moves.edits.edit import Edit, has_tree_tail, reticulation_of
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations, detach_head, detach_tail, other_edge, put
from msnc_kernels.state.network import UNUSED
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    network = old.network
    weights = deletion_weights(network)
    edge = random.choose(seed, weights)
    tail = network.parent[edge]
    new, head_edge = detach_head(detach_tail(old, edge)[0], edge)
    new = new._replace(network=new.network._replace(parent=put(new.network.parent, edge, UNUSED)))
    slots = jnp.stack([edge, other_edge(network, edge), tail])
    brought = new.theta[slots], None if new.log_rate is None else new.log_rate[slots]
    removed = NewEdge(
        head_edge, network.height[edge], network.height[tail], network.inheritance[edge], *brought
    )
    hastings = log_density_of_adding(model, new, removed) | {"pick": -jnp.log(weights[edge])}
    possible = (weights[edge] > 0) & has_tree_tail(network)[edge]
    return Edit(new, hastings, possible, reticulation_of(network, edge))
