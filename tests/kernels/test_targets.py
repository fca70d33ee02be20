"""The forms of the likelihood that moves are judged by, against slow references."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import simpson

from msnc.mcmc.draws import take
from msnc_kernels import site_patterns
from msnc_kernels.samplers import sequences as kernel
from msnc_kernels.samplers.schedule import Schedule, Turns
from msnc_kernels.state.genealogy import ranking
from msnc_kernels.state.network import FOREVER
from msnc_kernels.target.histories import draw_histories
from msnc_kernels.target.patterns import each_site
from msnc_kernels.target.residual_rates import log_rising, of_branches, shape_of
from msnc_kernels.target.targets import target_of
from scripts.verification import sequences
from scripts.verification.catalogue import SEQUENCES
from scripts.verification.draws import draw_positions
from scripts.verification.sampler import build_model

pytestmark = pytest.mark.xdist_group("targets")

DRAWS = draw_positions(SEQUENCES, 200, 0)
ALIGNMENTS = sequences.simulate(np.random.default_rng(0), SEQUENCES, DRAWS)


def model_of(replicate, **changes):
    patterns = site_patterns(ALIGNMENTS[replicate].swapaxes(0, 1)[:, :, :4, 0])
    return replace(build_model(SEQUENCES), patterns=patterns, sites=each_site(patterns), **changes)


@jax.jit
def pruned(model, position):
    return target_of(model, position, jnp.zeros(3)).at(model, position)


def test_a_power_multiplies_the_log_likelihood():
    wanted = sequences.log_likelihood(SEQUENCES, take(DRAWS, np.s_[:1]), ALIGNMENTS[:1, :, :, :4])
    for power in (None, jnp.array(0.3)):
        target = pruned(model_of(0, power=power), take(DRAWS, 0))
        assert_allclose(target.log_density, wanted[0] * (power or 1), rtol=1e-10)


def branches(position, locus):
    """The length of each branch of the unrooted tree, by its side that lacks tip 0, as bits."""
    end, target = (x[:, locus] for x in position.lineages)
    clade, bottom, lengths = [1 << tip for tip in range(len(end))], np.zeros(len(end)), Counter()
    for tip in sorted(np.flatnonzero(end < FOREVER), key=lambda tip: (end[tip], -tip)):
        for lineage in (tip, target[tip]):
            length = (end[tip] - bottom[lineage]) * position.locus_rate[locus]
            lengths[side(clade[lineage], len(end))] += length
        clade[target[tip]], bottom[target[tip]] = clade[target[tip]] | clade[tip], end[tip]
    return lengths


def side(clade, tips):
    return clade ^ (2**tips - 1) if clade & 1 else clade


def log_mean_over_a_rate(jumps, expected, spread):
    """Of the factor that a residual rate brings to a branch, by quadrature."""
    prior = stats.gamma(spread**-2, scale=spread**2)
    rates = np.linspace(0, 15, 6001)
    return math.log(simpson(prior.pdf(rates) * rates**jumps * np.exp(-expected * rates), x=rates))


def log_history_density(children, histories, position, locus):
    tips, lengths, jumps = len(position.lineages.end), branches(position, locus), Counter()
    clades = [1 << tip for tip in range(tips)]
    for left, right in children[..., locus]:
        clades.append(clades[left] | clades[right])
    for clade, count in zip(clades, histories.jumps[:, locus].tolist(), strict=True):
        jumps[side(clade, tips)] += count
    if not (jumps := +jumps).keys() <= lengths.keys():
        return -math.inf
    exposed = histories.exposure[locus] * sum(lengths.values())
    if spread := position.parameters.get("residual_spread"):
        expected = {split: histories.exposure[locus] * x for split, x in lengths.items()}
        exposed = -sum(log_mean_over_a_rate(jumps[s], x, spread) for s, x in expected.items())
    return sum(n * math.log(lengths[split]) for split, n in jumps.items()) - exposed


def test_the_density_of_histories_on_any_other_gene_trees():
    model, start, seed = model_of(0), jax.device_put(take(DRAWS, 0)), jnp.uint64(1)

    @jax.jit
    def drawn():
        target, ranked = pruned(model, start), ranking(start.lineages)
        trees = ranked.children, model.branch_lengths(start, ranked), target.site_model
        histories = draw_histories(seed, model.patterns, model.sites, *trees)
        return target.mapped(seed, model, start), (ranked.children, histories)

    mapped, rooted = drawn()
    at, reference = jax.jit(mapped.at), partial(log_history_density, *jax.device_get(rooted))
    positions = [take(DRAWS, replicate) for replicate in range(len(DRAWS.theta))]
    wanted = np.array([[reference(x, locus) for locus in range(3)] for x in positions])
    assert_allclose([at(model, x).log_density for x in positions], wanted, rtol=1e-10)
    assert_allclose(mapped.log_density, wanted[0], rtol=1e-10)
    assert np.isinf(wanted).any()
    assert np.isfinite(wanted[1:, :2]).any()


def test_histories_integrate_residual_rates_out():
    @jax.jit
    def drawn(model, start):
        target, ranked, seed = pruned(model, start), ranking(start.lineages), jnp.uint64(1)
        lengths = model.branch_lengths(start, ranked) * of_branches(start.residual_rate, ranked)
        trees = ranked.children, lengths, target.site_model
        histories = draw_histories(seed, model.patterns, model.sites, *trees)
        mapped, shape = target.mapped(seed, model, start), shape_of(start.parameters)
        densities = mapped.log_density, mapped.at(model, start).log_density
        rising = jax.vmap(log_rising, (1, None))(mapped.splits.jumps, shape)
        return jnp.stack(densities) + rising, ranked.children, histories

    rates = np.random.default_rng(0).gamma(4, 1 / 4, (2 * DRAWS.lineages.end.shape[1], 3))
    for replicate in range(12):
        start = take(DRAWS, replicate)
        parameters = start.parameters | {"residual_spread": np.array(0.4)}
        start = start._replace(parameters=parameters, residual_rate=rates)
        found, *rooted = jax.device_get(drawn(model_of(replicate), start))
        wanted = [log_history_density(*rooted, start, locus) for locus in range(3)]
        assert_allclose(found, [wanted, wanted], atol=1e-6)


def test_a_sweep_is_traced_once_whatever_the_data_and_the_network():
    traces, edits = [], Turns.of(add=1, delete=1)
    schedule = Schedule.of(Turns.of(regraft=1), edits, Turns.of(theta=1), on_histories=True)

    @jax.jit
    def sweep(model, state):
        traces.append(None)
        return kernel.sweep(model, schedule, state)

    for replicate in range(8):
        model = model_of(replicate)
        state = kernel.init(jax.random.PRNGKey(replicate), model, take(DRAWS, replicate), 1)
        sweep(model, sweep(model, state))
    assert len(set(DRAWS.network.reticulation_count[:8].tolist())) > 1
    assert len(traces) == 1
