"""Steps in the parameters that only priors depend on."""

from jax import Array

from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import posterior_width, step_in_one
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    """`count` steps for each."""
    names = model.estimated_hyperparameters

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        return step_in_one(seed, model, chain.tuning, chain.position, names, turn % len(names))

    return Plan(count * len(names), propose)


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return dict.fromkeys(model.estimated_hyperparameters, posterior_width(position))


MOVE = Move(plan, Changes.NOTHING, step_sizes)
