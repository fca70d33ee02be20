"""A jump between modes of the posterior that no small edit connects.

The new network is drawn from a fitted approximation of another mode. Gene trees cannot stay as
they are, so each locus estimates its own marginal likelihood ratio by linked importance sampling
(Neal 2005): a run of gene-tree moves under each network, joined at one gene tree and
its image under `transport`.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.nn import logsumexp, sigmoid

from msnc_kernels import random
from msnc_kernels.moves import acceptance
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.modes import Modes, draw_from_mode, log_mode_densities
from msnc_kernels.moves.move import Chain
from msnc_kernels.moves.registry import MOVES
from msnc_kernels.moves.steps import make, on_histories, tallied
from msnc_kernels.state.canonical import canonical
from msnc_kernels.state.edits import Populations
from msnc_kernels.state.embedding import (
    coalescences,
    draw_choices,
    log_coalescent,
)
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import is_valid, layout
from msnc_kernels.state.position import Position
from msnc_kernels.state.stretching import in_substitutions, stretched_ages
from msnc_kernels.state.transport import meeting_heights, transport
from msnc_kernels.target.model import Model

__all__ = ["JumpInfo", "jump", "overlap"]

# Embeddings averaged over when a gene tree is weighed in a network.
_EMBEDDINGS = 4
# How far above a divergence ages are carried along, in units of theta.
_WINDOW = 0.3


class JumpInfo(NamedTuple):
    """`origin` is -1 if no jump was tried, as when the chain was in none of the modes."""

    origin: Array
    target: Array
    log_ratio: Array


def _weigh(seed: Array, model: Model, at: Position, is_known: bool) -> tuple[Array, Array]:
    """Log of the summed density [loci] of a few embeddings, and one of them drawn by its share.

    The first embedding is the position's, if that `is_known`; the others come from their prior.
    """
    edges, genes = layout(at.network), coalescences(at.lineages)

    def step(i: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        seed_choices, seed_pick = random.split(random.fold(seed, i), 2)
        choices = draw_choices(seed_choices, at.network.gamma, genes.end.shape)
        if is_known:
            choices = jnp.where(i == 0, at.choices, choices)
        through = model.routes(edges, at._replace(choices=choices))
        log_term = log_coalescent(edges, at.theta, genes, through, model.sampling.ploidy)
        log_sum = jnp.logaddexp(state[0], log_term)
        return log_sum, select(random.happens(seed_pick, log_term - log_sum), choices, state[1])

    loci = genes.end.shape[1]
    no_choices = jnp.zeros((at.network.capacity, *model.sampling.tips.shape[1:]), jnp.uint32)
    return lax.fori_loop(0, _EMBEDDINGS, step, (jnp.full(loci, -jnp.inf), no_choices))


class _Genes(NamedTuple):
    lineages: Lineages
    choices: Array
    residual_rate: Array | None
    log_likelihood: Array


class _Run(NamedTuple):
    """What a run of gene-tree moves found, at each locus.

    Attributes
    ----------
    overlap
        The sum over its gene trees of the other network's share in their density.
    link, link_share
        A gene tree drawn by that share, carried into the other network; and its share.
    any_one
        A gene tree drawn uniformly.
    """

    overlap: Array
    link: _Genes
    link_share: Array
    any_one: _Genes


def _genes(chain: Chain) -> _Genes:
    at = chain.position
    return _Genes(at.lineages, at.choices, at.residual_rate, chain.target.log_density)


def _with_genes(chain: Chain, genes: _Genes) -> Chain:
    position = chain.position._replace(
        lineages=genes.lineages, choices=genes.choices, residual_rate=genes.residual_rate
    )
    target = replace(chain.target, log_density=genes.log_likelihood)  # type: ignore[type-var]
    return chain._replace(position=position, target=target)


def _reversible_step(seed: Array, model: Model, chain: Chain) -> Chain:
    """Regrafts, new ages and regrafts again: a palindrome, so each locus keeps detailed balance."""
    count = (model.sampling.present.shape[0] + 1) // 2

    def palindrome(seed: Array, chain: Chain) -> Chain:
        def half(i: Array, chain: Chain) -> Chain:
            seed_regraft, seed_ages = random.split(random.fold(seed, i), 2)
            chain = make(seed_regraft, model, chain, {"regraft": count}, reversible=True)
            if model.sites is not None:
                return make(seed_ages, model, chain, {"node_ages": 1 - i})
            return make(seed_ages, model, chain, {"gene_age": (1 - i) * count}, reversible=True)

        return lax.fori_loop(0, 2, half, chain)

    if model.sites is None:
        return palindrome(seed, chain)
    return on_histories(seed, model, chain, palindrome)


def _run(
    seed: Array, model: Model, chain: Chain, other: Populations, length: Array, first_share: Array
) -> tuple[Chain, _Run]:
    """A run with the chain's gene trees at a random place in it. `first_share` may be NaN."""
    seed_place, seed_steps = random.split(seed, 2)
    own, start = chain.position.populations, _genes(chain)
    loci = start.log_likelihood.shape
    meetings = meeting_heights(own.network), meeting_heights(other.network)
    window, sampling = _WINDOW * chain.tuning.theta, model.sampling_at(chain.position)
    turning_point = (random.uniform(seed_place, loci) * length).astype(int)

    def step(i: Array, state: tuple[Chain, _Run]) -> tuple[Chain, _Run]:
        chain, run = state
        seeds = random.split(random.fold(seed_steps, i), 5)
        here = _genes(chain)
        carried, log_jacobian = transport(here.lineages, sampling, *meetings, window)
        there = chain.position.within(other)._replace(lineages=carried)
        log_own, _ = _weigh(seeds[0], model, chain.position, True)
        log_other, choices = _weigh(seeds[1], model, there, False)
        log_likelihood = chain.target.at(model, there._replace(choices=choices)).log_density
        odds = {
            "likelihood": log_likelihood - here.log_likelihood,
            "coalescent": log_other - log_own,
            "transport": log_jacobian,
        }
        log_odds = acceptance.log_product("mode_jump", odds)
        share = sigmoid(log_odds)
        share = jnp.where((i == 0) & ~jnp.isnan(first_share), first_share, share)
        overlap = run.overlap + share
        link = select(
            random.uniform(seeds[2], loci) * overlap < share,
            (_Genes(carried, choices, here.residual_rate, log_likelihood), sigmoid(-log_odds)),
            (run.link, run.link_share),
        )
        any_one = select(random.uniform(seeds[3], loci) * (i + 1) < 1, here, run.any_one)
        chain = _with_genes(chain, select(turning_point == i, start, here))
        return _reversible_step(seeds[4], model, chain), _Run(overlap, *link, any_one)

    zeros = jnp.zeros(loci)
    return lax.fori_loop(0, length, step, (chain, _Run(zeros, start, zeros, start)))


