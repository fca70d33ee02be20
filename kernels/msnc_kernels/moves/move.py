"""What a move is given, and what it gives back."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from msnc_kernels.moves.acceptance import Factors
from msnc_kernels.moves.umbrella import Umbrella
from msnc_kernels.state.network import NetworkArrays
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import Target

__all__ = ["USUAL", "Chain", "Changes", "Move", "Plan", "Proposal", "Tuning", "no_step_sizes"]

# Among the step sizes: a number of reticulations that 30% of warm-up falls short of.
USUAL = "usual_reticulations"


class Tuning(NamedTuple):
    """Step sizes by name, and typical values that give proposals their scale."""

    steps: dict[str, Array]
    theta: Array
    root_height: Array
    umbrella: Umbrella | None = None


class Chain(NamedTuple):
    """A position during a sweep.

    Attributes
    ----------
    learning_rate
        How fast step sizes adapt; zero after warm-up.
    tally
        [moves, 2] Proposals accepted and made.
    effort
        How many times as likely the present moves are to be made if the network `has_extra`.
    """

    position: Position
    target: Target
    tuning: Tuning
    learning_rate: Array
    tally: Array
    effort: Array | float = 1.0

    def has_extra(self, network: NetworkArrays) -> Array:
        """Whether it has more reticulations than were usual in warm-up."""
        return network.reticulation_count > self.tuning.steps[USUAL] + 0.5

    def log_effort_ratio(self, new: NetworkArrays) -> Array:
        """A factor in the ratio of every move that can change the topology or a gamma."""
        old, umbrella = self.position.network, self.tuning.umbrella
        ratio = (1.0 * self.has_extra(new) - self.has_extra(old)) * jnp.log(self.effort)
        if umbrella is None:
            return ratio
        before, after = jax.vmap(umbrella.log_weight)(
            jax.tree.map(lambda *x: jnp.stack(x), old, new)
        )
        return ratio + after - before


class Changes(Enum):
    """The most that a move does to the likelihood of the sequences."""

    NOTHING = auto()
    LENGTHS = auto()
    TOPOLOGIES = auto()
    SITE_MODEL = auto()


class Proposal(NamedTuple):
    """A new position, and its acceptance ratio but for the target's part.

    Attributes
    ----------
    factors
        A move that is decided finer than by locus gives the target's part too, as ``likelihood``.
    is_possible, is_made
        Where it may be accepted, and where it counts as a proposal. Arrays are decided element
        by element.
    cache
        `Plan.cache` at the new position.
    lengths
        `Model.branch_lengths` there, if the move has them for less.
    origin
        Where a rejection leads, if the move began by relabelling the position.
    then
        A relabelling that follows the decision.
    adapts
        The step sizes that were used, and where.
    member
        Which of a family of moves this is.
    """

    position: Position
    factors: Factors
    is_possible: Array | bool = True
    is_made: Array | bool = True
    cache: Any = None
    lengths: Array | None = None
    origin: Position | None = None
    then: Callable[[Position], Position] | None = None
    adapts: Mapping[str, Array | bool] = {}
    member: Array | int = 0


class Plan(NamedTuple):
    """Some steps of a move, with what they share worked out beforehand.

    Attributes
    ----------
    propose
        Takes a seed, the number of the step, the chain and the `cache` at its position.
    finish
        Follows the last step.
    """

    steps: Array | int
    propose: Callable[[Array, Array, Chain, Any], Proposal]
    cache: Any = None
    finish: Callable[[Chain], Chain] | None = None


def no_step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {}


class Move(NamedTuple):
    """`plan` takes a seed, the model, the chain and how often to move. `step_sizes` start there.

    A move `by_locus` is decided for each locus by itself, and its step size has the move's name.
    """

    plan: Callable[..., Plan]
    changes: Changes
    step_sizes: Callable[[Model, Position], dict[str, Array]] = no_step_sizes
    by_locus: bool = False
