"""What runs in a worker process, whoever started it."""

import json
import pickle
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from msnc._util.jax_settings import Devices, jax_settings

Function = Callable[[Any, Any], Any]

_MOST_KEPT = 4

_shared: dict[str, object] = {}
_lock = threading.Lock()
_thread = threading.local()


class Reply(NamedTuple):
    """A task's result as JSON, and what it cost."""

    text: str
    cpu_seconds: float


def is_working() -> bool:
    """Whether the caller is a task in a worker, which must not start workers of its own."""
    return getattr(_thread, "working", False)


def encode(result: Any) -> str:
    return json.dumps(result, default=_plain)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a task returned a {type(value).__name__}, which JSON cannot hold")


def perform(
    function: Function, device: str, token: str, pickled: bytes | None, task: Any
) -> Reply | None:
    """Run one task on the shared data called `token`; None asks for those data to be sent."""
    with jax_settings(Devices(device, device), lasting=True):
        # The data may hold arrays on the device.
        return _perform(function, f"{token} {device}", pickled, task)


def _perform(function: Function, token: str, pickled: bytes | None, task: Any) -> Reply | None:
    started = time.process_time()
    with _lock:
        if token in _shared:
            shared = _shared.pop(token)
        elif pickled is not None:
            shared = pickle.loads(pickled)
        else:
            return None
        _shared[token] = shared
        if len(_shared) > _MOST_KEPT:
            del _shared[next(iter(_shared))]
    _thread.working = True
    try:
        return Reply(encode(function(shared, task)), time.process_time() - started)
    finally:
        _thread.working = False
