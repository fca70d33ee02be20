"""Workers on this machine.

loky starts fresh interpreters, since a fork of a process that has used JAX can hang. Unlike
`multiprocessing` it does not run the user's script again in each. The processes outlive a run, so
that the next one finds its imports and compiled programs ready.
"""

import math
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any

import loky

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.executor.worker import Function, Reply, perform

_IDLE_SECONDS = 600
_MOST_LOSSES = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    """Within the limits of the process's affinity and of its container."""
    return int(loky.cpu_count())


def run_locally(
    workers: int, device: str, function: Function, token: str, shared: Any, tasks: Mapping[int, Any]
) -> Generator[tuple[int, Reply], None, None]:
    """Yield each task as it finishes. Those of a worker that dies are run again."""
    pickled, left = pickle.dumps(shared), dict(tasks)
    for _ in range(_MOST_LOSSES):
        pool = loky.get_reusable_executor(
            workers,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )
        submit = partial(pool.submit, perform, function, device, token)
        try:
            for index, reply in _feed(submit, workers, pickled, left):
                del left[index]
                yield index, reply
            return
        except loky.BrokenProcessPool:
            logger.warning("A worker process died, with %d tasks unfinished.", len(left))
        finally:
            if left:
                pool.shutdown(kill_workers=True)
    raise InputError(
        f"worker processes died {_MOST_LOSSES} times, perhaps for want of memory; "
        f"set cluster.workers below {workers}, and continue with --resume"
    )


def _feed(
    submit: Callable[..., Future], workers: int, pickled: bytes, tasks: Mapping[int, Any]
) -> Generator[tuple[int, Reply], None, None]:
    """Keep every worker busy. The shared data go only to a worker that asks for them."""
    waiting: deque[tuple[int, bytes | None]] = deque((index, None) for index in tasks)
    running: dict[Future[Reply | None], int] = {}
    while waiting or running:
        while waiting and len(running) < workers:
            index, data = waiting.popleft()
            running[submit(data, tasks[index])] = index
        finished = wait(running, return_when=FIRST_COMPLETED).done
        # Failures last, so that what has finished is saved first.
        for future in sorted(finished, key=lambda future: future.exception() is not None):
            index = running.pop(future)
            if (reply := future.result()) is None:
                waiting.appendleft((index, pickled))
            else:
                yield index, reply


def _start_worker(parent: int) -> None:
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # loky would take the import of JAX for a leak, and replace the worker.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
