"""Sharing out a move by locus among the devices of a chain."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import parallel
from msnc_kernels.moves.move import Chain
from msnc_kernels.state.embedding import Sampling
from msnc_kernels.state.position import BY_LOCUS
from msnc_kernels.target.model import Model

__all__ = ["in_parts"]

# Gives the new chain, and the move's tally [2, loci].
Run = Callable[[Model, Chain], tuple[Chain, Array]]


class _ByLocus(NamedTuple):
    """Fields of a chain's position, target and step sizes."""

    genes: dict[str, Any]
    target: dict[str, Any]
    steps: dict[str, Array]

    @classmethod
    def of(cls, chain: Chain, move: str) -> "_ByLocus":
        return cls(
            {name: getattr(chain.position, name) for name in BY_LOCUS},
            {name: x for name, x in vars(chain.target).items() if name != "site_model"},
            {name: size for name, size in chain.tuning.steps.items() if name == move},
        )

    def put_in(self, chain: Chain) -> Chain:
        return chain._replace(
            position=chain.position._replace(**self.genes),
            target=replace(chain.target, **self.target),  # type: ignore[type-var]
            tuning=chain.tuning._replace(steps=chain.tuning.steps | self.steps),
        )


def in_parts(move: str, run: Run, model: Model, chain: Chain) -> tuple[Chain, Array]:
    """`run(model, chain)`, each device for its own loci."""
    if not parallel.is_split():
        return run(model, chain)

    def own_part(sampling: Sampling, own: _ByLocus) -> tuple[_ByLocus, Array]:
        part = replace(model, sampling=sampling)
        start = own.put_in(chain), jnp.zeros((2, part.locus_count), jnp.int32)
        end, tally = parallel.whole(lambda x: run(part, x[0]), start, chain.effort > 0)
        return _ByLocus.of(end, move)._replace(
            target={"log_density": end.target.log_density}
        ), tally

    moved, tally = parallel.by_parts(own_part, model.sampling, _ByLocus.of(chain, move))
    return moved.put_in(chain), tally
