"""A step in one parameter of the substitution model."""

from jax import Array

from msnc_kernels import random
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import posterior_width, step_in_one
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """The parameters take turns, from a random one."""
    names = model.estimated_site_parameters
    first = (random.uniform(seed) * len(names)).astype(int)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        which = (first + turn) % len(names)
        return step_in_one(seed, model, chain.tuning, chain.position, names, which)

    return Plan(count, propose)


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return dict.fromkeys(model.estimated_site_parameters, posterior_width(position))


MOVE = Move(plan, Changes.SITE_MODEL, step_sizes)
