"""Weighing separate modes against each other, to set up jumps between those that matter."""

from dataclasses import dataclass, field

import numpy as np

from msnc._util.log import logger
from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.modes import MOST_MODES, Mode, as_points, dominant_mode, fit_mode, pack_modes
from msnc.methods.bayes.sequences.kernel import JUMP_PERIOD, SHORTEST_JUMP, SequenceKernel
from msnc.network import Network
from msnc_kernels import NetworkArrays
from msnc_kernels.samplers.sequences import State

# A mode this many log units behind the best is left for good: no run would visit it.
_NEGLIGIBLE = 5.0
# Stands in for a log ratio of minus infinity.
_LOWEST = -100.0
# Runs lengthen until noise takes no more than this from the mean log ratio of a jump.
_GOOD_NOISE = 2.5
_MOST_RUN_PER_LOCUS = 2
_PROBES = 5
_SWEEPS_BETWEEN_PROBES = 5
_SWEEPS_TO_FIT = 300
# What the kernel keeps of a candidate, and checkpoints store by these names.
_KEPT = "mode", "state", "log_weight", "noise"


@dataclass(eq=False)
class _Candidate:
    """A mode, a state near it, and the chains that were found there."""

    mode: Mode
    state: State
    log_weight: float = 0.0
    noise: float = 0.0
    is_new: bool = False
    chains: list[int] = field(default_factory=list)


def _has_news(found: list[_Candidate]) -> bool:
    return len(found) > 1 and any(each.is_new for each in found)


