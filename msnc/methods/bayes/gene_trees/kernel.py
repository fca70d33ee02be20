"""Sweeps from gene trees: compiled walks, with the exact decision on each made by the host."""

import math
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from msnc.likelihoods import TopologyLikelihood
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import Draw, Saved, stack, take
from msnc.mcmc.health import check_start
from msnc.mcmc.kernel import ADAPTING, Kernel
from msnc.mcmc.modes import Mode, pack_modes
from msnc.methods.bayes.gene_trees.circuits import Circuits
from msnc.methods.bayes.gene_trees.problem import GeneTreeProblem
from msnc.methods.bayes.gene_trees.start import build_model, start_positions
from msnc.methods.bayes.gene_trees.surrogate import pack_surrogate
from msnc.methods.bayes.stored import GENE_TREES
from msnc_kernels.moves.move import Tuning
from msnc_kernels.samplers import gene_trees as integrated
from msnc_kernels.samplers.gene_trees import MOVES, Position, State, Walk, move_weights
from msnc_kernels.state.network import ROOT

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
_STARTS_PER_CHAIN = 4
# Warm-up shortens the walks until this share of them passes the exact decision.
_GOOD_ACCEPTANCE = 0.6
# Enough to spare the host the plain steps that have no chance.
_FAINT_POWER = 0.25

# The fields of a `Walk`.
Plan = tuple[int, np.ndarray, float]


def _root_height(position: Position) -> Any:
    return position.network.height[position.network.parent == ROOT][0]


def _record(state: State) -> Draw:
    at = state.position
    unknown = np.full(at.network.gamma.shape, -1)
    return Draw(at.network, at.theta, at.parameters, state.log_likelihood, minor_loci=unknown)


class TreeKernel(Kernel):
    """Its states stay on the host. `jumps` lists the known modes in the order they were found."""

    names = GENE_TREES

    def __init__(self, problem: GeneTreeProblem, backend: Backend) -> None:
        data, mcmc, species = problem.data, problem.config.mcmc, len(problem.data.species)
        self.config, self.backend, self.call = problem.config, backend, backend.call
        self.species = data.species
        likelihood = None if mcmc.prior_only else TopologyLikelihood(data)
        self._circuits = likelihood and Circuits(likelihood)
        few = replace(data, loci=data.loci[:1])
        surrogate = pack_surrogate(few if mcmc.prior_only else data, problem.crowded)
        self.model, self._surrogate = backend.put((build_model(problem), surrogate))
        self.surrogate_weight = 0.0 if mcmc.prior_only else 1.0
        self.longest_walk = STEPS_PER_SPECIES * species
        triplets = likelihood.counts if likelihood else np.zeros((species,) * 3)
        self.starts = start_positions(problem, triplets, mcmc.chains * _STARTS_PER_CHAIN)
        self.jump_between([])

    def jump_between(self, modes: list[Mode], log_weights: list[float] | None = None) -> None:
        self.jumps, network = modes, self.starts[0].network
        size = 2 * network.size + network.capacity
        unused = Mode(np.asarray(network.parent), np.zeros(size), np.eye(size), 0)
        # The earlier a mode was found, the more it is likely to matter.
        log_weights = log_weights or [-np.log(rank + 2.0) for rank in range(len(modes))]
        self._modes = self.backend.put(pack_modes(modes or [unused], log_weights or [-np.inf]))

    def restore_jumps(self, saved: list[Saved]) -> None:
        self.jump_between([self.names.load(Mode, mode) for mode in saved])

    def placed(self, state: State, position: Position) -> State:
        value: Any = 0.0
        if self._circuits:
            circuit = self._circuits.of(position.network)
            shape = np.shape(circuit.arrays.constant)
            value = self.call(integrated.log_likelihood, circuit, position, variant=shape)
        return state._replace(position=position, log_likelihood=np.asarray(value))  # type: ignore[arg-type]

    def state_at(self, key: Any, position: Position) -> State:
        check_start(float(self.call(integrated.log_prior, self.model, position)))
        root = _root_height(position)
        tuning = Tuning({"walk": np.ones(())}, min(position.theta[0], root), root)  # type: ignore[dict-item]
        counters = np.zeros((len(MOVES), 2), int), np.int64(0), np.int64(ADAPTING)
        return self.placed(State(position, None, tuning, *counters, np.asarray(key)), position)  # type: ignore[arg-type]

    def screen(self, state: State, walk: Plan, attempt: int) -> Any:
        count, weights, power = walk
        plan = Walk(count, weights, power * self.surrogate_weight)  # type: ignore[arg-type]
        arguments = self.model, self._surrogate, self._modes, state, plan, attempt
        return jax.tree.map(np.asarray, self.call(integrated.screen, *arguments))

    def decide(self, state: State, name: str, walk: Plan, attempt: int) -> tuple[State, bool]:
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
        steps: Any = {"walk": np.clip(share, 1 / self.longest_walk, 1)}
        factor = (_root_height(state.position) / tuning.root_height) ** (rate / 4)
        return state._replace(tuning=Tuning(steps, tuning.theta, tuning.root_height * factor))

    def sweep(self, state: State, count: int, weights: Any = EVERY_MOVE) -> tuple[State, Draw]:
        if not count:
            self.screen(state, (0, weights, 0.0), 0)  # compiles
            return state, take(stack([_record(state)]), np.s_[:0])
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
            draws.append(_record(state := state._replace(iteration=state.iteration + 1)))
        return state, stack(draws)

    def sweep_in_topology(self, state: State, count: int) -> tuple[State, Draw]:
        return self.sweep(state, count, SAME_TOPOLOGY)
