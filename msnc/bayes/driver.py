"""Warm-up, sampling and the decision to stop.

Everything but `max_time` happens at sweep counts that do not depend on the clock, so the same
seed gives the same draws.
"""

import logging
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import jax
import numpy as np

from msnc.bayes.chains import MOST_SWEEPS_PER_CALL, Chains, stack
from msnc.bayes.convergence import Convergence, assess
from msnc.bayes.draws import Draw, Store, take
from msnc.bayes.jumping import Jumping
from msnc.bayes.problem import Problem
from msnc.bayes.topologies import Topologies
from msnc.bayes.trace import posterior_dataset, scalars
from msnc.progress import ProgressBar
from msnc_kernels.model import Model, Position

logger = logging.getLogger("msnc")

_WARMUP = {"fixed": 400, "free": 800}
_STARTS_PER_CHAIN = 3
_FIRST_CHECK = 500
_FEWEST_SWEEPS = 20
_DRAWS_PER_CHAIN = 4000
# Gene trees are kept for at most this many draws in all, and fewer if they have many nodes.
_GENE_TREE_DRAWS = 600
_GENE_TREE_NODES = 1_000_000
_SECONDS_PER_CALL = 1.0


@dataclass(frozen=True)
class Outcome:
    """What the chains gave after warm-up.

    Attributes
    ----------
    draws, positions
        [chains, draws, ...]; `positions`, with gene trees, are fewer.
    stopped_by
        ``convergence``, ``draws``, ``max_time`` or ``interrupt``.
    tally
        [moves, 2] Proposals accepted and made.
    """

    draws: Draw
    positions: Position
    convergence: Convergence
    stopped_by: str
    sweeps: dict[str, int]
    tally: np.ndarray
    cpu_seconds: dict[str, float]


def start_count(problem: Problem) -> int:
    """A free topology gets several short runs per chain, to find more of the modes."""
    config = problem.config
    scouts = not (config.network.fixed_topology or config.mcmc.prior_only or problem.start)
    return config.mcmc.chains * (_STARTS_PER_CHAIN if scouts else 1)


