"""The moves on site parameters in one loop, so that pruning is compiled once for them all."""

from collections.abc import Mapping
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.target.model import Model


def _plan(
    moves: Mapping[str, Move], seed: Array, model: Model, chain: Chain, counts: Mapping[str, int]
) -> Plan:
    seeds, ends = random.split(seed, len(moves)), np.cumsum([*counts.values()])
    plans = {
        x: moves[x].plan(own, model, chain, counts[x]) for x, own in zip(moves, seeds, strict=True)
    }

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        member, options, used = (ends <= turn).sum(), [], dict[str, Array | bool]()
        for index, (name, plan) in enumerate(plans.items()):
            one = plan.propose(seed, turn, chain, None)
            options.append((one.position.parameters, acceptance.log_product(name, one.factors)))
            used |= {size: (member == index) & where for size, where in one.adapts.items()}
        parameters, ratio = jax.tree.map(lambda *all_: jnp.stack(all_)[member], *options)
        new = chain.position._replace(parameters=parameters)
        return Proposal(new, {"proposal": ratio}, adapts=used, member=member)

    def finish(chain: Chain) -> Chain:
        for plan in plans.values():
            chain = plan.finish(chain) if plan.finish else chain
        return chain

    return Plan(int(ends[-1]), propose, finish=finish)


def of(moves: Mapping[str, Move]) -> Move:
    """These moves in turn, each as often as its count says."""
    return Move(partial(_plan, moves), Changes.SITE_MODEL)
