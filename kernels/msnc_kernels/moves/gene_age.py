"""Slide the top of a branch along the lineage that it joins, past other nodes too."""

from functools import partial

import jax.numpy as jnp
from jax import Array

from msnc_kernels import random, vector_math
from msnc_kernels.moves import branches
from msnc_kernels.moves.branches import at
from msnc_kernels.moves.move import Chain, Changes, Move, Plan, Proposal
from msnc_kernels.state.embedding import coalescences, log_coalescent
from msnc_kernels.state.network import layout
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.outliers import log_one_population


def plan(seed: Array, model: Model, chain: Chain, count: int, reversible: bool = False) -> Plan:
    edges = layout(chain.position.network)

    def log_density(position: Position) -> Array:
        through = model.routes(edges, position)
        genes = coalescences(position.lineages)
        density = log_coalescent(edges, position.theta, genes, through, model.sampling.ploidy)
        if position.outlier_theta is None:
            return density
        own = log_one_population(genes, model.sampling.present, position.outlier_theta)
        return jnp.where(position.is_outlier, own, density)

    def propose(seed: Array, turn: Array, chain: Chain, old_density: Array) -> Proposal:
        seed_branch, seed_step, seed_toss = random.split(seed, 3)
        old, branch = branches.pick_branch(seed_branch, model, chain.position)
        lineages = old.lineages
        # The likelihood's width is about constant in the square root of an age.
        step_size = chain.tuning.steps["gene_age"] * jnp.sqrt(chain.tuning.root_height)
        age = (
            jnp.sqrt(branch.end)
            + step_size * random.bactrian(seed_step, branch.end.shape, by_locus=True)
        ) ** 2
        limit = at(lineages, lineages.end, at(lineages, lineages.target, branch.lineage))
        fits = branch.exists & (age > branch.start) & (age < limit)
        end = jnp.where((lineages.index == branch.lineage) & fits, age, lineages.end)
        new = old._replace(lineages=lineages._replace(end=end))
        density = log_density(new)
        return Proposal(
            new,
            {
                "coalescent": density - old_density,
                "jacobian": vector_math.log(age / branch.end) / 2,
            },
            is_possible=fits,
            is_made=branch.exists,
            cache=density,
            origin=old,
            then=partial(branches.toss_again, seed_toss, branch) if reversible else None,
            adapts={"gene_age": True},
        )

    return Plan(count, propose, log_density(chain.position))


def step_sizes(model: Model, position: Position) -> dict[str, Array]:
    return {"gene_age": jnp.full_like(position.locus_rate, 0.3)}


MOVE = Move(plan, Changes.TOPOLOGIES, step_sizes, by_locus=True)
