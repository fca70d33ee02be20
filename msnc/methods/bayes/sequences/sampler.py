"""The sampler for alignments, as the driver sees it."""

from typing import Any

from msnc.mcmc.checkpoint import Checkpoint
from msnc.mcmc.draws import Draw
from msnc.mcmc.recorder import FEWEST_DRAWS, Recorder
from msnc.methods.bayes.model import build_model
from msnc.methods.bayes.sequences.chains import Chains
from msnc.methods.bayes.sequences.jumping import Jumping
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.warmup import reconcile, warm_up
from msnc.methods.bayes.start import start_positions
from msnc_kernels.kernel import State

_STARTS_PER_CHAIN = 2
# Gene trees are kept for at most this many draws in all, and fewer if they have many nodes.
_GENE_TREE_DRAWS = 600
_GENE_TREE_NODES = 1_000_000


class SequenceSampler(Chains):
    """Chains that search for modes in warm-up, and jump between those that matter."""

    def __init__(self, problem: SequenceProblem, checkpoint: Checkpoint) -> None:
        super().__init__(problem.config, checkpoint, build_model(problem))
        self._problem, self._jumping = problem, Jumping(self)
        count = len(self.keys) * (_STARTS_PER_CHAIN if self.searches else 1)
        self._starts = start_positions(problem, count)

    @property
    def positions_kept(self) -> int:
        kept = min(_GENE_TREE_DRAWS, _GENE_TREE_NODES // self.model.sampling.present.size)
        return max(FEWEST_DRAWS, kept // len(self.keys))

    def start(self) -> None:
        self.states = list(map(self.state_at, self.keys, self._starts))
        self.advance(0)  # compiles

    def sweep_and_jump(self, state: State, count: int) -> tuple[State, Draw]:
        return self._jumping.run(state, count)

    def advance(self, sweeps: int) -> Draw:
        if self._jumping.is_active:
            return self.advance_by(self.sweep_and_jump, sweeps)
        return super().advance(sweeps)

    def warm_up(self, recorder: Recorder) -> None:
        warm_up(self._problem, self, self._jumping, recorder, self._starts[len(self.keys) :])

    def reconcile(self, recorder: Recorder) -> bool:
        return reconcile(self, self._jumping, recorder, [])

    def memory(self) -> Any:
        return self._jumping.memory()

    def remember(self, memory: Any) -> None:
        self._jumping.remember(memory)
