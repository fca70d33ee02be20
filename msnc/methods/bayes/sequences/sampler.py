"""The sampler for alignments: in warm-up, chains are brought to the modes that matter."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from msnc._util.log import logger
from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, concatenate, stack, take
from msnc.mcmc.modes import FEWEST_SWEEPS_TO_SEARCH, may_have_modes
from msnc.mcmc.recorder import Recorder
from msnc.methods.bayes.sequences.kernel import SequenceKernel, under
from msnc.methods.bayes.sequences.mode_search import CAREFUL, HASTY, Place, Search
from msnc.methods.bayes.sequences.outline import Outline
from msnc.methods.bayes.sequences.site_fit import with_fitted_sites
from msnc.methods.bayes.sequences.slow_flows import umbrella_for
from msnc.methods.bayes.sequences.sweep_cost import seconds_per_sweep
from msnc.methods.bayes.sequences.weighing import Weighing
from msnc_kernels.samplers.sequences import State

_SWEEPS, _SWEEPS_WITH_SEARCH = 400, 280
# A place that no chain is in, and no further behind, may be a mode that matters.
_RIVAL, _MOST_RIVALS = 12.0, 3
# An umbrella costs the draws so far and a compilation, and gains only where valleys are deep. It
# is opened if a run needs so many times more draws, and those are forecast to take so many seconds.
_SLOW, _LONG = 20.0, 300.0
# Chains that are apart get so many sweeps in all to meet by themselves.
_PATIENCE = 10_000


class SequenceSampler(SequenceKernel):
    """Searches for modes in warm-up, and sets up jumps between those that matter."""

    def warm_up(self, recorder: Recorder) -> None:
        chains, mcmc = recorder.chains, self.problem.config.mcmc
        searches = may_have_modes(self.problem.config)
        default = _SWEEPS_WITH_SEARCH if searches else _SWEEPS
        length = recorder.expected = default if mcmc.warmup is None else mcmc.warmup
        if length < FEWEST_SWEEPS_TO_SEARCH:
            recorder.warm_up(length)
            return
        if not searches:
            for part in (length // 4, length - length // 4):
                self._fit_sites(chains)
                recorder.warm_up(part)
            return
        recorder.bar.show("Searching for modes")
        trial = min(length, 4 * _SWEEPS_WITH_SEARCH) // 4  # since one does not look at the clock
        search = Search(self, chains, trial, HASTY)
        search.propose(everyone := range(mcmc.chains))
        # A given start is kept, and so is every fourth rough one: triplets do not see everything.
        for chain in everyone if self.problem.start is None else ():
            if chain % 4 != 3:
                chains.states[chain] = search.first_start(chain)
        self._fit_sites(chains)
        if not recorder.warm_up(length // 4):
            return
        self._fit_sites(chains)
        recorder.bar.show("Searching for modes")
        search.survey(recorder.later_half())
        search.climb()
        chains.states = [search.home(chain).ends[chain] for chain in everyone]
        recorder.warmup_sweeps += search.trials * trial // mcmc.chains
        self._rescue(chains, search)
        self._fit_sites(chains)
        rest = recorder.expected = length // 2
        if not recorder.warm_up(rest):
            return
        runs = chains.map(lambda x: chains.run(x.state, rest), self._rivals(recorder, search))
        for _ in range(2):
            if (
                not self._reconcile(recorder, runs)
                or not recorder.warm_up(rest)
                or self.keeps_modes
            ):
                break

    def _fit_sites(self, chains: Chains) -> None:
        chains.states = chains.map(partial(with_fitted_sites, self), chains.states)

    def _rescue(self, chains: Chains, search: Search) -> bool:
        def lost() -> list[int]:
            everyone = range(len(chains.states))
            return [chain for chain in everyone if search.is_far_behind(search.home(chain))]

        def afresh(attempt: int, left: list[int]) -> dict[int, State]:
            search.propose(left)
            search.climb()
            return {chain: search.home(chain).ends[chain] for chain in set(left) - set(lost())}

        were_lost = chains.rescue(lost, afresh)
        for place in filter(search.is_far_behind, search.places):
            chains.give_up(place.network, search.best.score - place.score)
        return were_lost

    def _rivals(self, recorder: Recorder, search: Search) -> list[Place]:
        outlines, least = _outlines(recorder.later_half()), search.best.score - _RIVAL
        close = sorted((x for x in search.places if x.score > least), key=lambda x: -x.score)
        unvisited = [x for x in close if not any(x.outline.firm <= y.seen for y in outlines)]
        return unvisited[:_MOST_RIVALS] if recorder.chains.clock.may_warm_up() else []

    def reconcile(self, recorder: Recorder) -> bool:
        """Deal with chains that are apart while they sample."""
        chains, model = recorder.chains, self.model
        umbrella = chains.states[0].tuning.umbrella
        have_had_time = recorder.sweep * len(chains.states) >= _PATIENCE
        if umbrella and not have_had_time:
            return False
        # A jump must guess every theta and rate at once, and with many it is hardly ever accepted.
        may_jump = have_had_time or not (model.theta_per_branch or model.has_relaxed_clock)
        has_changed = self._reconcile(recorder, may_jump=may_jump)
        # A chain may have been put where another was before the umbrella was opened.
        chains.states = [under(state, umbrella) for state in chains.states]
        return has_changed

    def _reconcile(
        self, recorder: Recorder, rivals: Sequence[tuple[State, Draw]] = (), may_jump: bool = True
    ) -> bool:
        """Deal with chains, and `rivals` run beside them, that are in different modes."""
        chains = recorder.chains
        draws, states = recorder.later_half(), list(chains.states)
        are_alike = _are_alike(draws)
        if not are_alike and chains.clock.may_warm_up():
            search = Search(self, chains, _SWEEPS_WITH_SEARCH // 2, CAREFUL)
            search.survey(draws)
            if self._rescue(chains, search):
                return True
        if rivals:
            recent = take(stack(draws for _, draws in rivals), np.s_[:, -draws.theta.shape[1] :])
            draws, states = concatenate([draws, recent]), states + [state for state, _ in rivals]
            are_alike = _are_alike(draws)
        return may_jump and not are_alike and Weighing(self, chains).explore(states, draws)

    def hasten(self, recorder: Recorder, shortfall: float) -> bool:
        """Open an umbrella over slow reticulations, or fit the one that is open to more draws."""
        chains = recorder.chains
        is_open = chains.states[0].tuning.umbrella is not None
        seconds = shortfall * recorder.sweep * len(chains.states) * seconds_per_sweep(self.model)
        is_worth_it = shortfall > _SLOW and seconds > _LONG and chains.clock.is_early()
        if not (is_open or is_worth_it) or not (umbrella := umbrella_for(recorder.draws.stacked)):
            return False
        chains.states = [under(state, self.backend.put(umbrella)) for state in chains.states]
        if not is_open:
            logger.info("Some reticulations come and go slowly; sampling anew with that in mind.")
        return not is_open


def _outlines(draws: Draw) -> list[Outline]:
    return [Outline.of(take(draws, run)) for run in range(len(draws.theta))]


def _are_alike(draws: Draw) -> bool:
    return all(one.is_like(other) for one, other in combinations(_outlines(draws), 2))
