"""Ages that move together must not share a term. Their law would hardly show it if they did."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from msnc.mcmc.draws import take
from msnc_kernels import site_patterns
from msnc_kernels.moves import node_ages
from msnc_kernels.moves.move import Chain, Tuning
from msnc_kernels.state.embedding import coalescences, log_coalescent
from msnc_kernels.state.network import layout
from msnc_kernels.target.patterns import each_site
from msnc_kernels.target.targets import target_of
from scripts.verification.catalogue import CROWDED, THREE
from scripts.verification.draws import draw_positions
from scripts.verification.sampler import build_model

SCENARIO = replace(THREE, loci=CROWDED.loci * 200, ploidy=0.5)


def errors_of_the_summed_ratios(model, old):
    """[loci] If all that may move do."""
    target = target_of(model, old, jnp.zeros(200)).mapped(jnp.uint64(1), model, old)
    target, edges = target.with_topologies(old.lineages), layout(old.network)
    chain = Chain(old, target, Tuning({}, 0.2, 0.15), 0.0, None)
    plan = node_ages.plan(jnp.uint64(2), model, chain, 1)
    proposal = plan.propose(jnp.uint64(3), 0, chain, plan.cache)
    end = jnp.where(proposal.is_possible, proposal.position.lineages.end, old.lineages.end)
    new = old._replace(lineages=old.lineages._replace(end=end))

    def log_density(at):
        genes, through = coalescences(at.lineages), model.routes(edges, at)
        coalescent = log_coalescent(edges, at.theta, genes, through, model.sampling.ploidy)
        return coalescent + target.at(model, at).log_density

    claimed = jnp.where(proposal.is_possible, sum(proposal.factors.values()), 0.0).sum(axis=0)
    return claimed - (log_density(new) - log_density(old))


@pytest.mark.parametrize("yields", [True, False])
def test_the_ratios_add_up_to_that_of_all_together_only_if_some_yield(yields, monkeypatch):
    if not yields:
        monkeypatch.setattr(node_ages, "_must_yield", lambda old, *_: jnp.zeros(old.shape, bool))
    patterns = site_patterns(2 ** np.random.default_rng(0).integers(2, size=(200, 10, 2)))
    model = replace(build_model(SCENARIO), patterns=patterns, sites=each_site(patterns))
    start = take(draw_positions(SCENARIO, 1, 0), 0)
    errors = jax.jit(lambda *given: errors_of_the_summed_ratios(*given))(model, start)
    assert np.isfinite(errors).all()
    assert (np.abs(errors).max() < 1e-9) == yields
