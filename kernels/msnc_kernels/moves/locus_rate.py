"""A step in the rate of each locus."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        old = chain.position
        log_factor = chain.tuning.steps["locus_rate"] * random.bactrian(
            seed, old.locus_rate.shape, by_locus=True
        )
        rate = old.locus_rate * jnp.exp(log_factor)
        gain = model.log_prior_each_locus_rate(rate, old.parameters)
        gain -= model.log_prior_each_locus_rate(old.locus_rate, old.parameters)
        factors = {"prior": gain, "jacobian": log_factor}
        return Proposal(
            old._replace(locus_rate=rate), factors, rate > 0, adapts={"locus_rate": True}
        )

    return Plan(count, propose)


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"locus_rate": jnp.full_like(position.locus_rate, 0.3)}


MOVE = Move(plan, Changes.LENGTHS, step_sizes, by_locus=True)
