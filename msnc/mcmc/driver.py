"""Warm-up, sampling and the decision to stop, for every sampler.

Everything but `max_time` happens at sweep counts that do not depend on the clock, so the same
seed gives the same draws, however often the run is stopped and resumed.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from msnc._util.log import logger
from msnc._util.progress import ProgressBar
from msnc.config import Distribution
from msnc.executor import Executor
from msnc.mcmc.chains import Chains
from msnc.mcmc.checkpoint import Checkpoint
from msnc.mcmc.convergence import Convergence, error_limit
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw
from msnc.mcmc.kernel import Kernel
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.modes import may_have_modes
from msnc.mcmc.outcome import has_draws, judge
from msnc.mcmc.recorder import Recorder
from msnc.mcmc.remote import Remote

# In sweeps of all chains together, so that more chains cost no more; and in those of each.
_FIRST_CHECK, _FEWEST_SWEEPS = 1200, 100
# In units of the target ESS: chains can agree for a while before any meets a long-lived topology.
_FEWEST_SWEEPS_WITH_TOPOLOGIES = 8


class Sampler(Kernel, Protocol):
    """A kernel that also knows how to bring chains to the modes that matter."""

    def warm_up(self, recorder: Recorder) -> None:
        """Costly work beside `recorder.advance` must go through the checkpoint's journal."""

    def reconcile(self, recorder: Recorder) -> bool:
        """Help chains that sit in different modes. True if their draws so far are now warm-up."""

    def hasten(self, recorder: Recorder, shortfall: float) -> bool:
        """Learn from draws whose supports need so many times more. True if they are now warm-up."""


def _sample_draws(recorder: Recorder, count: int) -> str:
    # The stride may have grown if the run began without `draws`.
    stride, missing = recorder.draws.stride, count - len(recorder.draws)
    is_done = recorder.advance((recorder.sweep // stride + missing) * stride)
    return "draws" if is_done else "max_time"


def _judge(metadata: RunMetadata, recorder: Recorder, draws: Draw) -> Convergence:
    """But for the chains' origins, which no more sampling would change."""
    return judge(metadata, draws, recorder.chains.kernel.modes_of(draws))


def _shortfall_of_supports(metadata: RunMetadata, verdict: Convergence) -> float:
    limit = error_limit(metadata.config.mcmc.target_ess)
    return (max(verdict.mcse.values(), default=0) / limit) ** 2


def _sample_to_convergence(metadata: RunMetadata, sampler: Sampler, recorder: Recorder) -> str:
    mcmc, searches = metadata.config.mcmc, may_have_modes(metadata.config)
    is_free = not metadata.config.network.fixed_topology
    fewest = is_free * _FEWEST_SWEEPS_WITH_TOPOLOGIES * mcmc.target_ess // mcmc.chains
    first = max(_FIRST_CHECK // mcmc.chains, _FEWEST_SWEEPS)
    recorder.next_check = max(first * mcmc.thin, recorder.next_check, recorder.sweep)
    recorder.expected = fewest
    while recorder.advance(goal := recorder.next_check):
        verdict = _judge(metadata, recorder, recorder.draws.stacked)
        if not verdict.problems and goal >= fewest:
            return "convergence"
        # A chain that arrived late spoils the early draws for all.
        # A quarter could hold a whole stay in a rare topology, so it goes only for a parameter.
        of_supports = _shortfall_of_supports(metadata, verdict)
        for early in (goal // 4, goal // 2) if of_supports <= 1 else (goal // 2,):
            may_be_late = verdict.shortfall > 2 and goal - early >= max(fewest, first)
            if may_be_late and not _judge(metadata, recorder, recorder.after(early)).problems:
                recorder.keep_after(early)
                return "convergence"
        may_help = searches and verdict.is_apart and recorder.chains.clock.is_early()
        if may_help and sampler.reconcile(recorder):
            recorder.warm_up(_FEWEST_SWEEPS)
            recorder.begin_sampling()
            recorder.next_check = first * mcmc.thin
            continue
        may_hasten = searches and goal >= fewest
        if may_hasten and of_supports > 1:
            # It is a late start, and not slowness, if the later half is fine.
            later = _judge(metadata, recorder, recorder.later_half())
            of_supports = min(of_supports, _shortfall_of_supports(metadata, later) / 2)
        if may_hasten and sampler.hasten(recorder, of_supports):
            recorder.begin_sampling()
            recorder.next_check = first * mcmc.thin
            continue
        recorder.note = f"least ESS {min(verdict.ess.values(), default=0):.0f}"
        shortfall = max(verdict.shortfall, fewest / goal)
        recorder.expected = round(goal * min(shortfall, 1e6))
        recorder.next_check = round(goal * np.clip(shortfall, 1.1, 1.25 if goal > fewest else 2.0))
    return "max_time"


def _run(metadata: RunMetadata, sampler: Sampler, recorder: Recorder) -> None:
    checkpoint = recorder.chains.checkpoint
    if snapshot := checkpoint.snapshot:
        recorder.resume(snapshot)
    else:
        if checkpoint.is_resumed:
            logger.info("Resuming in warm-up.")
        sampler.warm_up(recorder)
        recorder.begin_sampling()
    if count := metadata.config.mcmc.draws:
        recorder.finish(_sample_draws(recorder, count))
    else:
        recorder.finish(_sample_to_convergence(metadata, sampler, recorder))


def _announce(metadata: RunMetadata, default_priors: tuple[str, ...]) -> None:
    config, size = metadata.config, ", ".join(f"{n} {what}" for what, n in metadata.size.items())
    logger.info("%d species, %s; seed %d.", len(metadata.species), size, config.seed)
    for name in default_priors:
        prior = getattr(config.prior, name)
        text = prior if isinstance(prior, Distribution) else f"Dirichlet{prior}"
        if name != "reticulations" or not config.network.fixed_topology:
            logger.info("Default prior: %s ~ %s", name, text)


def run_chains(sampler_type: type[Sampler], problem: Any, folder: Path, bar: ProgressBar) -> Any:
    """Returns the last snapshot, which `folder` holds. An interrupt passes if it has no draws.

    The `problem` is the sampler's own, and has a `config`, `metadata` and `default_priors`.
    """
    config, metadata = problem.config, problem.metadata
    threads = ThreadPoolExecutor(config.cluster.workers or config.mcmc.chains)
    # The executor closes first, which frees the threads that wait for its workers.
    with threads, Executor(config.cluster) as executor:
        # Before the checkpoint starts the clock, since workers may first wait in a queue.
        remote = Remote(executor, sampler_type, problem) if config.cluster.uses_dask else None
        checkpoint = Checkpoint(folder, metadata, sampler_type.names)
        sampler = sampler_type(problem, backend := Backend(config, checkpoint.clock))
        _announce(metadata, problem.default_priors)
        bar.show("Compiling", note="a minute or two the first time")
        try:
            chains = Chains(sampler, config, checkpoint, threads, remote)
            _run(metadata, sampler, Recorder(chains, metadata, bar))
        except KeyboardInterrupt:
            if not has_draws(checkpoint.snapshot):
                raise
            logger.warning("interrupted; summarising the draws so far")
        finally:
            backend.is_stopped = True  # or the threads would finish their tasks first
            threads.shutdown(wait=False, cancel_futures=True)
            checkpoint.save()
    return checkpoint.snapshot
