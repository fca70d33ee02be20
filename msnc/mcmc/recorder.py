"""Advancing the chains against the clock, and keeping what they draw."""

from typing import Any

import jax
import numpy as np

from msnc._util.log import logger
from msnc._util.progress import ProgressBar
from msnc.mcmc.chains import Chains
from msnc.mcmc.clock import Pace
from msnc.mcmc.draws import UNCOUNTED, Draw, Saved, Snapshot, Thinned, stack, take
from msnc.mcmc.health import check_health
from msnc.mcmc.metadata import RunMetadata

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

    def __init__(self, chains: Chains, metadata: RunMetadata, bar: ProgressBar) -> None:
        self.chains, self.bar, self._mcmc = chains, bar, metadata.config.mcmc
        self._kernel, self._clock, self._checkpoint = chains.kernel, chains.clock, chains.checkpoint
        self._loci, self._pace = [locus.name for locus in metadata.loci], Pace()
        self.sweep = self.next_check = self.expected = self.warmup_sweeps = 0
        self.note, self._was_cut_short = "", False
        self._begin_stretch()

    def _begin_stretch(self) -> None:
        self._is_warmup, spent = True, self._clock.spent
        self.warmup_sweeps, self.sweep = self.warmup_sweeps + self.sweep, 0
        self._warmup_seconds = spent["total"] - spent["compile"]
        self.draws: Thinned[Draw] = Thinned(1, _DRAWS_PER_CHAIN)
        self.positions: Thinned[Any] | None = None

    def begin_sampling(self) -> None:
        """Step sizes stop adapting, and acceptances count from here."""
        self._begin_stretch()
        self._is_warmup, mcmc, states = False, self._mcmc, self.chains.states
        self.chains.states = [s._replace(warmup=s.iteration, tally=0 * s.tally) for s in states]
        limit = max(_DRAWS_PER_CHAIN, 8 * mcmc.target_ess // mcmc.chains)
        self.draws = Thinned(mcmc.thin, None if mcmc.draws else limit)
        if kept := self._kernel.positions_kept:
            self.positions = Thinned(4, kept)

    def _snapshot(self, stopped_by: str = "interrupt") -> Snapshot:
        return {
            "states": tuple(self.chains.states),
            "jumps": self._kernel.jumps,
            "chains_moved": self.chains.moved,
            "origins": self.chains.origins,
            "dropped_modes": self.chains.dropped_modes,
            "modes": UNCOUNTED if self._kernel.keeps_modes else None,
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

    def _positions_from(self, saved: Saved) -> Any:
        """A field that was not saved has the first chain's value in every draw."""
        one, axes = self.chains.states[0].position, saved["theta"].shape[:2]
        many = self._kernel.names.load(one, saved)
        return jax.tree.map(lambda x, like: np.broadcast_to(x, axes + np.shape(like)), many, one)

    def _restore(self, saved: Snapshot) -> None:
        self.chains.states = list(map(self._kernel.state_from, saved["states"]))
        self._kernel.restore_jumps(saved["jumps"])
        self.draws.restore(saved["draws"], self._kernel.names.draw_from)
        if self.positions is not None and saved["positions"]:
            self.positions.restore(saved["positions"], self._positions_from)
        self.sweep, self.next_check = saved["sweep"], saved["next_check"]
        self.warmup_sweeps, self._warmup_seconds = saved["warmup_sweeps"], saved["warmup_seconds"]
        self.chains.origins = list(saved.get("origins", self.chains.origins))
        self.chains.dropped_modes = list(saved.get("dropped_modes", []))
        self.chains.moved, self._was_cut_short = saved["chains_moved"], saved["warmup_cut_short"]

    def resume(self, snapshot: Snapshot) -> None:
        """Go on with the sampling that a snapshot was taken of."""
        self.begin_sampling()
        self._restore(snapshot)
        logger.info("Resuming after sweep %d of sampling.", self.sweep)
        if self._was_cut_short:
            logger.warning("its warm-up was cut short; a new run with more time may mix better")

    def finish(self, stopped_by: str) -> None:
        modes = self._kernel.modes_of(self.draws.stacked)
        self._checkpoint.commit(self._snapshot(stopped_by) | {"modes": modes})

    def _show_progress(self, goal: int) -> None:
        if pace := self._pace.seconds_per_sweep:
            left = min((max(self.expected, goal) - self.sweep) * pace, self._clock.left)
            stage = "Warm-up" if self._is_warmup else "Sampling"
            self.bar.show(stage, self._clock.elapsed, max(left, 0.0), self.note)

    def _has_time(self) -> bool:
        if self._is_warmup:
            return self._clock.may_warm_up()
        return self._clock.left > 0 or len(self.draws) < FEWEST_DRAWS

    def advance(self, goal: int) -> bool:
        """Go on to sweep number `goal` of this stretch. False if the time ran out first."""
        key, saved = self._checkpoint.look_up("stretch", self.chains.states, self.sweep, goal)
        if self._is_warmup and saved:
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

    def warm_up(self, sweeps: int) -> bool:
        """Make a new stretch of warm-up. False if the time ran out first."""
        self._begin_stretch()
        return self.advance(sweeps)

    def _record(self, count: int) -> None:
        draws = self.chains.advance(count)
        numbers, states = self.sweep + 1 + np.arange(count), self.chains.states
        stage = "warm-up" if self._is_warmup else "sampling"
        when = f"between sweeps {self.sweep} and {numbers[-1]} of {stage}"
        check_health(states, self._loci, self._kernel.per_locus, when)
        self.draws.add(numbers, draws)
        self.sweep += count
        if self.positions is not None and self.sweep % self.positions.stride == 0:
            positions = take(stack(state.position for state in states), np.s_[:, None])
            self.positions.add(numbers[-1:], positions)

    def after(self, sweep: int) -> Draw:
        return take(self.draws.stacked, np.s_[:, self.draws.sweeps > sweep])

    def later_half(self) -> Draw:
        return self.after(self.sweep // 2)

    def keep_after(self, sweep: int) -> None:
        for store in (self.draws, self.positions):
            if store:
                store.keep(store.sweeps > sweep)
