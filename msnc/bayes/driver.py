"""Warm-up, sampling and the decision to stop.

Everything but `max_time` happens at sweep counts that do not depend on the clock, so the same
seed gives the same draws.
"""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from msnc.bayes.chains import Chains
from msnc.bayes.convergence import Convergence, assess
from msnc.bayes.draws import Draw
from msnc.bayes.problem import Problem
from msnc.bayes.recorder import Recorder
from msnc.bayes.topologies import Topologies
from msnc.bayes.trace import posterior_dataset, scalars
from msnc.bayes.warmup import reconcile, searches, warm_up
from msnc.devices import find_devices
from msnc.progress import ProgressBar
from msnc_kernels.model import Model, Position

logger = logging.getLogger("msnc")

_FIRST_CHECK = 500
# Chains can agree for a while before any has met a rare but long-lived topology.
_FEWEST_SWEEPS_WITH_TOPOLOGIES = 4000
# Above this R-hat, chains are taken to be in different places and not merely short.
_APART = 1.05


@dataclass(frozen=True)
class Outcome:
    """What the chains gave after warm-up.

    Attributes
    ----------
    draws, positions
        [chains, draws, ...]; `positions`, with gene trees, are fewer.
    stopped_by
        ``convergence``, ``draws``, ``max_time`` or ``interrupt``.
    tally
        [moves, 2] Proposals accepted and made.
    chains_moved
        How often warm-up took a chain out of a negligible mode.
    """

    draws: Draw
    positions: Position
    convergence: Convergence
    stopped_by: str
    sweeps: dict[str, int]
    tally: np.ndarray
    chains_moved: int
    warmup_cut_short: bool
    cpu_seconds: dict[str, float]


def _assess(problem: Problem, draws: Draw) -> Convergence:
    values = scalars(posterior_dataset(problem, draws))
    values["log_likelihood"] = draws.log_likelihood
    topology = np.zeros(draws.log_likelihood.shape, int)
    if not problem.config.network.fixed_topology:
        topology = Topologies(draws, problem.data.species).index
    return assess(values, topology, problem.config.mcmc.target_ess)


def _sample(problem: Problem, chains: Chains, recorder: Recorder) -> str:
    """Returns what stopped it."""
    mcmc = problem.config.mcmc
    recorder.begin_sampling()
    if mcmc.draws is not None:
        return "draws" if recorder.advance(mcmc.draws * mcmc.thin) else "max_time"
    fewest = 0 if problem.config.network.fixed_topology else _FEWEST_SWEEPS_WITH_TOPOLOGIES
    # A search looks in early, to see if chains have parted.
    goal = max(_FIRST_CHECK * mcmc.thin, 0 if searches(problem) else fewest)
    recorder.expected = fewest
    while recorder.advance(goal):
        verdict = _assess(problem, recorder.draws.stacked)
        if not verdict.problems and goal >= fewest:
            return "convergence"
        if max(verdict.rhat.values(), default=np.inf) > _APART:
            # A chain that arrived late spoils the early draws for all.
            if goal >= 2 * fewest and not _assess(problem, recorder.later_half()).problems:
                recorder.drop_first_half()
                return "convergence"
            if searches(problem) and recorder.is_early() and reconcile(chains, recorder, []):
                recorder.begin_warmup()
                recorder.advance(_FIRST_CHECK // 2)
                recorder.begin_sampling()
                continue
        recorder.note = f"least ESS {min(verdict.ess.values(), default=0):.0f}"
        shortfall = max(verdict.shortfall, fewest / goal)
        recorder.expected = round(goal * min(shortfall, 1e6))
        goal = round(goal * np.clip(shortfall, 1.1, 1.3 if goal > fewest else 2.0))
    return "max_time"


def _outcome(problem: Problem, chains: Chains, recorder: Recorder, stopped_by: str) -> Outcome:
    dropped = int(recorder.draws.sweeps[0]) - recorder.draws.stride
    cpu_seconds = {
        "compile": chains.compile_seconds,
        "warmup": recorder.warmup_seconds,
        "sampling": recorder.cpu_seconds() - recorder.warmup_seconds,
    }
    return Outcome(
        draws=recorder.draws.stacked,
        positions=recorder.positions.stacked
        if recorder.positions
        else recorder.current_positions(),
        convergence=_assess(problem, recorder.draws.stacked),
        stopped_by=stopped_by,
        sweeps={
            "warmup": recorder.warmup_sweeps + dropped,
            "sampling": recorder.sweep - dropped,
            "thin": recorder.draws.stride,
        },
        tally=np.sum([np.asarray(state.tally) for state in chains.states], axis=0),
        chains_moved=chains.moved,
        warmup_cut_short=recorder.warmup_cut_short,
        cpu_seconds=cpu_seconds,
    )


def run_chains(problem: Problem, model: Model, starts: list[Position], bar: ProgressBar) -> Outcome:
    with ThreadPoolExecutor(problem.config.mcmc.chains) as pool:
        chains = Chains(model, pool, find_devices(problem.config.device))
        recorder = Recorder(chains, problem.config.mcmc, bar)
        bar.show("Compiling", note="up to a minute the first time")
        try:
            warm_up(problem, chains, recorder, starts)
            stopped_by = _sample(problem, chains, recorder)
        except KeyboardInterrupt:
            chains.is_stopped = True  # or the threads would finish their tasks first
            if recorder.positions is None or not recorder.draws:
                raise
            logger.warning("interrupted; summarising the draws so far")
            stopped_by = "interrupt"
        return _outcome(problem, chains, recorder, stopped_by)
