"""One residual rate of each gene tree, afresh from its prior. Histories have no need of this."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.target.model import Model
from msnc_kernels.target.residual_rates import shape_for


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    shape = shape_for(chain.position.parameters["residual_spread"])

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        (seed_pick, seed_rate), old = random.split(seed, 2), chain.position
        assert old.residual_rate is not None
        size, loci = old.residual_rate.shape
        pick = (size * random.uniform(seed_pick, (loci,))).astype(jnp.int32)
        fresh = random.gamma(seed_rate, jnp.full(loci, shape)) / shape
        rates = jnp.where(np.arange(size)[:, None] == pick, fresh, old.residual_rate)
        return Proposal(old._replace(residual_rate=rates), {}, fresh > 0)

    return Plan(count, propose)


MOVE = Move(plan, Changes.LENGTHS, by_locus=True)
