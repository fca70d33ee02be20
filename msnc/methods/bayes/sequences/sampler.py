"""The sampler for alignments: in warm-up, chains are brought to the modes that matter."""

from collections.abc import Sequence

import numpy as np

from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, concatenate, stack, take
from msnc.mcmc.modes import FEWEST_SWEEPS_TO_SEARCH, may_have_modes, sure_lead
from msnc.mcmc.recorder import Recorder
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.methods.bayes.sequences.mode_search import Search, added, compare, unvisited
from msnc.methods.bayes.sequences.weighing import Weighing
from msnc_kernels.samplers.sequences import State

_SWEEPS = 400
_SWEEPS_WITH_SEARCH = 800
# A chain that is surely this many log units behind another has no mode worth sampling.
_FAR_BEHIND = 15.0
_COMPARISONS = 3
_SWEEPS_BETWEEN_COMPARISONS = 20


class SequenceSampler(SequenceKernel):
    """Searches for modes in warm-up, and sets up jumps between those that matter."""

    def warm_up(self, recorder: Recorder) -> None:
        chains, mcmc = recorder.chains, self.problem.config.mcmc
        searches = may_have_modes(self.problem.config)
        default = _SWEEPS_WITH_SEARCH if searches else _SWEEPS
        length = recorder.expected = default if mcmc.warmup is None else mcmc.warmup
        if not searches or length < FEWEST_SWEEPS_TO_SEARCH:
            recorder.warm_up(length)
            return
        if not recorder.warm_up(length // 4):
            return
        recorder.bar.show("Searching for modes")
        found = chains.map(Search(self, chains, length // 4).improve, range(mcmc.chains))
        chains.states = [trials[0].state for trials in found]
        recorder.warmup_sweeps += sum(map(len, found)) * (length // 4) // mcmc.chains
        rest = recorder.expected = length - length // 4
        if not recorder.warm_up(rest):
            return
        rivals = unvisited([t for trials in found for t in trials[1:]], recorder.draws.stacked)
        runs = chains.map(
            lambda rival: chains.run(rival, rest), rivals if chains.clock.may_warm_up() else []
        )
        for _ in range(2):
            if not self.reconcile(recorder, runs) or not recorder.warm_up(rest) or self.is_jumping:
                break

    def reconcile(self, recorder: Recorder, rivals: Sequence[tuple[State, Draw]] = ()) -> bool:
        """Deal with chains, and `rivals` run beside them, that are in different modes."""
        chains = recorder.chains
        draws, states = recorder.later_half(), list(chains.states)
        if chains.clock.may_warm_up() and self._move_those_far_behind(chains):
            return True
        if rivals:
            recent = take(stack(draws for _, draws in rivals), np.s_[:, -draws.theta.shape[1] :])
            draws, states = concatenate([draws, recent]), states + [state for state, _ in rivals]
        return Weighing(self, chains).explore(states, draws)

    def _move_those_far_behind(self, chains: Chains) -> bool:
        """To where the best chain is. True if there was any."""
        states = chains.states
        scores = [0.0, *chains.map(lambda s: compare(self, chains, states[0], s), states[1:])]
        best = states[int(np.argmax(scores))]
        suspects = [i for i, score in enumerate(scores) if score < max(scores) - _FAR_BEHIND / 2]
        leads = chains.map(lambda i: self._lead(chains, states[i], best), suspects)
        behind = [i for i, lead in zip(suspects, leads, strict=True) if lead > _FAR_BEHIND]
        chains.move(behind, best)
        return bool(behind)

    def _lead(self, chains: Chains, behind: State, ahead: State) -> float:
        leads = []
        for _ in range(_COMPARISONS):
            behind, ahead = (chains.run(s, _SWEEPS_BETWEEN_COMPARISONS)[0] for s in (behind, ahead))
            leads.append(sure_lead(compare(self, chains, behind, ahead), added(behind, ahead)))
        return float(np.mean(leads))
