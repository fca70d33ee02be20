"""A step in the rate of each edge in turn."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.parallel import by_parts
from msnc_kernels.state.edits import put
from msnc_kernels.state.genealogy import ranking
from msnc_kernels.state.network import layout
from msnc_kernels.target.clock import log_prior_rates, spans
from msnc_kernels.target.model import Model
from msnc_kernels.target.patterns import by_locus

# In standard deviations of the conditional, were the substitutions counted.
_STEP = 2.2


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each edge."""
    start, ranked = chain.position, ranking(chain.position.lineages)
    edges, spread = layout(start.network), start.parameters["clock_spread"]
    through, branches = model.routes(edges, start), spans(start.lineages, ranked)
    speed, sites = model.locus_speed(start), jnp.zeros(())
    if (patterns := model.patterns) is not None:
        sites = by_parts(lambda: by_locus(patterns.weights.sum(axis=1), patterns.blocks))
    # The two edges of a reticulation have one height, and no order may tell them apart.
    lot = jnp.where(start.network.active, random.uniform(seed, start.theta.shape), 2.0)
    place = (lot < lot[:, None]).sum(axis=1)

    def propose(seed: Array, turn: Array, chain: Chain, lengths: Array) -> Proposal:
        old, edge = chain.position, jnp.argmax(place == turn % edges.edge_count)
        assert old.log_rate is not None
        time = branches.time_in(edge, edges, through) * speed
        substitutions = ((time[:, 0] + time[:, 1]).sum(axis=0) * sites).sum()
        before = old.log_rate[edge]
        after = before + _STEP * random.bactrian(seed) / jnp.sqrt(substitutions + spread**-2)
        lengths += time * (jnp.exp(after) - jnp.exp(before))
        factors = {"prior": log_prior_rates(after, spread) - log_prior_rates(before, spread)}
        new = old._replace(log_rate=put(old.log_rate, edge, after))
        return Proposal(new, factors, cache=lengths, lengths=lengths)

    return Plan(count * edges.edge_count, propose, model.branch_lengths(start, ranked))


MOVE = Move(plan, Changes.LENGTHS)
