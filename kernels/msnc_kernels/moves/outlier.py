"""Let each locus leave the network or come back to it, with its gene tree as it is."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state.embedding import coalescences, log_coalescent, routes
from msnc_kernels.state.network import layout
from msnc_kernels.target import outliers
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    start, (tips, present, ploidy), scale = chain.position, model.sampling, model.outlier_scale
    assert scale is not None
    edges, genes = layout(start.network), coalescences(start.lineages)
    inside = log_coalescent(edges, start.theta, genes, routes(edges, tips, start.choices), ploidy)
    outside, share = outliers.log_marginal(genes, present, scale), start.parameters["outlier_share"]

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_theta, seed_toss = random.split(seed, 2)
        was_out, theta = (
            chain.position.is_outlier,
            outliers.draw_theta(seed_theta, genes, present, scale),
        )
        # Whatever becomes of the proposal, an outlier's theta is drawn anew.
        old = chain.position._replace(outlier_theta=jnp.where(was_out, theta, 0.0))
        new = old._replace(outlier_theta=jnp.where(was_out, 0.0, theta))
        sign = jnp.where(was_out, -1.0, 1.0)
        factors = {
            "share": sign * jnp.log(share / (1 - share)),
            "gene tree": sign * (outside - inside),
        }
        # Not always, or a locus that fits both alike would only alternate.
        is_made = random.uniform(seed_toss, theta.shape, by_locus=True) < 0.9
        return Proposal(new, factors, is_made, is_made, origin=old)

    return Plan(count, propose)


MOVE = Move(plan, Changes.LENGTHS, by_locus=True)
