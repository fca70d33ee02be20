"""Steps in the spread of the residual rates, while histories integrate them out."""

from jax import Array

from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.walks import posterior_width, step_in_one
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.residual_rates import log_rising, shape_for
from msnc_kernels.target.targets import Mapped

_NAME = "residual_spread"


def plan(seed: Array, model: Model, chain: Chain, count: int) -> Plan:
    assert isinstance(chain.target, Mapped) and chain.target.placement is not None
    placed = chain.target.placement
    lengths = model.branch_lengths(chain.position, placed.ranked)

    def rising(position: Position) -> Array:
        return log_rising(placed.below, shape_for(position.parameters[_NAME]))

    def propose(seed: Array, turn: Array, chain: Chain, before: Array) -> Proposal:
        new = step_in_one(seed, model, chain.tuning, chain.position, [_NAME], 0 * turn)
        after = rising(new.position)
        factors = {**new.factors, "rising": after - before}
        return new._replace(factors=factors, cache=after, lengths=lengths)

    return Plan(count, propose, rising(chain.position))


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {_NAME: posterior_width(position)} if model.has_residual_spread else {}


MOVE = Move(plan, Changes.LENGTHS, step_sizes)
