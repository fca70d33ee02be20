"""Sweeps from gene trees: compiled walks, with the exact decision on each made by the host."""

import math
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from msnc.likelihoods import TopologyLikelihood
from msnc.mcmc.checkpoint import Checkpoint
from msnc.mcmc.draws import Draw, stack
from msnc.mcmc.health import check_start
from msnc.mcmc.modes import Mode, pack_modes
from msnc.mcmc.sampler import ADAPTING, Sampler
from msnc.methods.bayes.gene_trees.circuits import Circuits
from msnc.methods.bayes.gene_trees.problem import GeneTreeProblem
from msnc.methods.bayes.gene_trees.start import build_model
from msnc.methods.bayes.gene_trees.surrogate import pack_surrogate
from msnc_kernels.kernel import State
from msnc_kernels.model import Model, Position
from msnc_kernels.moves.chain import Tuning
from msnc_kernels.moves.integrated import MOVES, Walk, log_likelihood, move_weights, screen
from msnc_kernels.network import ROOT

_VALUES = {
    "node_height": 3.0,
    "interval": 3,
    "scale": 1.5,
    "theta": 6,
    "hyperparameter": 1,
    "reticulation_gamma": 2,
    "reticulation_height": 1,
}
_EDITS = {
    "add": 4.0,
    "delete": 4,
    "flip": 2,
    "move_head": 1,
    "slide_head": 0.5,
    "move_tail": 1,
    "slide_tail": 1.5,
    "mode_jump": 6,
}
SAME_TOPOLOGY, EVERY_MOVE = move_weights(_VALUES), move_weights(_VALUES | _EDITS)
# Without the surrogate most edits would cost a circuit in vain, while those of modes are known.
_MOSTLY_JUMPS = move_weights(_VALUES | _EDITS | {"mode_jump": 100})

STEPS_PER_SPECIES = 6
# Warm-up shortens the walks until this share of them passes the exact decision.
_GOOD_ACCEPTANCE = 0.6
# Enough to spare the host the hopeless among plain steps.
_FAINT_POWER = 0.25


def _root_height(position: Position) -> Any:
    return position.network.height[position.network.parent == ROOT][0]


class TreeChains(Sampler):
    """`likelihood` is None if the data are ignored."""

    moves = MOVES

    def __init__(self, problem: GeneTreeProblem, checkpoint: Checkpoint) -> None:
        super().__init__(problem.config, checkpoint)
        data, is_ignored = problem.data, problem.config.mcmc.prior_only
        self.likelihood = None if is_ignored else TopologyLikelihood(data)
        self._circuits = self.likelihood and Circuits(self.likelihood)
        few = replace(data, loci=data.loci[:1])
        surrogate = pack_surrogate(few if is_ignored else data, problem.crowded)
        self.model, self._surrogate = jax.device_put(
            (build_model(problem), surrogate), self.devices[0]
        )
        self.surrogate_weight = 0.0 if is_ignored else 1.0
        self.longest_walk = STEPS_PER_SPECIES * len(data.species)

    def use_modes(self, modes: list[Mode], log_weights: list[float]) -> None:
        self._modes = jax.device_put(pack_modes(modes, log_weights), self.devices[0])

    def placed(self, state: State, position: Position) -> State:
        value = np.zeros(())
        if self._circuits:
            circuit = self._circuits.of(position.network)
            shape = np.shape(circuit.arrays.constant)
            value = np.asarray(self.call(log_likelihood, circuit, position, variant=shape))
        return state._replace(position=position, log_likelihood=value)  # type: ignore[arg-type]

    def state_at(self, key: Any, position: Position) -> State:
        check_start(float(self.call(Model.log_prior, self.model, position)))
        root = _root_height(position)
        tuning = Tuning({"walk": np.ones(())}, min(position.theta[0], root), root)  # type: ignore[dict-item]
        counters = np.zeros((len(MOVES), 2), int), np.int64(0), np.int64(ADAPTING)
        return self.placed(State(position, None, tuning, *counters, np.asarray(key)), position)  # type: ignore[arg-type]

    def restored(self, saved: dict[str, Any]) -> State:
        return jax.device_get(super().restored(saved))

    def screen(self, state: State, walk: tuple[int, np.ndarray, float], attempt: int) -> Any:
        count, weights, power = walk
        plan = Walk(count, weights, power * self.surrogate_weight)  # type: ignore[arg-type]
        found = self.call(screen, self.model, self._surrogate, self._modes, state, plan, attempt)
        return jax.tree.map(np.asarray, found)

    def decide(
        self, state: State, name: str, walk: tuple[int, np.ndarray, float], attempt: int
    ) -> tuple[State, bool]:
        """Walk, and accept or reject the end. True beside the state if it was rejected."""
        position, threshold, tally = self.screen(state, walk, attempt)
        if threshold == np.inf:
            return state._replace(tally=tally), False
        candidate, tally = self.placed(state, position), tally.copy()
        if np.isnan(candidate.log_likelihood):
            return candidate, False  # which the recorder will diagnose
        is_accepted = bool(candidate.log_likelihood > threshold)
        tally[MOVES.index(name)] += is_accepted, 1
        return (candidate if is_accepted else state)._replace(tally=tally), not is_accepted

    def _adapted(self, state: State, is_overruled: bool) -> State:
        tuning, rate = state.tuning, 2 / math.sqrt(state.iteration + 25)
        share = tuning.steps["walk"] * math.exp(rate * (1 - is_overruled - _GOOD_ACCEPTANCE))
        root = _root_height(state.position)
        return state._replace(
            tuning=tuning._replace(
                steps={"walk": np.clip(share, 1 / self.longest_walk, 1)},  # type: ignore[dict-item]
                root_height=tuning.root_height * (root / tuning.root_height) ** (rate / 4),
            )
        )

    def _sweeps(self, state: State, count: int, weights: np.ndarray) -> tuple[State, Draw]:
        draws = []
        for _ in range(count):
            share = float(state.tuning.steps["walk"])
            walk = math.ceil(share * self.longest_walk), weights, 1.0
            state, is_overruled = self.decide(state, "screened_walk", walk, 0)
            # The more the surrogate misleads, the more the chain relies on these.
            step = 1, weights, _FAINT_POWER * math.sqrt(share)
            for attempt in range(1, 2 - round(3 * math.log(share))):
                state, _ = self.decide(state, "plain_step", step, attempt)
            if weights is EVERY_MOVE:
                # Between modes that the surrogate ranks wrongly, no screened step would pass.
                state, _ = self.decide(state, "plain_step", (1, _MOSTLY_JUMPS, 0.0), attempt + 1)
            if state.iteration < state.warmup:
                state = self._adapted(state, is_overruled)
            state, at = state._replace(iteration=state.iteration + 1), state.position
            draws.append(Draw(at.network, at.theta, at.parameters, state.log_likelihood))
        return state, stack(draws)

    def sweep(self, state: State, count: int) -> tuple[State, Draw]:
        return self._sweeps(state, count, EVERY_MOVE)

    def sweep_in_topology(self, state: State, count: int) -> tuple[State, Draw]:
        return self._sweeps(state, count, SAME_TOPOLOGY)
