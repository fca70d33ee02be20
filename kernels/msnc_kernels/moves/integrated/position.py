"""What these moves change, and the steps that they share."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.acceptance import Factors
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.target.model import Model


class Position(NamedTuple):
    """All that is sampled: `theta` [edges], and the `parameters` of the network's prior."""

    network: NetworkArrays
    theta: Array
    parameters: dict[str, Array]


# A new position, and the reverse over the forward density.
Proposed = tuple[Position, Factors]
Propose = Callable[[Array, Model, Tuning, Position], Proposed]


def any_size(seed: Array, model: Model) -> Array:
    """From 1 down to about the relative width of the posterior."""
    return (4 * model.locus_count) ** (-0.5 * random.uniform(seed))


def with_heights(
    seed: Array, model: Model, old: Position, height: Array, log_jacobian: Array
) -> Proposed:
    """Half of the time, thetas per branch follow, which keeps every length in coalescent units."""
    before, after = old.network, old.network._replace(height=height)
    if not model.theta_per_branch:
        return old._replace(network=after), {"jacobian": log_jacobian}
    follows = (random.uniform(seed) < 0.5) & (before.parent >= 0)
    ratio = jnp.where(follows, (after.top - height) / (before.top - before.height), 1.0)
    factors = {"jacobian": log_jacobian, "thetas": jnp.log(ratio).sum()}
    return old._replace(network=after, theta=old.theta * ratio), factors
