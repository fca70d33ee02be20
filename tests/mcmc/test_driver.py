"""When a run stops, and which of its draws it keeps."""

from types import SimpleNamespace

import numpy as np
import pytest

from msnc.mcmc.draws import Thinned, take
from msnc.mcmc.driver import _sample_to_convergence
from msnc.mcmc.recorder import Recorder
from msnc.network import Network
from tests.mcmc.synthetic import draws_of, metadata_of

TREE = Network.from_newick("(((A:2,B:2):2,C:4):2,D:6);")
OTHER = Network.from_newick("(((A:2,C:2):2,B:4):2,D:6);")
LONGEST = 2500
CONTENT = SimpleNamespace(hasten=lambda *_: False)


class Replay(Recorder):
    """Records given draws, until they run out."""

    def __init__(self, draws):
        self._given, self.draws, self.positions = draws, Thinned(), None
        self.sweep = self.next_check = 0
        self.chains = SimpleNamespace(
            kernel=SimpleNamespace(modes_of=lambda _: None),
            clock=SimpleNamespace(is_early=lambda: False),
        )

    def advance(self, goal):
        sweeps = np.arange(self.sweep, min(goal, LONGEST))
        self.draws.add(sweeps + 1, take(self._given, np.s_[:, sweeps]))
        self.sweep += len(sweeps)
        return goal <= LONGEST


@pytest.mark.parametrize(
    ("stray", "outcome", "share_kept"),
    [(np.s_[:0], "convergence", 1), (np.s_[:250], "convergence", 0.75), (np.s_[:], "max_time", 1)],
)
def test_only_a_late_start_is_counted_as_warm_up(stray, outcome, share_kept):
    draws = draws_of(np.random.default_rng(0), [TREE], np.zeros((4, LONGEST), int))
    draws.log_likelihood[3, stray] -= 10 * draws.log_likelihood.std()
    recorder = Replay(draws)
    assert _sample_to_convergence(metadata_of(TREE), CONTENT, recorder) == outcome
    assert len(recorder.draws) / recorder.sweep == pytest.approx(share_kept, abs=0.01)
    assert 4 * len(recorder.draws) >= 8 * 400


@pytest.mark.parametrize(
    ("stay", "is_slow"), [(np.s_[3, :250], False), ((3, np.arange(LONGEST) % 800 > 400), True)]
)
def test_a_late_start_is_not_taken_for_slow_mixing(stay, is_slow):
    index, shortfalls = np.zeros((4, LONGEST), int), []
    index[stay] = 1
    draws = draws_of(np.random.default_rng(0), [TREE, OTHER], index)
    sampler = SimpleNamespace(hasten=lambda _, shortfall: shortfalls.append(shortfall))
    _sample_to_convergence(metadata_of(TREE), sampler, Replay(draws))
    assert (max(shortfalls) > 5) == is_slow
