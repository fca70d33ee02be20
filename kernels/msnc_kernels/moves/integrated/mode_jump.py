"""An independent draw from the mixture of the modes, which are fitted to gaps."""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.nn import logsumexp

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed
from msnc_kernels.moves.modes import Modes, draw_from_mode, log_mode_densities
from msnc_kernels.moves.move import Tuning
from msnc_kernels.state.canonical import canonical
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.gaps import from_gaps, to_gaps
from msnc_kernels.target.model import Model


def propose(modes: Modes, seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    seed_mode, seed_draw = random.split(seed, 2)
    here = canonical(Populations(old.network, old.theta))
    new = draw_from_mode(
        seed_draw, model, modes, random.choose(seed_mode, jnp.exp(modes.log_weight)), here
    )
    new = new._replace(network=from_gaps(new.network))

    def log_density(at: Populations) -> Array:
        gaps, log_jacobian = to_gaps(at.network)
        densities = log_mode_densities(model, modes, at._replace(network=gaps))
        return logsumexp(modes.log_weight + densities) + log_jacobian

    back, forth = lax.map(log_density, jax.tree.map(lambda *both: jnp.stack(both), here, new))
    # The way back reads a network in its canonical slots.
    network, in_order = new.network, canonical(new).network
    is_canonical = (in_order.parent == network.parent) & (
        (in_order.height == network.height) | ~network.active
    )
    log_hastings = jnp.where(is_canonical.all(), back - forth, -jnp.inf)
    return old._replace(network=network, theta=new.theta), {"fit": log_hastings}
