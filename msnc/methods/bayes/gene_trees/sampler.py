"""The sampler for gene trees: its search for modes in warm-up, and the jumps between them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import numpy as np

from msnc.mcmc import modes
from msnc.mcmc.chains import Chains
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.recorder import Recorder
from msnc.methods.bayes.gene_trees.kernel import EVERY_MOVE, TreeKernel
from msnc_kernels.samplers.gene_trees import Position, State
from msnc_kernels.state.gaps import to_gaps

_WARMUP_SWEEPS = 400
_POWERS, _WALKS_PER_POWER = np.geomspace(0.03, 1, 12).tolist(), 6
# A run that is surely this many log units behind the best is in no mode that matters.
_FAR_BEHIND = 10.0
# A topology becomes a mode if it has this share of the draws of any one run.
_COMMON = 0.1
_SWEEPS_TO_FIT = 200

_all_to_gaps = jax.vmap(to_gaps)


class _Run(NamedTuple):
    """Where a run ended, and its later draws."""

    state: State
    draws: Draw

    @property
    def fit(self) -> float:
        return float(self.draws.log_likelihood.mean())

    @property
    def reticulations(self) -> float:
        return float(np.mean(self.draws.network.reticulation_count))

    @property
    def species(self) -> int:
        return self.draws.network.species_count

    @property
    def score(self) -> float:
        return modes.penalised(self.fit, self.reticulations, self.species)

    def is_far_behind(self, best: "_Run") -> bool:
        more = best.reticulations - self.reticulations
        return modes.sure_lead(best.fit - self.fit, more, self.species) > _FAR_BEHIND


def _best(runs: list[_Run]) -> _Run:
    return max(runs, key=lambda run: run.score)


class TreeSampler(TreeKernel):
    def _annealed(self, chains: Chains, state: State) -> State:
        """Where walks end that feel the surrogate more and more."""
        key, saved = chains.checkpoint.look_up("annealing", state)
        if saved:
            return self.state_from(saved)
        for attempt, power in enumerate(np.repeat(_POWERS, _WALKS_PER_POWER).tolist(), start=100):
            position, _, _ = self.screen(state, (self.longest_walk, EVERY_MOVE, power), attempt)
            state = state._replace(position=position)
        chains.checkpoint.note(key, state := self.placed(state, state.position))
        return state

    def _run(self, chains: Chains, state: State, length: int) -> _Run:
        state, draws = chains.run(state, length)
        return _Run(state, take(draws, np.s_[length // 2 :]))

    def _afresh(self, chains: Chains, length: int, trial: int, chain: int) -> _Run:
        """A short run after annealing, from one of the chain's starts."""
        own, starts = chains.states[chain], self.starts[chain :: len(chains.states)]
        key = jax.random.fold_in(own.rng_key, 2**31 + trial)
        state = self.state_at(key, starts[trial % len(starts)])
        return self._run(chains, self._annealed(chains, state), length)

    def _trials(self, chains: Chains, length: int, chain: int) -> list[_Run]:
        runs = [self._run(chains, chains.states[chain], length)]
        for trial in range(1, len(self.starts) // len(chains.states)):
            if chains.clock.may_warm_up():
                runs.append(self._afresh(chains, length, trial, chain))
        return runs

    def _rescue(self, chains: Chains, runs: list[_Run]) -> bool:
        """Also replaces the `runs` of chains that start afresh. True if any chain was lost."""
        first = len(self.starts) + int(chains.states[0].iteration)

        def lost() -> list[int]:
            return [chain for chain, run in enumerate(runs) if run.is_far_behind(_best(runs))]

        def afresh(attempt: int, left: list[int]) -> dict[int, State]:
            ends, start = {}, partial(self._afresh, chains, _WARMUP_SWEEPS // 8, first + attempt)
            fresh = chains.map(start, left) if chains.clock.may_warm_up() else []
            for chain, run in zip(left, fresh, strict=False):
                if not run.is_far_behind(_best(runs)):
                    runs[chain], ends[chain] = run, run.state
            return ends

        before = list(runs)
        were_lost, best = chains.rescue(lost, afresh), _best(runs)
        for run in before:
            if run.is_far_behind(best):
                network = modes.commonest_network(run.draws, self.species)
                chains.give_up(network, best.score - run.score)
        return were_lost

    def warm_up(self, recorder: Recorder) -> None:
        chains, given = recorder.chains, self.config.mcmc.warmup
        length = _WARMUP_SWEEPS if given is None else given
        searches = modes.may_have_modes(self.config) and length >= modes.FEWEST_SWEEPS_TO_SEARCH
        if not searches or not chains.clock.may_warm_up():
            recorder.warm_up(length)
            return
        recorder.bar.show("Searching for modes")
        trial = min(length, 4 * _WARMUP_SWEEPS) // 8  # since a trial does not look at the clock
        found = chains.map(partial(self._trials, chains, trial), range(len(chains.states)))
        chains.states = [_best(trials).state for trials in found]
        rivals = [trial for trials in found for trial in trials]
        recorder.warmup_sweeps += len(rivals) * trial // len(found)
        # Jumps let the chains find more modes, for the second round.
        for _ in range(2):
            if recorder.warm_up(length // 2):
                self.reconcile(recorder, rivals)
        recorder.warm_up(length // 8)

    def reconcile(self, recorder: Recorder, rivals: Sequence[_Run] = ()) -> bool:
        """Move chains that are far behind to the best one, and fit modes to common topologies."""
        chains, draws, known = recorder.chains, recorder.later_half(), len(self.jumps)
        runs = [_Run(state, take(draws, chain)) for chain, state in enumerate(chains.states)]
        were_lost, best = self._rescue(chains, runs), _best(runs)
        self._add_modes(chains, [run for run in (*runs, *rivals) if not run.is_far_behind(best)])
        return were_lost or len(self.jumps) > known

    def hasten(self, recorder: Recorder, shortfall: float) -> bool:
        """With gene trees integrated out, there is nothing to learn."""
        return False

    def _add_modes(self, chains: Chains, runs: list[_Run]) -> None:
        shares, states = defaultdict[bytes, float](float), {}
        known = {mode.parent.tobytes() for mode in self.jumps}
        for state, draws in runs:
            topologies = [parent.tobytes() for parent in np.asarray(draws.network.parent)]
            for topology, count in Counter(topologies).items():
                if (share := count / len(topologies)) >= _COMMON and topology not in known:
                    shares[topology] += share
                    at = take(draws, topologies.index(topology))
                    position = Position(at.network, at.theta, at.parameters)
                    states[topology] = state._replace(
                        position=position, log_likelihood=at.log_likelihood
                    )
        new = [states[key] for key in sorted(shares, key=lambda key: -shares[key])]
        # Half of the room stays for what later rounds find.
        room = (modes.MOST_MODES - len(known) + 1) // 2
        fitted = chains.map(partial(self._fit, chains), new[:room])
        self.jump_between(self.jumps + [mode for mode in fitted if mode])

    def _fit(self, chains: Chains, state: State) -> modes.Mode | None:
        if not chains.clock.may_warm_up():
            return None
        _, draws = chains.run(state, _SWEEPS_TO_FIT, self.sweep_in_topology)
        gaps, _ = self.call(_all_to_gaps, draws.network)
        points = modes.as_points(self.model, take(draws._replace(network=gaps), None))
        members = (points.parent == np.asarray(state.position.network.parent)).all(axis=-1)
        return modes.fit_mode(points, members, autocorrelation=2)
