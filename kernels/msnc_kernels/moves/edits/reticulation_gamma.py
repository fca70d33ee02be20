"""A step in one gamma, of any size from the posterior's width to the prior's."""

from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.edits.edit import Edit
from msnc_kernels.moves.move import Tuning
from msnc_kernels.moves.walks import shift_logit
from msnc_kernels.state.edits import Populations, put
from msnc_kernels.target.model import Model


def propose(seed: Array, model: Model, tuning: Tuning, old: Populations) -> Edit:
    seed_pick, seed_size, seed_step = random.split(seed, 3)
    network = old.network
    focus = random.choose(seed_pick, network.has_reticulation)
    size = 3 * model.locus_count ** (-0.4 * random.uniform(seed_size))
    gamma, log_jacobian = shift_logit(network.gamma[focus], size * random.bactrian(seed_step))
    new = old._replace(network=network._replace(gamma=put(network.gamma, focus, gamma)))
    return Edit(new, {"jacobian": log_jacobian}, network.has_reticulation[focus], focus)
