"""What the driver asks of a sampler: chains that advance in step, in threads or on a cluster."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from msnc._util.archive import blank, rebuild
from msnc._util.interrupts import check_for_interrupt
from msnc.config import Config
from msnc.mcmc.checkpoint import Checkpoint, step_key
from msnc.mcmc.clock import Pace
from msnc.mcmc.compilation import compiled
from msnc.mcmc.devices import find_devices
from msnc.mcmc.draws import Draw, concatenate, stack
from msnc_kernels.kernel import State

if TYPE_CHECKING:
    from msnc.mcmc.recorder import Recorder
    from msnc.mcmc.remote import Remote

# As the end of a state's warm-up, which `stop_adapting` sets.
ADAPTING = 2**62

Run = Callable[[State, int], tuple[State, Draw]]


class Sampler(ABC):
    """Holds the `states`. Draws depend on the keys alone, not on how sweeps are batched.

    Attributes
    ----------
    moves
        The names of the rows of a state's tally.
    searches
        Whether the posterior may have modes that chains must be helped to find.
    moved
        How often a chain was taken out of a negligible mode.
    remote
        Makes the sweeps, if it is set before the start.
    """

    moves: tuple[str, ...]

    def __init__(self, config: Config, checkpoint: Checkpoint) -> None:
        self.checkpoint, self.clock = checkpoint, checkpoint.clock
        self.devices = find_devices(config.device)
        self.searches = not (config.network.fixed_topology or config.mcmc.prior_only)
        self.keys = jax.random.split(jax.random.PRNGKey(config.seed or 0), config.mcmc.chains)
        self.states: list[State] = []
        self.moved, self.is_stopped = 0, False
        self.remote: Remote | None = None
        threads = config.cluster.workers or config.mcmc.chains
        self._pool, self._pace = ThreadPoolExecutor(threads), Pace()
        self._compiling = threading.Lock()
        self._programs: dict[Any, Callable[..., Any]] = {}

    @abstractmethod
    def start(self) -> None:
        """Set the `states`, whose step sizes adapt until `stop_adapting`, and compile."""

    @abstractmethod
    def sweep(self, state: State, count: int) -> tuple[State, Draw]:
        """Make up to `MOST_SWEEPS_PER_CALL` sweeps. A pure function."""

    @abstractmethod
    def warm_up(self, recorder: "Recorder") -> None:
        """Costly work beside `recorder.advance` must go through the checkpoint's journal."""

    @abstractmethod
    def reconcile(self, recorder: "Recorder") -> bool:
        """Help chains that sit in different modes. True if their draws so far are now warm-up."""

    def memory(self) -> Any:
        """Whatever else than the `states` decides how the chains go on."""
        return None

    def remember(self, memory: Any) -> None:  # noqa: B027
        """Take up a saved `memory`."""

    @property
    def positions_kept(self) -> int:
        """For how many draws of a chain its whole position is kept."""
        return 0

    def call(self, function: Callable[..., Any], *arguments: Any, variant: Any = None) -> Any:
        """Run a JAX function, which is compiled at its first call for each `variant` of shapes."""
        check_for_interrupt()
        if self.is_stopped:
            raise CancelledError
        if (key := (function, variant)) not in self._programs:
            with self._compiling, self.clock.compiling():
                if key not in self._programs:
                    self._programs[key] = compiled(function, *arguments)
        return jax.block_until_ready(self._programs[key](*arguments))

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(self._pool.map(task, items))

    def close(self) -> None:
        self.is_stopped = True  # or the threads would finish their tasks first
        if self.remote:
            self.remote.close()
        self._pool.shutdown(cancel_futures=True)

    def restored(self, saved: dict[str, Any]) -> State:
        """A saved state. Step sizes that the version which saved it lacked are as at the start."""
        return jax.device_put(rebuild(self.states[0], saved), self.devices[0])

    def stop_adapting(self) -> None:
        """End warm-up, and count acceptances from here."""
        self.states = [
            state._replace(warmup=state.iteration, tally=0 * state.tally) for state in self.states
        ]

    def move(self, chain: int, to: State) -> None:
        """Let a chain go on from another's position, with its own random numbers."""
        self.moved += 1
        self.states[chain] = self.states[chain]._replace(
            position=to.position, log_likelihood=to.log_likelihood, tuning=to.tuning
        )

    def _batch(self, by: Run, state: State, count: int) -> tuple[State, Draw]:
        """`by` is a method of this sampler, so that a worker can find it by name."""
        if self.remote is None:
            return by(state, count)
        saved, draws = self.remote.sweep(self, by.__name__, state, count)
        return self.restored(saved), rebuild(blank(Draw), draws)

    def run(self, state: State, sweeps: int, by: Run | None = None) -> tuple[State, Draw]:
        """A run of any length beside the chains, which a resumed warm-up does not repeat."""
        by = by or self.sweep
        key, parts = step_key(by.__name__, state, sweeps), []
        if saved := self.checkpoint.recall(key):
            state = self.restored(saved["state"])
            parts = [rebuild(blank(Draw), saved["draws"])]
        while (done := sum(np.size(part.log_likelihood) for part in parts)) < sweeps:
            count = self._pace.batch(sweeps - done)
            with self._pace.timing(count):
                state, draws = self._batch(by, state, count)
            parts = [concatenate([*parts, draws])]
            self.checkpoint.note(key, {"state": state, "draws": parts[0]})
        return state, parts[0]

    def advance(self, sweeps: int) -> Draw:
        """Move all the chains on. Returns their draws [chains, sweeps, ...]."""
        return self.advance_by(self.sweep, sweeps)

    def advance_by(self, run: Run, sweeps: int) -> Draw:
        results = self.map(lambda state: self._batch(run, state, sweeps), self.states)
        self.states = [state for state, _ in results]
        return stack(draws for _, draws in results)
