"""Annealed importance sampling (Neal 2001) of all loci at once, each with a weight of its own.

A path changes what the loci share, and the power of the likelihood. Every move on the way is
reversible, so the weights of a path and of its reverse make a bridge.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves.move import Chain
from msnc_kernels.moves.steps import make
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import (
    arrivals,
    coalescences,
    draw_choices,
    edges_of_ends,
    log_coalescent,
)
from msnc_kernels.state.network import FOREVER, layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.coordinates import from_coordinates
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import target_of

__all__ = ["Path", "anneal"]

# The likelihood's power is this power of the heat, since it matters most while it is small.
_CURVE = 3
# At no heat, the log odds of the side that a locus is known to prefer gain so much.
_LEAN = 12.0
# Of one kind of move, between two points of a path.
_MOST_TURNS = 8


class Path(NamedTuple):
    """A straight line in so many `steps`.

    Attributes
    ----------
    coordinates
        [2, coordinates] At its two ends.
    heat
        [2] From 0, where the sequences are ignored, to 1.
    is_outlier
        [loci] The side that each locus keeps to at low heat, where sides seldom change.
    """

    coordinates: Array
    heat: Array
    is_outlier: Array
    steps: Array


def _arriving(model: Model, position: Position) -> Array:
    through = model.routes(layout(position.network), position)
    return arrivals(position.network, through, position.lineages.end)


def _log_prior_loci(model: Model, position: Position) -> Array:
    """[loci] As far as it depends on what they share. Choices that are not used are summed out."""
    network, parameters, arriving = (
        position.network,
        position.parameters,
        _arriving(model, position),
    )
    edges, genes = layout(network), coalescences(position.lineages)
    through = model.routes(edges, position)
    total = log_coalescent(edges, position.theta, genes, through, model.sampling.ploidy)
    total += jnp.log(network.gamma) @ bitsets.count(arriving & position.choices)
    total += jnp.log1p(-network.gamma) @ bitsets.count(arriving & ~position.choices)
    if model.outlier_scale is not None:
        share = parameters["outlier_share"]
        total = jnp.where(position.is_outlier, jnp.log(share), total + jnp.log1p(-share))
    if model.has_locus_rates:
        total += model.log_prior_each_locus_rate(position.locus_rate, parameters)
    return total + model.log_prior_residual_rates(position)


def _carried(model: Model, old: Position, new: Position) -> tuple[Position, Array]:
    """Each coalescence keeps its relative place in its edge. Also the log Jacobian [loci]."""
    edges, end = layout(old.network), old.lineages.end
    factor = (new.network.top - new.network.height) / (edges.top - edges.bottom)
    # Above the root, a coalescence keeps its distance from it in substitutions.
    above = (
        1.0
        if old.log_rate is None or new.log_rate is None
        else jnp.exp(old.log_rate - new.log_rate)
    )
    factor = jnp.where(old.network.parent >= 0, factor, above)
    edge = edges_of_ends(edges, model.routes(edges, old), end)
    moves = model.embedded(old) & (end < FOREVER)
    carried = new.network.height[edge] + factor[edge] * (end - edges.bottom[edge])
    lineages = old.lineages._replace(end=jnp.where(moves, carried, end))
    return new._replace(lineages=lineages), jnp.where(moves, jnp.log(factor)[edge], 0.0).sum(axis=0)


def _move(seed: Array, model: Model, chain: Chain) -> Chain:
    """One kind of move, picked at random."""
    seed_choices, seed_kind, seed_move = random.split(seed, 3)
    at, tips = chain.position, min(len(model.sampling.present), _MOST_TURNS)
    arriving = _arriving(model, at)
    fresh = draw_choices(seed_choices, at.network.gamma, at.lineages.end.shape)
    chain = chain._replace(position=at._replace(choices=at.choices & arriving | fresh & ~arriving))

    def turns(name: str, count: int, chain: Chain) -> Chain:
        options = {"reversible": True} if name in ("regraft", "gene_age") else {}
        return make(seed_move, model, chain, {name: count}, **options)

    kinds = [
        (6.0, partial(turns, "regraft", tips)),
        (2.0, partial(turns, "gene_age", tips)),
        *[(2.0, partial(turns, "locus_rate", 3))] * model.has_locus_rates,
        *[(4.0, partial(turns, "residual_rate", _MOST_TURNS))] * (at.residual_rate is not None),
        *[(1.0, partial(turns, "outlier", 1))] * (model.outlier_scale is not None),
    ]
    kind = random.choose(seed_kind, jnp.array([weight for weight, _ in kinds]))
    return lax.switch(kind, [move for _, move in kinds], chain)


def anneal(key: Array, model: Model, state: State, path: Path) -> tuple[State, Array]:
    """From a state at the path's start to its end. Also returns each locus's log weight.

    If the state is in equilibrium, a weight's expectation is the ratio of the locus's marginal
    likelihood at the end to that at the start. `log_likelihood` is raised to the heat's power.
    """
    seed = random.seed_from(key)

    def placed(position: Position, share: Array) -> tuple[Position, Model]:
        values, heat = (ends[0] + share * (ends[1] - ends[0]) for ends in path[:2])
        like = position._replace(parameters=state.position.parameters)
        position, _ = from_coordinates(model, like, values)
        if model.outlier_scale is not None:
            own = position.parameters["outlier_share"]
            tilted = own * jnp.exp((1 - heat**_CURVE) * jnp.where(path.is_outlier, _LEAN, -_LEAN))
            leaning = {"outlier_share": tilted / (tilted + 1 - own)}
            position = position._replace(parameters=position.parameters | leaning)
        return position, replace(model, power=jnp.maximum(heat, 0.0) ** _CURVE)

    def step(turn: Array, carry: tuple[Position, Array, Array]) -> tuple[Position, Array, Array]:
        old, log_likelihood, log_weight = carry
        new, heated = placed(old, (turn + 1) / path.steps)
        new, log_jacobian = _carried(model, old, new)
        target = target_of(heated, new, log_likelihood).at(heated, new)
        log_weight += target.log_density - log_likelihood + log_jacobian
        log_weight += _log_prior_loci(model, new) - _log_prior_loci(model, old)
        chain = Chain(new, target, state.tuning, jnp.zeros(()), state.tally, jnp.ones(()))
        chain = _move(random.fold(seed, turn), heated, chain)
        return chain.position, chain.target.log_density, log_weight

    start, _ = placed(state.position, jnp.zeros(()))
    start = state.position._replace(parameters=start.parameters)
    end, log_likelihood, log_weight = lax.fori_loop(
        0, path.steps, step, (start, state.log_likelihood, jnp.zeros_like(state.log_likelihood))
    )
    if model.outlier_scale is not None:  # the next path leans afresh
        share = {"outlier_share": state.position.parameters["outlier_share"]}
        end = end._replace(parameters=end.parameters | share)
    return state._replace(position=end, log_likelihood=log_likelihood), log_weight
