"""What moves on one branch of each gene tree share: picking it, and relabelling lineages."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random
from msnc_kernels.state import bitsets
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model


class Branch(NamedTuple):
    """At each locus, the last stretch of one lineage: from `start` to where it ends."""

    lineage: Array
    start: Array
    end: Array
    exists: Array


def at(lineages: Lineages, values: Array, lineage: Array) -> Array:
    return jnp.where(lineages.index == lineage, values, 0).sum(axis=0, dtype=values.dtype)


def exchange(position: Position, first: Array, second: Array, height: Array) -> Position:
    """Let two lineages that meet at `height` swap their futures. The gene tree stays the same."""
    lineages = position.lineages
    is_first, is_second = lineages.index == first, lineages.index == second

    def swapped(values: Array) -> Array:
        values_first, values_second = at(lineages, values, first), at(lineages, values, second)
        return jnp.where(is_first, values_second, jnp.where(is_second, values_first, values))

    end, target = swapped(lineages.end), swapped(lineages.target)
    target = jnp.where((target == second) & (end >= height), first, target)
    words = position.choices.shape[1]
    both = bitsets.only(first, words) ^ bitsets.only(second, words)
    differ = bitsets.count(position.choices & both) == 1
    is_above = position.network.reticulation_height[:, None] > height
    choices = jnp.where((differ & is_above)[:, None], position.choices ^ both, position.choices)
    if (rates := position.residual_rate) is not None:
        rates = jnp.concatenate([rates[: len(end)], swapped(rates[len(end) :])])
    return position._replace(lineages=Lineages(end, target), choices=choices, residual_rate=rates)


def pick_branch(seed: Array, model: Model, position: Position) -> tuple[Position, Branch]:
    """Pick each gene-tree branch with equal chance, and make its lineage the one that ends."""
    lineages = position.lineages
    count = model.sampling.present.sum(axis=0, dtype=jnp.int32)
    pick = (random.uniform(seed, count.shape, by_locus=True) * 2 * (count - 1)).astype(jnp.int32)
    survivor = jnp.where(lineages.target < 0, lineages.index, 0).max(axis=0)
    exists = count > 1
    ending = jnp.where(exists, (pick >> 1) + (pick >> 1 >= survivor), survivor)
    end = at(lineages, lineages.end, ending)
    lineage = jnp.where(pick & 1 == 1, at(lineages, lineages.target, ending), ending)
    position = exchange(position, ending, lineage, end)
    joins = position.lineages.target == lineage
    start = jnp.where(joins, position.lineages.end, 0.0).max(axis=0)
    return position, Branch(lineage, start, end, exists)


def toss_again(seed: Array, branch: Branch, position: Position) -> Position:
    """Repeat the toss of `pick_branch` after a move, which then reads the same backwards."""
    lineages = position.lineages
    is_swapped = branch.exists & (random.uniform(seed, branch.exists.shape, by_locus=True) < 0.5)
    other = jnp.where(is_swapped, at(lineages, lineages.target, branch.lineage), branch.lineage)
    return exchange(position, branch.lineage, other, at(lineages, lineages.end, branch.lineage))
