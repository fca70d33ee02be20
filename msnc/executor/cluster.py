"""Workers of a Dask cluster: one that is running already, or one submitted to SLURM."""

import pickle
import queue
import secrets
import time
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import Any

import distributed

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.config.large import ClusterConfig
from msnc.executor.fingerprint import code_digest
from msnc.executor.slurm import submit_jobs
from msnc.executor.worker import Function, Reply, perform

_CONNECT_SECONDS = 4
_POLL_SECONDS = 2
_RESUME = "finished tasks are saved, so continue with --resume"


class Cluster:
    """A connection to a scheduler, which itself runs again whatever a lost worker held."""

    def __init__(self, config: ClusterConfig, device: str) -> None:
        self._config, self._device, self._is_closed = config, device, False
        self._data: dict[str, distributed.Future] = {}
        with ExitStack() as stack:
            target = config.scheduler or submit_jobs(config.slurm, device, stack)
            try:
                self._client = distributed.Client(
                    target, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except OSError:
                raise InputError(
                    f"cluster.scheduler: no Dask scheduler answers at {config.scheduler}; start "
                    "one with 'dask scheduler', or leave out cluster to use this machine"
                ) from None
            stack.callback(self._client.close)
            self._stack = stack.pop_all()

    def close(self) -> None:
        self._is_closed = True
        self._stack.close()

    @property
    def workers(self) -> int:
        slurm = self._config.slurm
        return slurm.jobs * slurm.cores if slurm.jobs else max(1, self._threads())

    def run(
        self, function: Function, token: str, shared: Any, tasks: Mapping[int, Any]
    ) -> Generator[tuple[int, Reply], None, None]:
        """Yield each task as it finishes."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, int] = {}
        name = f"{function.__name__}-{secrets.token_hex(8)}"
        try:
            data = self._sent(token, shared)
            for index, task in tasks.items():
                # Pickled, or Dask would search the task for keys and calls of its own.
                call = pickle.dumps((function, self._device, task))
                future = self._client.submit(
                    _perform, code_digest(), token, data, call, key=(name, index)
                )
                running[future] = index
                future.add_done_callback(finished.put)
            while running:
                future = self._next(finished)
                yield running.pop(future), Reply(*future.result())
        except distributed.KilledWorker:
            raise InputError(
                f"cluster: one task has killed several workers, perhaps for memory; {_RESUME}"
            ) from None
        except (CancelledError, distributed.comm.CommClosedError):
            if self._is_closed:
                raise CancelledError from None
            raise InputError(f"cluster: the scheduler was lost; {_RESUME}") from None
        except ImportError as error:
            raise InputError(f"cluster: a worker lacks a package: {error}") from None
        finally:
            for future in running:
                future.release()

    def wait_for_worker(self) -> None:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        future = self._client.submit(int, pure=False)
        future.add_done_callback(finished.put)
        self._next(finished)

    def _sent(self, token: str, shared: Any) -> Any:
        """The latest shared data stay on the cluster, for the next tasks that use them."""
        if (data := self._data.get(token)) is None:
            # A task rather than scattered data, which would be lost with the worker that held them.
            data = self._client.submit(bytes, pickle.dumps(shared), key=f"shared-{token}")
            self._data = {token: data}
        return data

    def _threads(self) -> int:
        try:
            return int(sum(self._client.nthreads().values()))
        except OSError:
            raise InputError(f"cluster: the scheduler was lost; {_RESUME}") from None

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        staffed, has_warned = time.monotonic(), False
        while True:
            try:
                return finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self._is_closed:
                    raise CancelledError from None
            if self._threads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > self._config.wait:
                raise InputError(
                    f"cluster: there has been no worker for {self._config.wait:g} seconds "
                    f"(cluster.wait); {_RESUME}"
                )
            elif not has_warned:
                logger.info("Waiting for the cluster's workers.")
                has_warned = True


def _perform(code: str, token: str, data: bytes, call: bytes) -> Reply | None:
    if code != code_digest():
        raise InputError("cluster: a worker has another version of msnc; install the same on all")
    function, device, task = pickle.loads(call)
    return perform(function, device, token, data, task)