class _Driver:
    def __init__(self, problem: Problem, chains: Chains, bar: ProgressBar) -> None:
        self.problem, self.mcmc, self.chains, self.bar = problem, problem.config.mcmc, chains, bar
        self.may_jump = not (problem.config.network.fixed_topology or self.mcmc.prior_only)
        self.jumping = Jumping(chains)
        self.began = time.monotonic()
        self.deadline = self.began + self.mcmc.max_time
        self.seconds_per_sweep = _SECONDS_PER_CALL / 2
        self.warmup_sweeps, self.warmup_seconds, self.cpu_began = 0, 0.0, time.process_time()
        self.stage, self.note, self.expected = "Warm-up", "", 0
        self.begin_collecting()

    def begin_collecting(self, *, for_good: bool = False) -> None:
        """Start a new stretch of draws. Those before it count as warm-up."""
        self.warmup_sweeps += getattr(self, "sweep", 0)
        self.warmup_seconds = self.cpu_seconds()
        self.sweep = 0
        limit = max(_DRAWS_PER_CHAIN, 8 * self.mcmc.target_ess // self.mcmc.chains)
        is_counted = for_good and self.mcmc.draws is not None
        self.draws: Store[Draw] = Store(
            self.mcmc.thin if for_good else 1, None if is_counted else limit
        )
        kept = min(_GENE_TREE_DRAWS, _GENE_TREE_NODES // self.problem.divergence.species.size)
        self.positions: Store[Position] | None = None
        if for_good:
            self.positions = Store(4, max(20, kept // self.mcmc.chains))

    def cpu_seconds(self) -> float:
        return time.process_time() - self.cpu_began - self.chains.compile_seconds

    def advance(self, sweeps: int, deadline: float) -> bool:
        """Go on to sweep number `sweeps` of this stretch. False if the time ran out first."""
        while self.sweep < sweeps:
            now = time.monotonic()
            if now > deadline and (len(self.draws) >= _FEWEST_SWEEPS or self.positions is None):
                return False
            left = min(
                (max(self.expected, sweeps) - self.sweep) * self.seconds_per_sweep,
                self.deadline - now,
            )
            self.bar.show(self.stage, now - self.began, max(left, 0.0), self.note)
            stops = [sweeps - self.sweep, math.ceil(_SECONDS_PER_CALL / self.seconds_per_sweep)]
            if self.positions is not None:
                stops.append(self.positions.stride - self.sweep % self.positions.stride)
            if self.jumping.is_active:
                stops.append(self.jumping.period - self.sweep % self.jumping.period)
            count = min(MOST_SWEEPS_PER_CALL, *stops)
            draws = self.chains.advance(count)
            if not np.isfinite(draws.log_likelihood).all():
                raise FloatingPointError("the log likelihood of a chain is not finite")
            numbers = self.sweep + 1 + np.arange(count)
            self.draws.add(numbers, draws)
            self.sweep += count
            if self.positions is not None and self.sweep % self.positions.stride == 0:
                self.positions.add(numbers[-1:], self.current_positions())
            self.seconds_per_sweep += 0.5 * (
                (time.monotonic() - now) / count - self.seconds_per_sweep
            )
            if self.sweep % self.jumping.period == 0:
                self.jumping.attempt()
        return True

    def current_positions(self) -> Position:
        return take(stack(state.position for state in self.chains.states), np.s_[:, None])

    def later_half(self) -> Draw:
        return take(self.draws.stacked, np.s_[:, len(self.draws) // 2 :])

    def warm_up(self, starts: list[Position]) -> None:
        """Scout from every start, then settle from the first ones; step sizes adapt throughout."""
        kind = "fixed" if self.chains.model.fixed_topology else "free"
        length = _WARMUP[kind] if self.mcmc.warmup is None else self.mcmc.warmup
        count, first_leg = self.mcmc.chains, length // 2 if self.may_jump else length
        keys = jax.random.split(jax.random.key(self.problem.config.seed or 0), len(starts))
        deadline, scouted = None, []
        for first in reversed(range(0, len(starts), count)):
            self.chains.start(keys[first : first + count], starts[first : first + count])
            deadline = deadline or (time.monotonic() + self.deadline) / 2
            self.begin_collecting()
            self.expected = length + first // count * first_leg
            if self.advance(first_leg, deadline) and first_leg >= 2 * _FEWEST_SWEEPS:
                scouted.append(self.later_half())
        assert deadline is not None
        if self.may_jump and scouted:
            self.jumping.discover(jax.tree.map(lambda *parts: np.concatenate(parts), *scouted))
        self.begin_collecting()
        self.settle(length - first_leg, deadline)

    def settle(self, sweeps: int, deadline: float) -> None:
        """Warm-up in which chains move to the modes that matter; the others are then dropped."""
        if self.jumping.is_active and self.mcmc.warmup is None:
            sweeps = max(sweeps, 3 * len(self.jumping.modes) * self.jumping.period)
        self.stage, self.expected = "Warm-up", sweeps
        if self.advance(sweeps, deadline) and len(self.draws) >= _FEWEST_SWEEPS:
            self.jumping.review(self.later_half())
        self.chains.stop_adapting()
        self.stage = "Sampling"
        self.begin_collecting(for_good=True)

    def assess(self, draws: Draw) -> Convergence:
        values = scalars(posterior_dataset(self.problem, draws))
        values["log_likelihood"] = draws.log_likelihood
        topology = np.zeros(draws.log_likelihood.shape, int)
        if not self.chains.model.fixed_topology:
            topology = Topologies(draws, self.problem.data.species).index
        return assess(values, topology, self.mcmc.target_ess)

    def drop_first_half(self) -> None:
        for store in (self.draws, self.positions):
            if store:
                store.keep(store.sweeps > self.sweep // 2)

    def sample(self) -> str:
        if self.mcmc.draws is not None:
            self.expected = self.mcmc.draws * self.mcmc.thin
            return "draws" if self.advance(self.expected, self.deadline) else "max_time"
        goal = self.expected = _FIRST_CHECK * self.mcmc.thin
        while self.advance(goal, self.deadline):
            verdict = self.assess(self.draws.stacked)
            if not verdict.problems:
                return "convergence"
            # A chain that found the mode late spoils the early draws for all.
            if max(verdict.rhat.values(), default=np.inf) > 1.05:
                if not self.assess(self.later_half()).problems:
                    self.drop_first_half()
                    return "convergence"
                if self.may_jump and self.jumping.discover(self.later_half()):
                    goal = self.sweep
                    self.begin_collecting()
                    self.settle(0, (time.monotonic() + self.deadline) / 2)
                    self.expected = goal
                    continue
            self.note = f"least ESS {min(verdict.ess.values(), default=0):.0f}"
            self.expected = round(self.sweep * min(verdict.shortfall, 1e6))
            goal = round(self.sweep * np.clip(verdict.shortfall, 1.15, 1.6))
        return "max_time"

    def outcome(self, stopped_by: str) -> Outcome:
        first = int(self.draws.sweeps[0]) - self.draws.stride
        return Outcome(
            draws=self.draws.stacked,
            positions=self.positions.stacked if self.positions else self.current_positions(),
            convergence=self.assess(self.draws.stacked),
            stopped_by=stopped_by,
            sweeps={
                "warmup": self.warmup_sweeps + first,
                "sampling": self.sweep - first,
                "thin": self.draws.stride,
            },
            tally=np.sum([np.asarray(state.tally) for state in self.chains.states], axis=0),
            cpu_seconds={
                "compile": self.chains.compile_seconds,
                "warmup": self.warmup_seconds,
                "sampling": self.cpu_seconds() - self.warmup_seconds,
            },
        )


def run_chains(problem: Problem, model: Model, starts: list[Position], bar: ProgressBar) -> Outcome:
    with ThreadPoolExecutor(problem.config.mcmc.chains) as pool:
        driver = _Driver(problem, Chains(model, pool), bar)
        bar.show("Compiling", note="up to a minute the first time")
        driver.warm_up(starts)
        try:
            return driver.outcome(driver.sample())
        except KeyboardInterrupt:
            if not (driver.positions and driver.draws):
                raise
            logger.warning("interrupted; summarising the draws so far")
            return driver.outcome("interrupt")
