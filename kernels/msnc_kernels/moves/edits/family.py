"""The ratio of an edit among gene trees, summed over the paths that it opens or closes."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msnc_kernels import random, vector_math
from msnc_kernels.moves.edits.edit import Propose, edited
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.parallel import over_loci
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import (
    Coalescences,
    coalescences,
    draw_choices,
    log_coalescent,
)
from msnc_kernels.state.network import Layout, is_valid, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import Target


class _Side(NamedTuple):
    """The network before or after an edit, and the lineages at the reticulation in focus.

    Attributes
    ----------
    summed
        [most, words, loci] The first few of the `arriving` lineages, one in each set.
    """

    edges: Layout
    position: Position
    gamma: Array
    arriving: Array
    summed: Array

    @property
    def all_summed(self) -> Array:
        return self.summed.sum(axis=0, dtype=jnp.uint32)


def _side(model: Model, position: Position, focus: Array, most: int) -> _Side:
    network = position.network
    edges, first = layout(network), network.first_reticulation + focus
    through = model.routes(edges, position)
    alive = bitsets.pack(position.lineages.end >= network.height[first])
    arriving = (through[first] | through[first + network.capacity]) & alive
    arriving = left = jnp.where(network.active[first], arriving, 0)
    summed = []
    for _ in range(most):
        summed.append(bitsets.lowest(left))
        left ^= summed[-1]
    stacked = jnp.array(summed, jnp.uint32).reshape(most, *arriving.shape)
    return _Side(edges, position, network.gamma[focus], arriving, stacked)


def _log_choices(choices: Array, among: Array, gamma: Array) -> Array:
    first, second = bitsets.count(among & choices), bitsets.count(among & ~choices)
    return first * jnp.log(gamma) + second * jnp.log1p(-gamma)


def _sum_paths(
    seed: Array,
    model: Model,
    genes: Coalescences,
    side: _Side,
    focus: Array,
    target: Target | None = None,
) -> tuple[Array, Array]:
    """The density [loci] summed over the choices of `summed`, and choices drawn by their share.

    With a `target`, as a relaxed clock needs, each path's likelihood is part of its density.
    """
    count, among, choices = bitsets.count(side.all_summed), side.all_summed, side.position.choices
    is_focus = (np.arange(choices.shape[0]) == focus)[:, None, None]
    bits = np.arange(side.summed.shape[0], dtype=np.int32)[:, None, None]

    def step(choice: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        peak, total, drawn = state
        chosen = jnp.where(choice >> bits & 1 == 1, side.summed, 0).sum(axis=0, dtype=jnp.uint32)
        own = (choices[focus] & ~among) | chosen
        position = side.position._replace(choices=jnp.where(is_focus, own, choices))
        through = model.routes(side.edges, position)
        log_term = log_coalescent(side.edges, position.theta, genes, through, model.sampling.ploidy)
        if target is not None:
            log_term += target.at(model, position).log_density
        log_term += _log_choices(chosen, among, side.gamma)
        log_term = jnp.where(choice >> count == 0, log_term, -jnp.inf)
        new_peak = jnp.maximum(peak, log_term)
        term = jnp.exp(log_term - new_peak)
        total = total * jnp.exp(peak - new_peak) + term
        is_drawn = (
            random.uniform(random.fold(seed, choice), term.shape, by_locus=True) * total < term
        )
        return new_peak, total, jnp.where(is_drawn, own, drawn)

    start = (jnp.full(count.shape, -1e300), jnp.zeros(count.shape), choices[focus])
    peak, total, drawn = lax.fori_loop(np.int32(0), 1 << count.max(), step, start)
    return peak + vector_math.log(total), jnp.where(is_focus, drawn, choices)


def _reroute_all(
    seed: Array,
    model: Model,
    genes: Coalescences,
    old: Position,
    new: Position,
    focus: Array,
    most: int,
    target: Target | None,
) -> tuple[Array, Array, Array]:
    """The log ratios of the summed paths and of the choices that are kept, and the new choices."""
    seed_choices, seed_sum = random.split(seed, 2)
    before, after = _side(model, old, focus, most), _side(model, new, focus, most)
    # Lineages too many to sum over keep their choices if they arrive both before and after.
    kept = before.arriving & after.arriving & ~before.all_summed & ~after.all_summed
    own = old.choices[focus]
    log_kept = _log_choices(own, kept, after.gamma) - _log_choices(own, kept, before.gamma)
    own = (own & kept) | (draw_choices(seed_choices, after.gamma, genes.end.shape) & ~kept)
    choices = lax.dynamic_update_index_in_dim(old.choices, own, focus, 0)
    after = after._replace(position=new._replace(choices=choices))
    summed = partial(_sum_paths, seed_sum, model, genes, focus=focus)
    log_after, choices = summed(after)

    def compared() -> tuple[Array, Array]:
        total, drawn = (log_after, choices) if target is None else summed(after, target=target)
        return total - summed(before, target=target)[0], drawn

    # Most edits end here, because some gene tree does not fit.
    gain, choices = lax.cond(log_after.min() > -jnp.inf, compared, lambda: (log_after, choices))
    paths, kept = over_loci(jnp.stack([gain, log_kept]))
    return paths, kept, choices


def _plan(
    edits: Mapping[str, Propose],
    seed: Array,
    model: Model,
    chain: Chain,
    counts: Mapping[str, float],
    summed_lineages: int = 3,
) -> Plan:
    if counts.get("add") != counts.get("delete"):
        raise ValueError("add and delete must be proposed equally often")
    genes, target = coalescences(chain.position.lineages), None
    if model.has_relaxed_clock:
        target = chain.target.with_topologies(chain.position.lineages)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_member, seed_edit, seed_paths = random.split(seed, 3)
        old, member = chain.position, random.choose(seed_member, jnp.array([*counts.values()]))
        branches = [
            partial(edited, *edit, seed_edit, model, chain.tuning) for edit in edits.items()
        ]
        populations, log_hastings, focus = lax.switch(member, branches, old.populations)
        network, new = populations.network, old.within(populations)
        log_prior = model.log_prior_species(new) - model.log_prior_species(old)
        possible = is_valid(network) & model.allows(network) & (log_prior + log_hastings > -jnp.inf)
        paths, kept, choices = lax.cond(
            possible,
            lambda: _reroute_all(
                seed_paths, model, genes, old, new, focus, summed_lineages, target
            ),
            lambda: (jnp.zeros(()), jnp.zeros(()), old.choices),
        )
        factors = {"prior": log_prior, "hastings": log_hastings, "paths": paths, "kept": kept}
        return Proposal(new._replace(choices=choices), factors, possible, member=member)

    def refresh(chain: Chain) -> Chain:
        return chain._replace(target=target.at(model, chain.position)) if target else chain

    return Plan(round(sum(counts.values())), propose, finish=refresh)


def of(edits: Mapping[str, Propose]) -> Move:
    """These edits in random order, each as often as its count says on average.

    The option `summed_lineages` is how many lineages at a reticulation an edit sums over. Any
    number gives the same posterior; more raise acceptance, and each doubles the cost.
    """
    return Move(partial(_plan, edits), Changes.NOTHING)
