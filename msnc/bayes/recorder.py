"""Advancing the chains against the clock, and keeping what they draw."""

import logging
import math
import time

import numpy as np

from msnc.bayes.chains import MOST_SWEEPS_PER_CALL, Chains
from msnc.bayes.draws import Draw, Store, stack, take
from msnc.bayes.jumping import Jumping
from msnc.config import McmcConfig
from msnc.progress import ProgressBar
from msnc_kernels.model import Position

logger = logging.getLogger("msnc")

# Even a run that is out of time gets this many draws, so that there is something to report.
FEWEST_DRAWS = 20
_DRAWS_PER_CHAIN = 4000
# Gene trees are kept for at most this many draws in all, and fewer if they have many nodes.
_GENE_TREE_DRAWS = 600
_GENE_TREE_NODES = 1_000_000
_SECONDS_PER_CALL = 1.0
_SWEEPS_TO_TIME = 4


class Recorder:
    """Runs the chains in stretches. All stretches but the last count as warm-up.

    Attributes
    ----------
    sweep
        Sweeps made in this stretch.
    expected, note
        For the progress bar: the sweep at which the run may end, and a remark.
    """

    def __init__(self, chains: Chains, mcmc: McmcConfig, bar: ProgressBar) -> None:
        self._chains, self._mcmc, self._bar = chains, mcmc, bar
        self._began, self._cpu_began = time.monotonic(), time.process_time()
        self._deadline = self._began + mcmc.max_time
        self._seconds = self._timed_sweeps = 0.0
        self.jumping = Jumping(chains, self.may_warm_up)
        self.warmup_cut_short = False
        self.sweep = self.expected = self.warmup_sweeps = 0
        self.note = ""
        self.begin_warmup()

    def _begin(self) -> None:
        self.warmup_sweeps, self.sweep = self.warmup_sweeps + self.sweep, 0
        self.warmup_seconds = self.cpu_seconds()

    def begin_warmup(self) -> None:
        self._begin()
        self.draws: Store[Draw] = Store(1, _DRAWS_PER_CHAIN)
        self.positions: Store[Position] | None = None

    def begin_sampling(self) -> None:
        self._chains.stop_adapting()
        self._begin()
        mcmc, nodes = self._mcmc, self._chains.model.sampling.present.size
        limit = max(_DRAWS_PER_CHAIN, 8 * mcmc.target_ess // mcmc.chains)
        self.draws = Store(mcmc.thin, None if mcmc.draws else limit)
        kept = min(_GENE_TREE_DRAWS, _GENE_TREE_NODES // nodes) // mcmc.chains
        self.positions = Store(4, max(FEWEST_DRAWS, kept))

    def cpu_seconds(self) -> float:
        """So far, apart from compiling."""
        return time.process_time() - self._cpu_began - self._chains.compile_seconds

    def is_early(self) -> bool:
        """Whether less than half is gone of the time that compiling leaves."""
        usable_from = self._began + self._chains.compile_wait
        return time.monotonic() < (usable_from + self._deadline) / 2

    def may_warm_up(self) -> bool:
        if not self.is_early() and not self.warmup_cut_short:
            logger.warning("warm-up was cut short, having taken half of mcmc.max_time")
            self.warmup_cut_short = True
        return not self.warmup_cut_short

    def _has_time(self) -> bool:
        if self.positions is None:
            return self.may_warm_up()
        return time.monotonic() < self._deadline or len(self.draws) < FEWEST_DRAWS

    def show(self, stage: str) -> None:
        """For a stage whose length is not known."""
        self._bar.show(stage)

    def advance(self, goal: int) -> bool:
        """Go on to sweep number `goal` of this stretch. False if the time ran out first."""
        while self.sweep < goal:
            if not self._has_time():
                return False
            now, count = time.monotonic(), min(goal - self.sweep, _SWEEPS_TO_TIME)
            if self._seconds:
                pace = self._seconds / self._timed_sweeps
                left = min((max(self.expected, goal) - self.sweep) * pace, self._deadline - now)
                stage = "Warm-up" if self.positions is None else "Sampling"
                self._bar.show(stage, now - self._began, max(left, 0.0), self.note)
                in_time = math.ceil(_SECONDS_PER_CALL / pace)
                count = min(goal - self.sweep, MOST_SWEEPS_PER_CALL, in_time)
            if self.positions is not None:
                count = min(count, self.positions.stride - self.sweep % self.positions.stride)
            self._record(count)
            self._seconds = 0.9 * self._seconds + time.monotonic() - now
            self._timed_sweeps = 0.9 * self._timed_sweeps + count
        return True

    def _record(self, count: int) -> None:
        draws = self._chains.advance(count, self.jumping.run if self.jumping.is_active else None)
        if not np.isfinite(draws.log_likelihood).all():
            raise FloatingPointError("the log likelihood of a chain is not finite")
        numbers = self.sweep + 1 + np.arange(count)
        self.draws.add(numbers, draws)
        self.sweep += count
        if self.positions is not None and self.sweep % self.positions.stride == 0:
            self.positions.add(numbers[-1:], self.current_positions())

    def current_positions(self) -> Position:
        return take(stack(state.position for state in self._chains.states), np.s_[:, None])

    def later_half(self) -> Draw:
        return take(self.draws.stacked, np.s_[:, self.draws.sweeps > self.sweep // 2])

    def drop_first_half(self) -> None:
        for store in (self.draws, self.positions):
            if store:
                store.keep(store.sweeps > self.sweep // 2)
