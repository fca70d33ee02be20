"""Warm-up, sampling and the decision to stop, for every sampler.

Everything but `max_time` happens at sweep counts that do not depend on the clock, so the same
seed gives the same draws, however often the run is stopped and resumed.
"""

import logging
from contextlib import closing

import numpy as np

from msnc._util.progress import ProgressBar
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.outcome import has_draws, judge
from msnc.mcmc.recorder import Recorder
from msnc.mcmc.sampler import Sampler

logger = logging.getLogger("msnc")

_FIRST_CHECK = 500
# Chains can agree for a while before any has met a rare but long-lived topology.
_FEWEST_SWEEPS_WITH_TOPOLOGIES = 4000
# Above this R-hat, chains are taken to be in different places and not merely short.
_APART = 1.05


def _sample_draws(recorder: Recorder, count: int) -> str:
    # The stride may have grown if the run began without `draws`.
    stride, missing = recorder.draws.stride, count - len(recorder.draws)
    return (
        "draws" if recorder.advance((recorder.sweep // stride + missing) * stride) else "max_time"
    )


def _sample_to_convergence(metadata: RunMetadata, sampler: Sampler, recorder: Recorder) -> str:
    fewest = 0 if metadata.config.network.fixed_topology else _FEWEST_SWEEPS_WITH_TOPOLOGIES
    # A search looks in early, to see if chains have parted.
    first = max(_FIRST_CHECK * metadata.config.mcmc.thin, 0 if sampler.searches else fewest)
    recorder.next_check = max(first, recorder.next_check, recorder.sweep)
    recorder.expected = fewest
    while recorder.advance(goal := recorder.next_check):
        verdict = judge(metadata, recorder.draws.stacked)
        if not verdict.problems and goal >= fewest:
            return "convergence"
        if max(verdict.rhat.values(), default=np.inf) > _APART:
            # A chain that arrived late spoils the early draws for all.
            if goal >= 2 * fewest and not judge(metadata, recorder.later_half()).problems:
                recorder.drop_first_half()
                return "convergence"
            if sampler.searches and sampler.clock.is_early() and sampler.reconcile(recorder):
                recorder.begin_warmup()
                recorder.advance(_FIRST_CHECK // 2)
                recorder.begin_sampling()
                continue
        recorder.note = f"least ESS {min(verdict.ess.values(), default=0):.0f}"
        shortfall = max(verdict.shortfall, fewest / goal)
        recorder.expected = round(goal * min(shortfall, 1e6))
        recorder.next_check = round(goal * np.clip(shortfall, 1.1, 1.3 if goal > fewest else 2.0))
    return "max_time"


def _run(metadata: RunMetadata, sampler: Sampler, recorder: Recorder) -> None:
    sampler.start()
    if snapshot := sampler.checkpoint.snapshot:
        recorder.resume(snapshot)
    else:
        if sampler.checkpoint.is_resumed:
            logger.info("Resuming in warm-up.")
        sampler.warm_up(recorder)
        recorder.begin_sampling()
    if count := metadata.config.mcmc.draws:
        recorder.finish(_sample_draws(recorder, count))
    else:
        recorder.finish(_sample_to_convergence(metadata, sampler, recorder))


def run_chains(metadata: RunMetadata, sampler: Sampler, bar: ProgressBar) -> None:
    """Leaves the draws in the sampler's checkpoint. An interrupt passes only if there are none."""
    checkpoint = sampler.checkpoint
    bar.show("Compiling", note="up to a minute the first time")
    with closing(sampler):
        try:
            _run(metadata, sampler, Recorder(sampler, metadata, bar))
        except KeyboardInterrupt:
            if not has_draws(checkpoint.snapshot):
                raise
            logger.warning("interrupted; summarising the draws so far")
        finally:
            checkpoint.save()
