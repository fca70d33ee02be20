"""Steps in theta, given the embedded gene trees. Thetas per branch are decided one by one."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state.embedding import EdgeTotals, coalescences, edge_totals
from msnc_kernels.state.network import layout
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    network, parameters = chain.position.network, chain.position.parameters
    edges = layout(network)
    through = model.routes(edges, chain.position)
    genes = coalescences(chain.position.lineages)
    totals, is_free = edge_totals(edges, genes, through, model.sampling.ploidy), network.active
    if not model.theta_per_branch:
        totals = EdgeTotals(totals.coalescences.sum(), totals.pair_time.sum())
        is_free = jnp.array(True)

    def log_conditional(theta: Array) -> Array:
        theta = theta if model.theta_per_branch else theta[0]
        return totals.log_density(theta) + model.log_prior_each_theta(theta, parameters)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        old = chain.position
        log_factor = 2 * random.bactrian(seed, is_free.shape) / jnp.sqrt(totals.coalescences + 2)
        theta = old.theta * jnp.exp(log_factor)
        gain = log_conditional(theta) - log_conditional(old.theta)
        factors = {"conditional": gain, "jacobian": log_factor}
        return Proposal(old._replace(theta=theta), factors, is_free, is_free)

    return Plan(count, propose)


MOVE = Move(plan, Changes.NOTHING)
