"""The ratio of an edit among gene trees, summed over the paths that it opens or closes."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from msnc_kernels import random
from msnc_kernels.moves.acceptance import select
from msnc_kernels.moves.edits.edit import Propose, edited
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.moves.paths import Fork, fork_at, log_choices, sum_paths
from msnc_kernels.state.embedding import Coalescences, coalescences, draw_choices, log_coalescent
from msnc_kernels.state.genealogy import Ranking, ranking
from msnc_kernels.state.network import is_valid
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.targets import Target

# How many log units the sequences may well add to an edit's ratio, or take from it.
_LEEWAY = 3.0


class _Genes(NamedTuple):
    """What no edit changes. Only under a relaxed clock is there a `target` to ask."""

    coalescences: Coalescences
    ranked: Ranking
    target: Target | None


def _gain(
    seed: Array, model: Model, genes: _Genes, before: Fork, after: Fork
) -> tuple[Array, Array]:
    """The log ratio of the sums over paths, and the new choices at the focus."""

    def summed(fork: Fork) -> tuple[Array, Array]:
        def weigh(at: Position, through: Array) -> tuple[Array, None]:
            ploidy = model.sampling.ploidy
            log_term = log_coalescent(fork.edges, at.theta, genes.coalescences, through, ploidy)
            if genes.target is not None:
                lengths = model.branch_lengths(at, genes.ranked, (fork.edges, through))
                log_term += genes.target.at(model, at, lengths).log_density
            return log_term, None

        return sum_paths(seed, model, fork, weigh)[:2]

    # One loop, so that the sum is compiled once. Most edits end early: some gene tree does not fit.
    def step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        turn, gain, drawn = state
        total, own = summed(select(turn == 0, after, before))
        return turn + 1, jnp.where(turn == 0, total, gain - total), select(turn == 0, own, drawn)

    start = jnp.int32(0), jnp.zeros_like(model.sampling.ploidy), after.arriving
    _, gain, drawn = lax.while_loop(lambda x: (x[0] < 2) & (x[1].min() > -jnp.inf), step, start)
    return gain.sum(), drawn


def _reroute_all(
    seed: Array,
    model: Model,
    genes: _Genes,
    old: Position,
    new: Position,
    focus: Array,
    most: int,
    known: Array,
) -> tuple[dict[str, Array], Array]:
    """The gene trees' factors of the ratio, given the log of the `known` ones; the new choices."""
    seed_choices, seed_sum, seed_screen = random.split(seed, 3)
    before, after = fork_at(model, old, focus, most), fork_at(model, new, focus, most)
    # Lineages too many to sum over keep their choices if they arrive both before and after.
    kept = before.arriving & after.arriving & ~before.all_summed & ~after.all_summed
    own = old.choices[focus]
    log_kept = (log_choices(own, kept, after.gamma) - log_choices(own, kept, before.gamma)).sum()
    own = (own & kept) | (draw_choices(seed_choices, after.gamma, old.lineages.end.shape) & ~kept)
    after, screen = after._replace(position=after.choosing(own)), jnp.zeros(())
    paths, own = _gain(seed_sum, model, genes._replace(target=None), before, after)
    if genes.target is not None:
        # Delayed acceptance: the sequences are asked only if the coalescent does not forbid it.
        rough = known + log_kept + paths
        screen = jnp.sign(rough) * jnp.maximum(jnp.abs(rough) - _LEEWAY, 0.0)
        paths, own = lax.cond(
            random.happens(seed_screen, screen),
            lambda: _gain(seed_sum, model, genes, before, after),
            lambda: (jnp.array(-jnp.inf, float), own),
        )
    return {"paths": paths, "kept": log_kept, "screen": -screen}, after.choosing(own).choices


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
    lineages = chain.position.lineages
    target = chain.target.with_topologies(lineages) if model.has_relaxed_clock else None
    genes = _Genes(coalescences(lineages), ranking(lineages), target)

    def propose(seed: Array, turn: Array, chain: Chain, _: None) -> Proposal:
        seed_member, seed_edit, seed_paths = random.split(seed, 3)
        old, member = chain.position, random.choose(seed_member, jnp.array([*counts.values()]))
        branches = [
            partial(edited, *edit, seed_edit, model, chain.tuning) for edit in edits.items()
        ]
        populations, log_hastings, focus = lax.switch(member, branches, old.populations)
        network, new = populations.network, old.within(populations)
        log_prior = model.log_prior_species(new) - model.log_prior_species(old)
        log_effort = chain.log_effort_ratio(network)
        possible = is_valid(network) & model.allows(network) & (log_prior + log_hastings > -jnp.inf)
        factors, choices = lax.cond(
            possible,
            lambda: _reroute_all(
                seed_paths,
                model,
                genes,
                old,
                new,
                focus,
                summed_lineages,
                log_prior + log_hastings + log_effort,
            ),
            lambda: (dict.fromkeys(("paths", "kept", "screen"), jnp.zeros(())), old.choices),
        )
        factors |= {"prior": log_prior, "hastings": log_hastings, "effort": log_effort}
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
