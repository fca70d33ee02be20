"""Advancing the chains against the clock, and keeping what they draw."""

import logging
from typing import Any

import numpy as np

from msnc._util.progress import ProgressBar
from msnc.mcmc.checkpoint import step_key
from msnc.mcmc.clock import Pace
from msnc.mcmc.draws import Draw, Store, stack, take
from msnc.mcmc.health import check_health
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.sampler import Sampler
from msnc_kernels.model import Position

logger = logging.getLogger("msnc")

# Even a run that is out of time gets this many draws, so that there is something to report.
FEWEST_DRAWS = 20
_DRAWS_PER_CHAIN = 4000


class Recorder:
    """Runs the chains in stretches. All stretches but the last count as warm-up.

    Attributes
    ----------
    sweep
        Sweeps made in this stretch.
    next_check
        The sweep at which sampling is next judged.
    expected, note
        For the progress bar: the sweep at which the run may end, and a remark.
    """

    def __init__(self, sampler: Sampler, metadata: RunMetadata, bar: ProgressBar) -> None:
        self._sampler, self._clock, self._checkpoint = sampler, sampler.clock, sampler.checkpoint
        self._mcmc, self._bar, self._pace = metadata.config.mcmc, bar, Pace()
        self._loci = [locus.name for locus in metadata.loci]
        self._was_cut_short = False
        self.sweep = self.next_check = self.expected = self.warmup_sweeps = 0
        self.note = ""
        self.begin_warmup()

    def _begin(self, *, is_warmup: bool) -> None:
        mcmc, spent, self._is_warmup = self._mcmc, self._clock.spent, is_warmup
        self.warmup_sweeps, self.sweep = self.warmup_sweeps + self.sweep, 0
        self._warmup_seconds = spent["total"] - spent["compile"]
        self.draws: Store[Draw] = Store(1, _DRAWS_PER_CHAIN)
        self.positions: Store[Position] | None = None
        if not is_warmup:
            limit = max(_DRAWS_PER_CHAIN, 8 * mcmc.target_ess // mcmc.chains)
            self.draws = Store(mcmc.thin, None if mcmc.draws else limit)
            if kept := self._sampler.positions_kept:
                self.positions = Store(4, kept)

    def begin_warmup(self) -> None:
        self._begin(is_warmup=True)

    def begin_sampling(self) -> None:
        self._sampler.stop_adapting()
        self._begin(is_warmup=False)

    def _snapshot(self, stopped_by: str = "interrupt") -> dict[str, Any]:
        sampler = self._sampler
        return {
            "states": tuple(sampler.states),
            "memory": sampler.memory(),
            "moves": sampler.moves,
            "chains_moved": sampler.moved,
            "draws": self.draws.saved(),
            "positions": None if self.positions is None else self.positions.saved(),
            "sweep": self.sweep,
            "next_check": self.next_check,
            "warmup_sweeps": self.warmup_sweeps,
            "warmup_seconds": self._warmup_seconds,
            "warmup_cut_short": self._was_cut_short or self._clock.warmup_cut_short,
            "cpu_seconds": self._clock.spent,
            "stopped_by": stopped_by,
        }

    def _restore(self, saved: dict[str, Any]) -> None:
        sampler, states = self._sampler, []
        for state in saved["states"]:
            rows = dict(zip(saved["moves"], state["tally"], strict=True))
            tally = np.array([rows.get(move, (0, 0)) for move in sampler.moves])
            states.append(sampler.restored(state | {"tally": tally}))
        sampler.states, sampler.moved = states, saved["chains_moved"]
        sampler.remember(saved["memory"])
        self.draws.restore(Draw, saved["draws"])
        if self.positions is not None:
            self.positions.restore(Position, saved["positions"])
        self.sweep, self.next_check = saved["sweep"], saved["next_check"]
        self.warmup_sweeps, self._warmup_seconds = saved["warmup_sweeps"], saved["warmup_seconds"]
        self._was_cut_short = saved["warmup_cut_short"]

    def resume(self, snapshot: dict[str, Any]) -> None:
        """Go on with the sampling that a snapshot was taken of."""
        self._begin(is_warmup=False)
        self._restore(snapshot)
        logger.info("Resuming after sweep %d of sampling.", self.sweep)
        if self._was_cut_short:
            logger.warning("its warm-up was cut short; a new run with more time may mix better")

    def finish(self, stopped_by: str) -> None:
        self._checkpoint.commit(self._snapshot(stopped_by))

    def show(self, stage: str) -> None:
        """For a stage whose length is not known."""
        self._bar.show(stage)

    def _show_progress(self, goal: int) -> None:
        if pace := self._pace.seconds_per_sweep:
            left = min((max(self.expected, goal) - self.sweep) * pace, self._clock.left)
            stage = "Warm-up" if self._is_warmup else "Sampling"
            self._bar.show(stage, self._clock.elapsed, max(left, 0.0), self.note)

    def _has_time(self) -> bool:
        if self._is_warmup:
            return self._clock.may_warm_up()
        return self._clock.left > 0 or len(self.draws) < FEWEST_DRAWS

    def advance(self, goal: int) -> bool:
        """Go on to sweep number `goal` of this stretch. False if the time ran out first."""
        key = step_key("stretch", self._sampler.states, self.sweep, goal)
        if self._is_warmup and (saved := self._checkpoint.recall(key)):
            self._restore(saved)
        while self.sweep < goal:
            if not self._has_time():
                return False
            self._show_progress(goal)
            count = self._pace.batch(goal - self.sweep)
            if self.positions is not None:
                count = min(count, self.positions.stride - self.sweep % self.positions.stride)
            with self._pace.timing(count):
                self._record(count)
            if self._is_warmup:
                self._checkpoint.note(key, self._snapshot())
            else:
                self._checkpoint.commit(self._snapshot())
        return True

    def _record(self, count: int) -> None:
        draws = self._sampler.advance(count)
        numbers, states = self.sweep + 1 + np.arange(count), self._sampler.states
        stage = "warm-up" if self._is_warmup else "sampling"
        check_health(
            states, self._loci, f"between sweeps {self.sweep} and {numbers[-1]} of {stage}"
        )
        self.draws.add(numbers, draws)
        self.sweep += count
        if self.positions is not None and self.sweep % self.positions.stride == 0:
            positions = take(stack(state.position for state in states), np.s_[:, None])
            self.positions.add(numbers[-1:], positions)

    def later_half(self) -> Draw:
        return take(self.draws.stacked, np.s_[:, self.draws.sweeps > self.sweep // 2])

    def drop_first_half(self) -> None:
        for store in (self.draws, self.positions):
            if store:
                store.keep(store.sweeps > self.sweep // 2)
