"""The sampler for gene trees: its search for modes in warm-up, and the jumps between them."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import jax
import numpy as np

from msnc.mcmc.checkpoint import Checkpoint, step_key
from msnc.mcmc.draws import Draw, take
from msnc.mcmc.modes import MOST_MODES, Mode, as_points, fit_mode
from msnc.mcmc.recorder import FEWEST_DRAWS, Recorder
from msnc.methods.bayes.gene_trees.chains import EVERY_MOVE, TreeChains
from msnc.methods.bayes.gene_trees.problem import GeneTreeProblem
from msnc.methods.bayes.gene_trees.start import start_positions
from msnc_kernels.gaps import to_gaps
from msnc_kernels.kernel import State

_WARMUP_SWEEPS = 400
_TRIALS_PER_CHAIN = 4
_POWERS, _WALKS_PER_POWER = np.geomspace(0.03, 1, 12).tolist(), 6
# In log units: about what the prior charges for a reticulation, and the most that it may.
_USUAL_PRICE, _MOST_PRICE = 4.0, 8.0
# A run that is no further behind the best may be in a mode that matters.
_RIVAL = 10.0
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
    def score(self) -> float:
        return self.fit - _USUAL_PRICE * self.reticulations

    def is_hopeless_beside(self, best: "_Run") -> bool:
        added = max(best.reticulations - self.reticulations, 0)
        return best.fit - self.fit - _MOST_PRICE * added > _RIVAL


def _best(runs: list[_Run]) -> _Run:
    return max(runs, key=lambda run: run.score)


class TreeSampler(TreeChains):
    def __init__(self, problem: GeneTreeProblem, checkpoint: Checkpoint) -> None:
        super().__init__(problem, checkpoint)
        warmup, species = problem.config.mcmc.warmup, len(problem.data.species)
        self._warmup = _WARMUP_SWEEPS if warmup is None else warmup
        triplets = self.likelihood.counts if self.likelihood else np.zeros((species,) * 3)
        self._starts = start_positions(problem, triplets, len(self.keys) * _TRIALS_PER_CHAIN)
        self.remember([])

    def memory(self) -> list[Mode]:
        return self._known

    def remember(self, memory: list[dict[str, Any]]) -> None:
        self._jump_between([Mode(**mode) for mode in memory])

    def _jump_between(self, modes: list[Mode]) -> None:
        self._known, network = modes, self._starts[0].network
        size = 2 * network.size + network.capacity
        unused = Mode(np.asarray(network.parent), np.zeros(size), np.eye(size), 0)
        # The earlier a mode was found, the more it is likely to matter.
        log_weights = [-np.log(rank + 2.0) for rank in range(len(modes))]
        self.use_modes(modes or [unused], log_weights or [-np.inf])

    def start(self) -> None:
        self.states = list(map(self.state_at, self.keys, self._starts))
        self.screen(self.states[0], (0, EVERY_MOVE, 0.0), 0)  # compiles

    def _annealed(self, state: State) -> State:
        """Where walks end that feel the surrogate more and more."""
        key = step_key("annealing", state)
        if saved := self.checkpoint.recall(key):
            return self.restored(saved)
        for attempt, power in enumerate(np.repeat(_POWERS, _WALKS_PER_POWER).tolist(), start=100):
            position, _, _ = self.screen(state, (self.longest_walk, EVERY_MOVE, power), attempt)
            state = state._replace(position=position)
        self.checkpoint.note(key, state := self.placed(state, state.position))
        return state

    def _trials(self, chain: int) -> list[_Run]:
        """Short runs from the chain's own start, and from others after annealing."""
        trials, length, state = list[_Run](), self._warmup // 8, self.states[chain]
        for trial, position in enumerate(self._starts[chain :: len(self.keys)]):
            if trial and not self.clock.may_warm_up():
                break
            if trial:
                key = jax.random.fold_in(self.keys[chain], 2**31 + trial)
                state = self._annealed(self.state_at(key, position))
            state, draws = self.run(state, length)
            trials.append(_Run(state, take(draws, np.s_[length // 2 :])))
        return trials

    def warm_up(self, recorder: Recorder) -> None:
        if not self.searches or self._warmup < 8 * FEWEST_DRAWS or not self.clock.may_warm_up():
            recorder.advance(self._warmup)
            return
        recorder.show("Searching for modes")
        found = self.map(self._trials, range(len(self.states)))
        self.states = [_best(trials).state for trials in found]
        rivals = [trial for trials in found for trial in trials]
        recorder.warmup_sweeps += len(rivals) * (self._warmup // 8) // len(found)
        # Jumps let the chains find more modes, for the second round.
        for _ in range(2):
            recorder.begin_warmup()
            if recorder.advance(self._warmup // 2):
                self.reconcile(recorder, rivals)
        recorder.begin_warmup()
        recorder.advance(self._warmup // 8)

    def reconcile(self, recorder: Recorder, rivals: list[_Run] | None = None) -> bool:
        """Move chains that are far behind to the best one, and fit modes to common topologies."""
        draws, known = recorder.later_half(), len(self._known)
        runs = [_Run(state, take(draws, chain)) for chain, state in enumerate(self.states)]
        best = _best(runs)
        hopeless = [chain for chain, run in enumerate(runs) if run.is_hopeless_beside(best)]
        for chain in hopeless:
            self.move(chain, best.state)
        self._add_modes([run for run in runs + (rivals or []) if not run.is_hopeless_beside(best)])
        return bool(hopeless) or len(self._known) > known

    def _add_modes(self, runs: list[_Run]) -> None:
        shares, states = defaultdict[bytes, float](float), {}
        for run in runs:
            topologies = [parent.tobytes() for parent in np.asarray(run.draws.network.parent)]
            for topology, count in Counter(topologies).items():
                if (share := count / len(topologies)) >= _COMMON:
                    shares[topology] += share
                    at = take(run.draws, topologies.index(topology))
                    position = run.state.position._replace(
                        network=at.network, theta=at.theta, parameters=at.parameters
                    )
                    states[topology] = run.state._replace(
                        position=position, log_likelihood=at.log_likelihood
                    )
        known = {mode.parent.tobytes() for mode in self._known}
        new = [
            states[key] for key in sorted(shares, key=lambda key: -shares[key]) if key not in known
        ]
        # Half of the room stays for what later rounds find.
        fitted = self.map(self._fit, new[: (MOST_MODES - len(known) + 1) // 2])
        self._jump_between(self._known + [mode for mode in fitted if mode])

    def _fit(self, state: State) -> Mode | None:
        if not self.clock.may_warm_up():
            return None
        _, draws = self.run(state, _SWEEPS_TO_FIT, self.sweep_in_topology)
        gaps, _ = self.call(_all_to_gaps, draws.network)
        points = as_points(self.model, take(draws._replace(network=gaps), None))
        members = (points.parent == np.asarray(state.position.network.parent)).all(axis=-1)
        return fit_mode(points, members, autocorrelation=2)
