"""A step in the theta of one edge."""

from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.integrated.position import Position, Proposed, any_size
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.walks import multiplied
from msnc_kernels.state.edits import put
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Position) -> Proposed:
    seed_pick, seed_size, seed_step = random.split(seed, 3)
    edge = random.choose(seed_pick, old.network.active)
    theta, log_jacobian = multiplied(seed_step, old.theta[edge], 2 * any_size(seed_size, model))
    return old._replace(theta=put(old.theta, edge, theta)), {"jacobian": log_jacobian}
