"""Chains that advance in step, in threads or on a cluster, and runs beside them."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from typing import Any

import jax

from msnc.config import Config
from msnc.mcmc.checkpoint import Checkpoint
from msnc.mcmc.clock import Pace
from msnc.mcmc.draws import Draw, concatenate, stack
from msnc.mcmc.kernel import Kernel, State
from msnc.mcmc.remote import Remote
from msnc.network import Network

Sweeps = Callable[[State, int], tuple[State, Draw]]
# How often chains start afresh while only one has found the best mode.
FRESH_STARTS = 3


class Chains:
    """Starts the `states`, and compiles.

    Attributes
    ----------
    moved
        How often a chain was taken out of a negligible mode.
    origins
        For each chain, the one whose own search its position comes from.
    dropped_modes
        The `network` of each that was given up, and how many log units it was `behind`.
    """

    def __init__(
        self,
        kernel: Kernel,
        config: Config,
        checkpoint: Checkpoint,
        threads: ThreadPoolExecutor,
        remote: Remote | None,
    ) -> None:
        self.kernel, self.checkpoint, self.clock = kernel, checkpoint, checkpoint.clock
        self._threads, self._remote, self._pace = threads, remote, Pace()
        keys = jax.random.split(jax.random.PRNGKey(config.seed or 0), config.mcmc.chains)
        self.states, self.moved = list(map(kernel.state_at, keys, kernel.starts)), 0
        self.origins, self.dropped_modes = list(range(len(keys))), list[dict[str, Any]]()
        self.advance(0)  # so that compiling does not count in the pace

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(self._threads.map(task, items))

    def rescue(
        self, lost: Callable[[], list[int]], afresh: Callable[[int, list[int]], dict[int, State]]
    ) -> bool:
        """Take the chains that are `lost` elsewhere. True if there were any.

        They start `afresh`, which is given the attempt's number and returns the ends that are no
        longer lost, until two chains have found their way on their own or the attempts run out.
        The rest go on from the positions of the others, in turn.
        """
        were_lost, everyone = bool(lost()), range(len(self.states))
        for attempt in range(FRESH_STARTS):
            left = lost()
            if not left or len({self.origins[x] for x in everyone if x not in left}) > 1:
                break
            for chain, end in afresh(attempt, left).items():
                self._put(chain, end, origin=chain)
        left = lost()
        for chain, leader in zip(left, cycle(x for x in everyone if x not in left)):
            self.place(chain, self.states[leader], self.origins[leader])
        return were_lost

    def place(self, chain: int, at: State, origin: int) -> None:
        """Move a chain to where another has been."""
        self.moved += 1
        self._put(chain, at, origin)

    def _put(self, chain: int, at: State, origin: int) -> None:
        """The chain keeps its own random numbers."""
        own = self.states[chain]
        self.origins = [origin if i == chain else x for i, x in enumerate(self.origins)]
        self.states[chain] = at._replace(
            rng_key=own.rng_key, tally=own.tally, iteration=own.iteration, warmup=own.warmup
        )

    def give_up(self, network: Network, behind: float) -> None:
        others = (x for x in self.dropped_modes if x["network"] != network.topology)
        self.dropped_modes = [*others, {"network": network.topology, "behind": float(behind)}]

    def _batch(self, by: Sweeps, state: State, count: int) -> tuple[State, Draw]:
        """`by` is a method of the kernel, so that a worker can find it by name."""
        if self._remote is None:
            return by(state, count)
        return self._remote.sweep(self.kernel, self.clock, by.__name__, state, count)

    def run(self, state: State, sweeps: int, by: Sweeps | None = None) -> tuple[State, Draw]:
        """A run of any length beside the chains, which a resumed warm-up does not repeat."""
        by, parts = by or self.kernel.sweep, []
        key, saved = self.checkpoint.look_up(by.__name__, state, sweeps)
        if saved:
            state = self.kernel.state_from(saved["state"])
            parts = [self.kernel.names.draw_from(saved["draws"])]
        while left := sweeps - sum(len(part.theta) for part in parts):
            count = self._pace.batch(left)
            with self._pace.timing(count):
                state, draws = self._batch(by, state, count)
            parts = [concatenate([*parts, draws])]
            self.checkpoint.note(key, {"state": state, "draws": parts[0]})
        return state, parts[0]

    def advance(self, sweeps: int) -> Draw:
        """Move all the chains on. Returns their draws [chains, sweeps, ...]."""
        if not self._remote and (together := self.kernel.advance_together(self.states, sweeps)):
            self.states, draws = together
            return draws
        ends = self.map(lambda state: self._batch(self.kernel.advance, state, sweeps), self.states)
        self.states = [state for state, _ in ends]
        return stack(draws for _, draws in ends)
