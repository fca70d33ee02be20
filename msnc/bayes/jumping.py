"""When chains try jumps between modes, and which modes are worth keeping."""

import numpy as np

from msnc.bayes.chains import Chains
from msnc.bayes.draws import Draw
from msnc.bayes.modes import MOST_MODES, Mode, as_points, find_modes, is_missed, pack_modes, refit

# A mode is dropped if no jump into it had a better log acceptance ratio than this.
_HOPELESS = -15.0
# Most attempts end at once, with a proposal that is no network; the period allows for the rest.
_ATTEMPTS = 2


class Jumping:
    """The known modes. With fewer than two, nothing jumps and nothing is compiled."""

    def __init__(self, chains: Chains) -> None:
        self._chains = chains
        loci = chains.model.sampling.ploidy.shape[0]
        # The noise in a jump's ratio adds up over loci, and falls with the length of its runs.
        self._length = int(np.clip(loci // 2, 16, 512))
        self.period = self._length
        self._use([])

    def _use(self, modes: list[Mode]) -> None:
        self.modes = modes[-MOST_MODES:]
        self._packed = pack_modes(self.modes) if len(modes) > 1 else None
        self._attempts: list[tuple[int, int, float]] = []

    @property
    def is_active(self) -> bool:
        return self._packed is not None

    def attempt(self) -> None:
        for attempt in range(_ATTEMPTS if self._packed else 0):
            assert self._packed is not None
            info = self._chains.jump(self._packed, self._length, attempt)
            self._attempts += zip(*(np.asarray(field).tolist() for field in info), strict=True)

    def discover(self, draws: Draw) -> bool:
        """Take up the modes of chains that disagree. True if there was a new one."""
        points = as_points(self._chains.model, draws)
        found = find_modes(points, self.modes)
        if len(self.modes + found) < 2 or not any(is_missed(mode, points) for mode in found):
            return False
        self._use([refit(mode, points) for mode in self.modes] + found)
        return True

    def review(self, draws: Draw) -> None:
        """Refit the modes to `draws`, and drop those that no chain will come back to."""
        if not self.is_active:
            return
        points = as_points(self._chains.model, draws)
        is_held = [bool(mode.holds(points).any()) for mode in self.modes]
        ratios: list[list[float]] = [[] for _ in self.modes]
        for origin, target, log_ratio in self._attempts:
            if origin >= 0 and is_held[origin]:
                ratios[target].append(log_ratio)
        self._use(
            [
                refit(mode, points)
                for mode, held, tried in zip(self.modes, is_held, ratios, strict=True)
                if held or len(tried) < 3 or max(tried) > _HOPELESS
            ]
        )