def _comparable(populations: Populations) -> Populations:
    """Ages can be carried only between networks whose heights mean the same."""
    return populations if populations.log_rate is None else in_substitutions(populations)


def _stretched(model: Model, chain: Chain, populations: Populations) -> Chain:
    """In `populations` that the data cannot tell from the chain's own."""
    old = chain.position
    if old.log_rate is None:
        return chain
    through = model.routes(edges := layout(old.network), old)
    lineages = stretched_ages(old, populations, edges, through, model.embedded(old))
    return chain._replace(position=old.within(populations)._replace(lineages=lineages))


def overlap(seed: Array, model: Model, chain: Chain, other: Populations, length: Array) -> Array:
    """[loci] The first half of a jump. With that of the way back, it compares two networks."""
    unknown = jnp.full_like(chain.target.log_density, jnp.nan)
    chain = _stretched(model, chain, _comparable(chain.position.populations))
    return _run(seed, model, chain, _comparable(other), length, unknown)[1].overlap


def jump(
    seed: Array, model: Model, chain: Chain, *, modes: Modes, length: Array
) -> tuple[Chain, JumpInfo]:
    """Try one jump, with runs of `length` gene trees. The chain's learning rate must be zero."""
    seed_origin, seed_target, seed_try, seed_draw, seed_runs, seed_accept = random.split(seed, 6)
    position = chain.position
    old = position.populations
    log_old = log_mode_densities(model, modes, canonical(old))
    origin = random.choose(seed_origin, jnp.exp(log_old - log_old.max()))
    index = np.arange(len(modes.parent))
    target = random.choose(seed_target, (modes.log_weight > -jnp.inf) & (index != origin))
    new = draw_from_mode(seed_draw, model, modes, target, old)
    moved = position.within(new)
    # Only canonical networks can be proposed, for that is how the way back reads them.
    is_canonical = jax.tree.map(lambda a, b: a == b, canonical(new).network, new.network)
    possible = is_valid(new.network) & model.allows(new.network) & (log_old.max() > -jnp.inf)
    possible &= (is_canonical.parent & (is_canonical.height | ~new.network.active)).all()
    log_guess = modes.log_weight[target] - modes.log_weight[origin]
    possible &= random.happens(seed_try, log_guess)
    factors = {
        "prior": model.log_prior_species(moved) - model.log_prior_species(position),
        "fit": logsumexp(log_old) - logsumexp(log_mode_densities(model, modes, new)),
        "guess": -log_guess,
    }
    log_ratio = jnp.where(possible, acceptance.log_product("mode_jump", factors), -jnp.inf)

    here, there = _comparable(old), _comparable(new)
    start = _stretched(model, chain, here)

    def leg(side: Array, state: tuple[Chain, _Run, Array]) -> tuple[Chain, _Run, Array]:
        walker, last, log_ratio = state
        own, other = select(side == 0, (here, there), (there, here))
        walker = walker._replace(position=position.within(own))
        steps = jnp.where(log_ratio > -jnp.inf, length, 0)
        walker, run = _run(
            random.fold(seed_runs, side), model, _with_genes(walker, last.link), other, steps,
            last.link_share,
        )  # fmt: skip
        log_overlap = jnp.log(run.overlap).sum()
        log_ratio += jnp.where(steps > 0, jnp.where(side == 0, log_overlap, -log_overlap), 0.0)
        return walker, run, log_ratio

    unknown = jnp.full_like(chain.target.log_density, jnp.nan)
    before = _Run(unknown, _genes(start), unknown, _genes(start))
    _, run, log_ratio = lax.fori_loop(0, 2, leg, (start, before, log_ratio))
    landed = _with_genes(chain._replace(position=position.within(there)), run.any_one)
    landed = _stretched(model, landed, new)
    chain, accepted = acceptance.accept(seed_accept, "mode_jump", {"all": log_ratio}, landed, chain)
    chain = tallied(chain, MOVES.index("mode_jump"), jnp.stack([accepted, possible]))
    return chain, JumpInfo(jnp.where(possible, origin, -1), target, log_ratio)