class Weighing:
    """One look at the modes, whose result goes into the kernel's `jumps`."""

    def __init__(self, kernel: SequenceKernel, chains: Chains) -> None:
        self._kernel, self._chains, self._has_time = kernel, chains, chains.clock.may_warm_up
        self._length: int = kernel.jumps["length"]

    def explore(self, states: list[State], draws: Draw) -> bool:
        """Look for new modes in runs, the chains first, that ended in `states`.

        Chains leave modes that are negligible, and jumps are set up between the others. Returns
        whether anything changed for the chains.
        """
        if not _has_news(found := self._separate_modes(states, draws)):
            return False
        logger.info("Found %d separate modes; weighing them against each other.", len(found))
        was_jumping, moved = self._kernel.keeps_modes, self._chains.moved
        kept, packed = self._weigh(found), None
        if len(kept) > 1:
            logger.info("Chains will jump between %d modes, which is slow.", len(kept))
            # Even the weakest mode is tried as often as a third of the time allows, since its
            # weight is only a guess.
            floor = np.log(min(1.0, JUMP_PERIOD / (3 * self._length * (len(kept) - 1))))
            weights = [max(each.log_weight - kept[0].log_weight, floor) for each in kept]
            packed = pack_modes([each.mode for each in kept], weights)
        modes = [{name: getattr(each, name) for name in _KEPT} for each in kept]
        self._kernel.jumps = {"length": self._length, "modes": modes, "packed": packed}
        return was_jumping or len(kept) > 1 or self._chains.moved > moved

    def _separate_modes(self, states: list[State], draws: Draw) -> list[_Candidate]:
        """The known modes, and those of runs that visit none of them and stay when run on."""
        found = [_Candidate(*map(known.get, _KEPT)) for known in self._kernel.jumps["modes"]]
        points = as_points(self._kernel.model, draws)
        for run, state in enumerate(states):
            visits = [np.asarray(each.mode.holds(points).any(axis=1)) for each in found]
            home = next((each for each, seen in zip(found, visits, strict=True) if seen[run]), None)
            if home is None and (mode := dominant_mode(take(points, run))):
                seen = mode.holds(points).any(axis=1)
                if not any((seen & other).any() for other in visits):
                    found.append(home := _Candidate(mode, state, is_new=True))
            if home is not None and run < len(self._chains.states):
                home.chains.append(run)
        if not _has_news(found) or not self._has_time():
            return []
        lasting = [each for each in self._chains.map(self._refit, found) if each]
        return sorted(lasting, key=lambda each: -len(each.chains))

    def _refit(self, candidate: _Candidate) -> _Candidate | None:
        """Fit the mode to a longer run. None if that leaves it: it was only on its way."""
        if not candidate.is_new:
            return candidate
        candidate.state, draws = self._chains.run(candidate.state, _SWEEPS_TO_FIT)
        points = as_points(self._kernel.model, take(draws, None))
        members = candidate.mode.holds(points)
        mode = fit_mode(points, members)
        if mode is None or members[:, -_SWEEPS_TO_FIT // 3 :].mean() < 0.1:
            return None
        candidate.mode = mode
        return candidate

    def _weigh(self, found: list[_Candidate]) -> list[_Candidate]:
        """Probe with longer and longer runs, until one mode is left or jumps are accepted."""
        longest = max(SHORTEST_JUMP, _MOST_RUN_PER_LOCUS * self._kernel.model.locus_count)
        while self._has_time():
            found = self._drop_negligible(found)
            noise = max((each.noise for each in found[1:]), default=0.0)
            if noise < _GOOD_NOISE or self._length >= longest:
                break
            factor = np.clip(noise / _GOOD_NOISE, 1.5, 3)
            self._length = min(longest, round(self._length * factor))
        return found[:MOST_MODES]

    def _drop_negligible(self, found: list[_Candidate]) -> list[_Candidate]:
        """Compare each mode with the best so far. Returns those left, the best first."""
        best, *others = found
        kept = []
        for other in others:
            there, back = _LOWEST, _LOWEST
            if self._has_time():
                there, back = self._chains.map(self._probe, [(best, other), (other, best)])
            # A run that has left its mode by itself needs no jump out of it.
            if np.isnan(there):
                best = other
            if np.isnan(there + back):
                continue
            # Noise lowers both ratios by about the same amount.
            other.log_weight = best.log_weight + (there - back) / 2
            other.noise = best.noise = max(0.0, -(there + back) / 2)
            if other.log_weight > best.log_weight:
                best, other = other, best
            if other.log_weight + other.noise / 2 > best.log_weight - _NEGLIGIBLE:
                kept.append(other)
                continue
            self._chains.give_up(self._topology(other), best.log_weight - other.log_weight)
            for chain in other.chains:
                self._chains.place(chain, best.state, self._origin(best))
            best.chains += other.chains
        return [best, *kept]

    def _topology(self, candidate: _Candidate) -> Network:
        like, parent = candidate.state.position.network, candidate.mode.parent
        arrays = NetworkArrays(parent, np.zeros(like.size), np.full(like.capacity, 0.5))  # type: ignore[arg-type]
        return unpack_network(arrays, self._kernel.problem.data.species)

    def _origin(self, candidate: _Candidate) -> int:
        return self._chains.origins[candidate.chains[0]] if candidate.chains else -1

    def _probe(self, pair: tuple[_Candidate, _Candidate]) -> float:
        """The median log ratio of jumps that are tried but not taken; NaN if none can be."""
        kernel, checkpoint = self._kernel, self._chains.checkpoint
        origin, ratios, tries = pair[0], list[float](), 0
        modes = pack_modes([each.mode for each in pair], [0.0, 0.0])
        key, saved = checkpoint.look_up("probe", origin.state, modes, self._length)
        if saved:
            origin.state = kernel.state_from(saved["state"])
            ratios, tries = saved["ratios"], saved["tries"]
        while len(ratios) < _PROBES and tries < 40 * _PROBES:
            origin.state, _ = kernel.sweep(origin.state, _SWEEPS_BETWEEN_PROBES)
            _, info = kernel.jump(origin.state, modes, self._length, 0)
            tries += 1
            if info.origin == 0:
                ratios = [*ratios, max(float(info.log_ratio), _LOWEST)]
            checkpoint.note(key, {"state": origin.state, "ratios": ratios, "tries": tries})
        return float(np.median(ratios)) if ratios else np.nan
