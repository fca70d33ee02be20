"""Forecasting a run on sequences from the sizes of its arrays."""

import jax

from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.start import build_model
from msnc.methods.cost import Cost
from msnc_kernels.kernel import default_schedule
from msnc_kernels.model import SITE_PARAMETERS, Model

# Fitted to the runs in docs/performance.md. Seconds per site pattern and gene-tree node, and
# per locus, sequence and edge.
_PRUNING_JC69, _PRUNING_OTHER = 4.3e-9, 6.5e-9
_DENSITY, _EDIT = 2.6e-9, 8e-9
_SECONDS_PER_STEP = 4e-6
# Sweeps of each chain, warm-up and its search included; and seconds to start, compile and report.
_SWEEPS_FIXED, _SWEEPS_FREE = 3_000, 13_000
_SECONDS_FIXED, _SECONDS_FREE = 25, 45
_MEGABYTES_FIXED, _MEGABYTES_FREE = 830, 950


def _seconds_per_sweep(model: Model, reticulations: int, is_jc69: bool) -> float:
    schedule, (species, _, loci) = default_schedule(model), model.sampling.tips.shape
    tips = model.sampling.present.shape[0]
    nodes, edges = species - 1 + 2 * reticulations, 2 * species - 1 + 3 * reticulations
    steps = schedule.regrafts + schedule.gene_ages + schedule.scales + schedule.trades
    steps += nodes * (1 + model.theta_per_branch)
    steps += schedule.rounds * schedule.reroutes * reticulations
    edits = schedule.rounds * schedule.edits
    seconds = loci * tips * edges * (steps * _DENSITY + edits * _EDIT)
    if model.patterns is not None:
        passes = steps + sum(
            name in (*SITE_PARAMETERS, "locus_rate_shape") for name in model.parameter_priors
        )
        values = model.patterns.weights.size * model.rate_categories * (tips - 1)
        seconds += passes * values * (_PRUNING_JC69 if is_jc69 else _PRUNING_OTHER)
    return seconds + (steps + edits) * _SECONDS_PER_STEP


def _megabytes_per_chain(model: Model) -> float:
    tips, loci = model.sampling.present.shape
    partials = 0 if model.patterns is None else 32 * model.patterns.states.size
    return (2 * partials * model.rate_categories + 16 * tips**2 * loci) / 2**20


def sequence_cost(problem: SequenceProblem) -> Cost:
    mcmc, is_fixed = problem.config.mcmc, problem.config.network.fixed_topology
    with jax.default_device(jax.devices("cpu")[0]):
        model = build_model(problem)
    # A free chain is taken to use half of its room for reticulations.
    reticulations = model.max_reticulations // (1 if is_fixed else 2)
    sweep = _seconds_per_sweep(model, reticulations, problem.config.model.substitution == "JC69")
    sweeps = _SWEEPS_FIXED if is_fixed else _SWEEPS_FREE
    if mcmc.draws is not None:
        warmup = sweeps // 5 if mcmc.warmup is None else mcmc.warmup
        sweeps = warmup + mcmc.draws * mcmc.thin
    return Cost(
        cpu_seconds=(_SECONDS_FIXED if is_fixed else _SECONDS_FREE) + mcmc.chains * sweeps * sweep,
        megabytes=(_MEGABYTES_FIXED if is_fixed else _MEGABYTES_FREE)
        + mcmc.chains * _megabytes_per_chain(model),
        seconds_per_sweep=sweep,
    )
