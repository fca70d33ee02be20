"""The Executor type."""

import json
import secrets
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from msnc._util.errors import InputError
from msnc._util.jax_settings import chosen_devices
from msnc._util.progress import ProgressBar
from msnc.config.large import ClusterConfig
from msnc.executor.fingerprint import fingerprint
from msnc.executor.local import run_locally, usable_cores
from msnc.executor.store import TaskStore, saved_name
from msnc.executor.worker import Function, Reply, encode, is_working

if TYPE_CHECKING:
    from msnc.executor.cluster import Cluster

Shared = TypeVar("Shared")
Task = TypeVar("Task")


class Executor:
    """Runs independent tasks, with results that do not depend on where they ran.

    Parameters
    ----------
    cluster
        The config's block of that name. By default, this machine's cores are used.
    checkpoint
        A folder for finished tasks, which are then not run again.
    progress
        Whether to show progress on standard error.

    Attributes
    ----------
    cpu_seconds
        Spent on tasks in other processes, which `time.process_time` does not see.

    >>> import operator
    >>> with Executor(ClusterConfig(workers=1)) as executor:
    ...     executor.map(operator.mul, [1, 2, 3], shared=10)
    [10, 20, 30]
    """

    def __init__(
        self,
        cluster: ClusterConfig | None = None,
        *,
        checkpoint: Path | None = None,
        progress: bool = False,
    ) -> None:
        self._cluster = cluster or ClusterConfig()
        self._store = None if checkpoint is None else TaskStore(checkpoint / "tasks")
        self._progress, self._device = progress, chosen_devices().workers
        self._dask: Cluster | None = None
        self.cpu_seconds = 0.0

    def __enter__(self) -> Self:
        """Connects to the cluster, if there is one, so that a wrong address is known at once."""
        self._connected()
        return self

    def __exit__(self, *_: object) -> None:
        """Leave the cluster, if there is one. Threads that wait for it get `CancelledError`."""
        if self._dask is not None:
            self._dask.close()
            self._dask = None

    @property
    def workers(self) -> int:
        """How many tasks run at once. Results must not depend on it."""
        if dask := self._connected():
            return dask.workers
        return 1 if is_working() else self._cluster.workers or usable_cores()

    def map(
        self,
        function: Callable[[Shared, Task], Any],
        tasks: Iterable[Task],
        *,
        shared: Shared,
        stage: str = "",
        saved_in: Path | None = None,
    ) -> list[Any]:
        """Return ``function(shared, task)`` for each task, in order, as JSON would read it back.

        `function` must be defined at the top of a module, depend on its arguments alone (seeds
        included) and leave them unchanged. The arguments must suit `fingerprint`. `shared` goes to
        each worker once. An exception in a task is raised here. `stage` names the progress bar.
        `saved_in` keeps the results in a folder that outlasts the run, instead of the checkpoint.
        Saved results outlast edits to msnc if `function` is declared with `saved_as`.
        """
        tasks = list(tasks)
        name, token = saved_name(function), fingerprint(shared)
        keys = [fingerprint((name, token, task)) for task in tasks]
        store = self._store if saved_in is None else TaskStore(saved_in)
        results = store.find(keys) if store else {}
        left = {index: task for index, task in enumerate(tasks) if index not in results}
        started, workers = time.monotonic(), self.workers
        with (
            ProgressBar(visible=self._progress and bool(stage and left)) as bar,
            closing(self._run(function, token, shared, left)) as replies,
        ):
            bar.show(stage, note=f"{len(results)} of {len(tasks)}")
            for done, (index, reply) in enumerate(replies, 1):
                results[index] = json.loads(reply.text)
                self.cpu_seconds += reply.cpu_seconds
                if store:
                    store.save(keys[index], results[index])
                spent = time.monotonic() - started
                remaining = spent / done * (len(left) - done) if done >= workers else None
                bar.show(stage, spent, remaining, f"{len(results)} of {len(tasks)}")
        return [results[index] for index in range(len(tasks))]

    def caller(
        self, function: Callable[[Shared, Task], Any], *, shared: Shared
    ) -> Callable[[Task], tuple[Any, float]]:
        """Once the cluster has a worker, a function that runs one task there, from any thread.

        For tasks that follow from one another, as a chain's sweeps do. It returns the result and
        its CPU seconds, and saves nothing. Each worker keeps its own copy of `shared`.
        """
        dask, token = self._connected(), secrets.token_hex(16)
        assert dask is not None
        dask.wait_for_worker()

        def call(task: Task) -> tuple[Any, float]:
            ((_, reply),) = dask.run(function, token, shared, {0: task})
            return json.loads(reply.text), reply.cpu_seconds

        return call

    def _connected(self) -> "Cluster | None":
        if self._dask is None and self._cluster.uses_dask and not is_working():
            if not (find_spec("distributed") and find_spec("dask_jobqueue")):
                raise InputError(
                    "cluster: Dask is not installed; install msnc with its cluster extra, "
                    "pip install '.[cluster]'"
                )
            from msnc.executor.cluster import Cluster

            self._dask = Cluster(self._cluster, self._device)
        return self._dask

    def _run(
        self, function: Function, token: str, shared: Any, tasks: Mapping[int, Any]
    ) -> Generator[tuple[int, Reply], None, None]:
        if tasks and (dask := self._connected()):
            yield from dask.run(function, token, shared, tasks)
        elif len(tasks) > 1 and self.workers > 1:
            yield from run_locally(self.workers, self._device, function, token, shared, tasks)
        else:
            for index, task in tasks.items():
                yield index, Reply(encode(function(shared, task)), 0.0)
