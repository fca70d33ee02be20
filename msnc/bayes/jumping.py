"""Warm-up's search for separate modes, and the jumps between those that matter."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import jax
import numpy as np

from msnc.bayes.chains import MOST_SWEEPS_PER_CALL, Chains
from msnc.bayes.draws import Draw, concatenate, take
from msnc.bayes.modes import (
    MOST_MODES,
    SMALLEST_SHARE,
    Mode,
    as_points,
    dominant_mode,
    fit_mode,
    pack_modes,
)
from msnc_kernels.kernel import State
from msnc_kernels.moves.modes import Modes

logger = logging.getLogger("msnc")

# A mode this many log units behind the best is left for good.
_NEGLIGIBLE = 8.0
# Stands in for a log ratio of minus infinity.
_LOWEST = -1000.0
# Runs lengthen until noise takes no more than this from the mean log ratio of a jump.
_GOOD_NOISE = 2.5
_SHORTEST_RUN = 16
_MOST_RUN_PER_LOCUS = 2
_PERIOD = 10
_PROBES = 5
_SWEEPS_BETWEEN_PROBES = 5
_SWEEPS_TO_FIT = 1000


@dataclass
class _Basin:
    """A mode, a state near it, and the chains that were found there."""

    mode: Mode
    state: State
    chains: list[int] = field(default_factory=list)
    log_weight: float = 0.0
    noise: float = 0.0


class Jumping:
    """Jumps between modes. While all chains agree there are none, and nothing is compiled."""

    def __init__(self, chains: Chains, has_time: Callable[[], bool]) -> None:
        self._chains, self._has_time = chains, has_time
        self._loci = chains.model.sampling.ploidy.shape[0]
        self._length = _SHORTEST_RUN
        self._basins: list[_Basin] = []
        self._packed: Modes | None = None

    @property
    def is_active(self) -> bool:
        return self._packed is not None

    def run(self, state: State, sweeps: int) -> tuple[State, Draw]:
        """`Chains.run`, with a chance to jump after every few sweeps."""
        assert self._packed is not None
        parts, iteration = [], int(state.iteration)
        end = iteration + sweeps
        while iteration < end:
            count = min(end - iteration, _PERIOD - iteration % _PERIOD)
            state, draws = self._chains.run(state, count)
            parts.append(draws)
            iteration += count
            for attempt in range(len(self._basins) - 1 if iteration % _PERIOD == 0 else 0):
                state, _ = self._chains.jump(state, self._packed, self._length, attempt)
        return state, concatenate(parts)

    def explore(self, states: list[State], draws: Draw) -> bool:
        """Look at runs, the chains first, that ended in `states`. True if they found a new mode.

        Modes are then weighed against each other. Chains leave those that are negligible, and
        jumps are set up between the others.
        """
        basins = [replace(basin, chains=[]) for basin in self._basins]
        points, is_new = as_points(self._chains.model, draws), False
        shares = [basin.mode.holds(points).mean(axis=1) for basin in basins]
        for run, state in enumerate(states):
            homes = [i for i, share in enumerate(shares) if share[run] >= SMALLEST_SHARE / 2]
            if not homes and (mode := dominant_mode(take(points, run))):
                homes, is_new = [len(basins)], True
                basins.append(_Basin(mode, state))
                shares.append(mode.holds(points).mean(axis=1))
            if homes and run < len(self._chains.states):
                basins[homes[0]].chains.append(run)
        # Runs that are all at home in one mode need no help, whatever else they visit.
        if not is_new or len(basins) < 2 or np.min(shares, axis=1).max() > 0:
            return False
        logger.info("Found %d separate modes; weighing them against each other.", len(basins))
        self._basins = self._weigh(sorted(basins, key=lambda basin: -len(basin.chains)))
        self._packed = None
        if len(self._basins) > 1:
            logger.info("Chains will jump between %d modes, which is slow.", len(self._basins))
            modes = [basin.mode for basin in self._basins]
            # Even the weakest mode is tried as often as a third of the time allows, since
            # its weight is only a guess.
            best = self._basins[0].log_weight
            floor = np.log(min(1.0, _PERIOD / (3 * self._length * (len(modes) - 1))))
            weights = [max(basin.log_weight - best, floor) for basin in self._basins]
            self._packed = pack_modes(modes, weights)
        return True

    def _weigh(self, basins: list[_Basin]) -> list[_Basin]:
        """Probe with longer and longer runs, until one mode is left or jumps are accepted."""
        self._length, is_refitted = max(_SHORTEST_RUN, self._loci // 8), False
        longest = max(_SHORTEST_RUN, _MOST_RUN_PER_LOCUS * self._loci)
        while self._has_time():
            basins = self._drop_negligible(basins)
            noise = min((basin.noise for basin in basins[1:]), default=0.0)
            if len(basins) == 1 or (
                is_refitted and (noise < _GOOD_NOISE or self._length >= longest)
            ):
                break
            if not is_refitted:
                basins, is_refitted = self._chains.map(self._refit, basins), True
            factor = np.clip(noise / _GOOD_NOISE, 1.5, 3)
            self._length = min(longest, round(self._length * factor))
        return basins[:MOST_MODES]

    def _drop_negligible(self, basins: list[_Basin]) -> list[_Basin]:
        """Compare each mode with the best so far. Returns those left, the best first."""
        kept = basins[:1]
        for basin in basins[1:]:
            best = kept[0]
            if self._has_time():
                there, back = self._chains.map(self._probe, [(best, basin), (basin, best)])
                if np.isnan(there + back):
                    # A run that leaves its mode for good has shown it to be no mode.
                    there, back = (-_LOWEST, _LOWEST) if np.isnan(there) else (_LOWEST, -_LOWEST)
                    (best if there > 0 else basin).chains.clear()
                # Noise lowers both ratios by about the same amount.
                basin.log_weight = best.log_weight + (there - back) / 2
                basin.noise = -(there + back) / 2
            if basin.log_weight > best.log_weight:
                best.noise = basin.noise
                kept.insert(0, basin)
            else:
                kept.append(basin)
        best = kept[0]
        for basin in kept[1:]:
            if basin.log_weight + basin.noise / 2 < best.log_weight - _NEGLIGIBLE:
                kept = [other for other in kept if other is not basin]
                for chain in basin.chains:
                    key = jax.random.fold_in(self._chains.states[chain].rng_key, chain)
                    self._chains.states[chain] = best.state._replace(rng_key=key)
                best.chains += basin.chains
        return kept

    def _probe(self, pair: tuple[_Basin, _Basin]) -> float:
        """The median log ratio of jumps that are tried but not taken; NaN if none can be."""
        origin, ratios = pair[0], list[float]()
        modes = pack_modes([basin.mode for basin in pair], [0.0, 0.0])
        for _ in range(40 * _PROBES):
            origin.state, _ = self._chains.run(origin.state, _SWEEPS_BETWEEN_PROBES)
            _, info = self._chains.jump(origin.state, modes, self._length, 0)
            if info.origin == 0:
                ratios.append(max(float(info.log_ratio), _LOWEST))
            if len(ratios) == _PROBES:
                break
        return float(np.median(ratios)) if ratios else np.nan

    def _refit(self, basin: _Basin) -> _Basin:
        """Fit the mode to a longer run: a poor fit is noise that longer jumps cannot remove."""
        parts = []
        for _ in range(_SWEEPS_TO_FIT // MOST_SWEEPS_PER_CALL):
            basin.state, draws = self._chains.run(basin.state, MOST_SWEEPS_PER_CALL)
            parts.append(draws)
        points = as_points(self._chains.model, take(concatenate(parts), None))
        basin.mode = fit_mode(points, basin.mode.holds(points)) or basin.mode
        return basin
