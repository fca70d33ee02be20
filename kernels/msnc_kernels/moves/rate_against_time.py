"""Scale all heights and thetas up and all locus rates down. The likelihood cannot tell."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import posterior_width
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        old = chain.position
        log_factor = chain.tuning.steps["rate_against_time"] * random.bactrian(seed)
        factor, network, lineages = jnp.exp(log_factor), old.network, old.lineages
        end = jnp.where(lineages.target >= 0, lineages.end * factor, lineages.end)
        new = old._replace(
            network=network._replace(height=network.height * factor),
            theta=jnp.where(~network.active & model.theta_per_branch, 1.0, factor) * old.theta,
            lineages=lineages._replace(end=end),
            locus_rate=old.locus_rate / factor,
        )
        # The gene trees' own Jacobian cancels the change in their coalescent density.
        scaled = network.is_inner_node.sum() + model.free_thetas(network).sum()
        if old.outlier_theta is not None:
            new = new._replace(outlier_theta=old.outlier_theta * factor)
            scaled += old.is_outlier.sum()
        factors = {
            "prior": model.log_prior(new) - model.log_prior(old),
            "jacobian": (scaled - model.locus_count) * log_factor,
        }
        return Proposal(new, factors, adapts={"rate_against_time": True})

    return Plan(count, propose)


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"rate_against_time": posterior_width(position)}


MOVE = Move(plan, Changes.NOTHING, step_sizes)
