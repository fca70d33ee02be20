"""Steps in gamma, given the choices of the lineages that arrive. All others are then redrawn."""

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import shift_logit
from msnc_kernels.state import bitsets
from msnc_kernels.state.edits import put
from msnc_kernels.state.embedding import arrivals, draw_choices
from msnc_kernels.state.network import is_valid, layout
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each reticulation."""
    position = chain.position
    through = model.routes(layout(position.network), position)
    used = arrivals(position.network, through, position.lineages.end)
    first = bitsets.count(used & position.choices).sum(axis=-1)
    second = bitsets.count(used & ~position.choices).sum(axis=-1)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_pick, seed_step = random.split(seed, 2)
        old, parameters = chain.position.network, chain.position.parameters
        which = random.choose(seed_pick, old.has_reticulation)
        size = 2 * jnp.sqrt(1 / (first[which] + 0.5) + 1 / (second[which] + 0.5))
        gamma, log_jacobian = shift_logit(old.gamma[which], size * random.bactrian(seed_step))
        new = old._replace(gamma=put(old.gamma, which, gamma))
        factors = {
            "choices": first[which] * jnp.log(gamma / old.gamma[which])
            + second[which] * jnp.log((1 - gamma) / (1 - old.gamma[which])),
            "prior": model.log_prior_network(new, parameters)
            - model.log_prior_network(old, parameters),
            "jacobian": log_jacobian,
            "effort": chain.log_effort_ratio(new),
        }
        return Proposal(chain.position._replace(network=new), factors, is_valid(new))

    def redraw_unused(chain: Chain) -> Chain:
        fresh = draw_choices(seed, chain.position.network.gamma, position.lineages.end.shape)
        choices = (position.choices & used) | (fresh & ~used)
        return chain._replace(position=chain.position._replace(choices=choices))

    return Plan(count * position.network.reticulation_count, propose, finish=redraw_unused)


MOVE = Move(plan, Changes.NOTHING)
