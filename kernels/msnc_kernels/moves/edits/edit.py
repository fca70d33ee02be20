"""What an edit gives back, and what several of them need."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.acceptance import Factors
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.model import Model


class Edit(NamedTuple):
    """An edited network, which may be invalid.

    Attributes
    ----------
    hastings
        The reverse over the forward density of the edit.
    focus
        The reticulation at which lineages choose their parent anew. The reverse edit must name the
        same one with the same chance. It may be missing from either network.
    """

    populations: Populations
    hastings: Factors
    is_possible: Array
    focus: Array


Propose = Callable[[Array, Model, Tuning, Populations], Edit]


def edited(
    name: str, propose: Propose, seed: Array, model: Model, tuning: Tuning, old: Populations
) -> tuple[Populations, Array, Array]:
    """In a form that all edits share. The log Hastings ratio of an impossible one is -inf."""
    new, hastings, is_possible, focus = propose(seed, model, tuning, old)
    return new, jnp.where(is_possible, acceptance.log_product(name, hastings), -jnp.inf), focus


def reticulation_of(network: NetworkArrays, edge: Array) -> Array:
    return (edge - network.first_reticulation) % network.capacity


def reticulation_edges(network: NetworkArrays) -> Array:
    return network.active & (network.slots >= network.first_reticulation)


def has_tree_tail(network: NetworkArrays) -> Array:
    return (network.parent >= 0) & (network.parent < network.first_reticulation)


def targets(network: NetworkArrays, edge: Array, origin: Array, height: Array, near: bool) -> Array:
    """[edges] Where an end of `edge` may go from `origin`: to its neighbours, or anywhere else."""
    spans = network.active & (network.height < height) & (height < network.top)
    lower, upper = jnp.asarray(network.node), network.parent
    touches = (
        (lower == lower[origin])
        | (lower == upper[origin])
        | (upper == lower[origin])
        | (upper == upper[origin])
    )
    return spans & (network.slots != edge) & (touches if near else network.slots != origin)


def any_step(seed: Array, model: Model, tuning: Tuning) -> Array:
    """A symmetric step, from the root's height down to the gaps between coalescences."""
    seed_size, seed_step = random.split(seed, 2)
    smallest = tuning.theta / (2 * model.locus_count) / tuning.root_height
    return tuning.root_height * smallest ** random.uniform(seed_size) * random.bactrian(seed_step)
