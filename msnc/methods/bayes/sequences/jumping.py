"""Weighing separate modes against each other, and the jumps between those that matter."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from msnc.mcmc.checkpoint import step_key
from msnc.mcmc.draws import Draw, concatenate, take
from msnc.mcmc.modes import MOST_MODES, Mode, as_points, dominant_mode, fit_mode, pack_modes
from msnc.methods.bayes.sequences.chains import Chains
from msnc_kernels.kernel import State
from msnc_kernels.moves.modes import Modes

logger = logging.getLogger("msnc")

# A mode this many log units behind the best is left for good.
_NEGLIGIBLE = 8.0
# Stands in for a log ratio of minus infinity.
_LOWEST = -100.0
# Runs lengthen until noise takes no more than this from the mean log ratio of a jump.
_GOOD_NOISE = 2.5
_SHORTEST_RUN = 16
_MOST_RUN_PER_LOCUS = 2
_PERIOD = 10
_PROBES = 5
_SWEEPS_BETWEEN_PROBES = 5
_SWEEPS_TO_FIT = 800


@dataclass(eq=False)
class _Basin:
    """A mode, a state near it, and the chains that were found there."""

    mode: Mode
    state: State
    chains: list[int] = field(default_factory=list)
    is_new: bool = True
    log_weight: float = 0.0
    noise: float = 0.0


class Jumping:
    """Jumps between modes. While all chains agree there are none, and nothing is compiled."""

    def __init__(self, chains: Chains) -> None:
        self._chains, self._has_time = chains, chains.clock.may_warm_up
        self._loci = chains.model.sampling.ploidy.shape[0]
        self._length = max(_SHORTEST_RUN, self._loci // 3)
        self._basins: list[_Basin] = []
        self._packed: Modes | None = None

    @property
    def is_active(self) -> bool:
        return self._packed is not None

    def memory(self) -> dict[str, Any]:
        """Not changed later, since `explore` works on copies of the basins."""
        return {"length": self._length, "basins": self._basins, "packed": self._packed}

    def remember(self, memory: dict[str, Any]) -> None:
        self._length, packed = memory["length"], memory["packed"]
        self._packed = packed and jax.device_put(Modes(**packed))
        self._basins = [
            _Basin(**b | {"mode": Mode(**b["mode"]), "state": self._chains.restored(b["state"])})
            for b in memory["basins"]
        ]

    def run(self, state: State, sweeps: int) -> tuple[State, Draw]:
        """`Chains.sweep`, with a chance to jump after every few sweeps."""
        assert self._packed is not None
        parts, iteration = [], int(state.iteration)
        end = iteration + sweeps
        while iteration < end:
            count = min(end - iteration, _PERIOD - iteration % _PERIOD)
            state, draws = self._chains.sweep(state, count)
            parts.append(draws)
            iteration += count
            for attempt in range(len(self._basins) - 1 if iteration % _PERIOD == 0 else 0):
                state, _ = self._chains.jump(state, self._packed, self._length, attempt)
        return state, concatenate(parts)

    def explore(self, states: list[State], draws: Draw) -> bool:
        """Look for new modes in runs, the chains first, that ended in `states`.

        Chains leave modes that are negligible, and jumps are set up between the others. Returns
        whether anything changed for the chains.
        """
        basins = self._separate_basins(states, draws)
        if len(basins) < 2 or not any(basin.is_new for basin in basins):
            return False
        logger.info("Found %d separate modes; weighing them against each other.", len(basins))
        was_active, moved = self.is_active, self._chains.moved
        self._basins, self._packed = self._weigh(basins), None
        if len(self._basins) > 1:
            logger.info("Chains will jump between %d modes, which is slow.", len(self._basins))
            # Even the weakest mode is tried as often as a third of the time allows, since its
            # weight is only a guess.
            floor = np.log(min(1.0, _PERIOD / (3 * self._length * (len(self._basins) - 1))))
            best = self._basins[0].log_weight
            weights = [max(basin.log_weight - best, floor) for basin in self._basins]
            self._packed = pack_modes([basin.mode for basin in self._basins], weights)
        return was_active or self.is_active or self._chains.moved > moved

    def _separate_basins(self, states: list[State], draws: Draw) -> list[_Basin]:
        """The known modes, and those of runs that visit none of them and stay when run on."""
        basins = [replace(basin, chains=[], is_new=False) for basin in self._basins]
        points = as_points(self._chains.model, draws)
        is_chain = np.arange(len(states)) < len(self._chains.states)
        for run, state in enumerate(states):
            visits = [np.asarray(basin.mode.holds(points).any(axis=1)) for basin in basins]
            home = next((b for b, seen in zip(basins, visits, strict=True) if seen[run]), None)
            if home is None and (mode := dominant_mode(take(points, run))):
                seen = mode.holds(points).any(axis=1)
                if not any((seen & other).any() for other in visits):
                    basins.append(home := _Basin(mode, state))
            if home is not None and is_chain[run]:
                home.chains.append(run)
        if len(basins) < 2 or not any(basin.is_new for basin in basins) or not self._has_time():
            return []
        lasting = [basin for basin in self._chains.map(self._refit, basins) if basin]
        return sorted(lasting, key=lambda basin: -len(basin.chains))

    def _refit(self, basin: _Basin) -> _Basin | None:
        """Fit the mode to a longer run. None if that leaves it: it was only on its way."""
        if not basin.is_new:
            return basin
        basin.state, draws = self._chains.run(basin.state, _SWEEPS_TO_FIT)
        points = as_points(self._chains.model, take(draws, None))
        members = basin.mode.holds(points)
        mode = fit_mode(points, members)
        if mode is None or members[:, -_SWEEPS_TO_FIT // 3 :].mean() < 0.1:
            return None
        basin.mode = mode
        return basin

    def _weigh(self, basins: list[_Basin]) -> list[_Basin]:
        """Probe with longer and longer runs, until one mode is left or jumps are accepted."""
        longest = max(_SHORTEST_RUN, _MOST_RUN_PER_LOCUS * self._loci)
        while self._has_time():
            basins = self._drop_negligible(basins)
            noise = max((basin.noise for basin in basins[1:]), default=0.0)
            if noise < _GOOD_NOISE or self._length >= longest:
                break
            factor = np.clip(noise / _GOOD_NOISE, 1.5, 3)
            self._length = min(longest, round(self._length * factor))
        return basins[:MOST_MODES]

    def _drop_negligible(self, basins: list[_Basin]) -> list[_Basin]:
        """Compare each mode with the best so far. Returns those left, the best first."""
        best, *others = basins
        kept = []
        for basin in others:
            there, back = _LOWEST, _LOWEST
            if self._has_time():
                there, back = self._chains.map(self._probe, [(best, basin), (basin, best)])
            # A run that has left its mode by itself needs no jump out of it.
            if np.isnan(there):
                best = basin
            if np.isnan(there + back):
                continue
            # Noise lowers both ratios by about the same amount.
            basin.log_weight = best.log_weight + (there - back) / 2
            basin.noise = best.noise = max(0.0, -(there + back) / 2)
            if basin.log_weight > best.log_weight:
                best, basin = basin, best
            if basin.log_weight + basin.noise / 2 > best.log_weight - _NEGLIGIBLE:
                kept.append(basin)
                continue
            for chain in basin.chains:
                self._chains.move(chain, best.state)
            best.chains += basin.chains
        return [best, *kept]

    def _probe(self, pair: tuple[_Basin, _Basin]) -> float:
        """The median log ratio of jumps that are tried but not taken; NaN if none can be."""
        origin, ratios, tries, checkpoint = pair[0], list[float](), 0, self._chains.checkpoint
        modes = pack_modes([basin.mode for basin in pair], [0.0, 0.0])
        key = step_key("probe", origin.state, modes, self._length)
        if saved := checkpoint.recall(key):
            origin.state = self._chains.restored(saved["state"])
            ratios, tries = saved["ratios"], saved["tries"]
        while len(ratios) < _PROBES and tries < 40 * _PROBES:
            origin.state, _ = self._chains.sweep(origin.state, _SWEEPS_BETWEEN_PROBES)
            _, info = self._chains.jump(origin.state, modes, self._length, 0)
            tries += 1
            if info.origin == 0:
                ratios = [*ratios, max(float(info.log_ratio), _LOWEST)]
            checkpoint.note(key, {"state": origin.state, "ratios": ratios, "tries": tries})
        return float(np.median(ratios)) if ratios else np.nan
