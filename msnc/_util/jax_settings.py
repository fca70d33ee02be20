"""What msnc needs of JAX's global settings, for as long as it computes and no longer.

Nothing here imports JAX before it is needed, since most searches never do.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from msnc._util.cache import usable_cache_folder
from msnc._util.environment import variable_set
from msnc._util.errors import InputError

# Or the first process to touch a GPU takes three quarters of its memory.
PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"
_X64 = "JAX_ENABLE_X64"
_NO = ("n", "no", "f", "false", "off", "0")


class Devices(NamedTuple):
    """Values of the config's `device`, for this process and for its workers."""

    here: str = "auto"
    workers: str = "auto"


_ANY = Devices()
_devices = ContextVar("devices", default=_ANY)
# The settings are the process's, so the last of its threads to finish undoes them.
_lock, _users, _undo = threading.Lock(), set[object](), ExitStack()


def chosen_devices() -> Devices:
    return _devices.get()


@contextmanager
def jax_settings(devices: Devices = _ANY, *, lasting: bool = False) -> Iterator[None]:
    """Within, JAX computes in 64 bits and shares a GPU, whatever the caller has set.

    They are `lasting` in a worker, where one task prepares what the next ones use.
    """
    with ExitStack() as stack:
        with _lock:
            if not _users:
                _change_settings()
            _users.add("worker" if lasting else stack)
        stack.callback(_leave, stack)
        stack.callback(_devices.reset, _devices.set(devices))
        if jax := sys.modules.get("jax"):
            stack.enter_context(jax.enable_x64(True))  # this thread may have its own setting
        yield


def _change_settings() -> None:
    _undo.enter_context(variable_set(PREALLOCATE, os.environ.get(PREALLOCATE, "false")))
    is_declined = os.environ.get(_X64, "").lower() in _NO
    jax = sys.modules.get("jax")
    # Otherwise importing the kernels turns 64 bits on, and programs rely on their staying on.
    if (is_declined or "msnc_kernels" in sys.modules) and not (jax and jax.enable_x64.get_global()):
        _undo.enter_context(variable_set(_X64, "1"))
        _set_x64(True)
        _undo.callback(_set_x64, False)


def _set_x64(is_on: bool) -> None:
    if jax := sys.modules.get("jax"):
        jax.config.update("jax_enable_x64", is_on)


def _leave(user: object) -> None:
    with _lock:
        _users.discard(user)
        if not _users:
            _undo.close()


def use_persistent_cache(*, even_afterwards: bool = False) -> None:
    """Keep compiled programs in the user's cache folder, unless JAX has been told otherwise.

    That ends with `jax_settings`, and outside them is done only if asked for `even_afterwards`.
    """
    import jax

    with _lock:
        is_set = jax.config.jax_compilation_cache_dir is not None  # type: ignore[attr-defined]
        if not is_set and (_users or even_afterwards) and (folder := usable_cache_folder("jax")):
            _set_cache(str(folder))
            if _users:
                _undo.callback(_set_cache, None)


def _set_cache(folder: str | None) -> None:
    import jax
    from jax.experimental.compilation_cache import compilation_cache

    jax.config.update("jax_compilation_cache_dir", folder)
    compilation_cache.reset_cache()  # JAX looks at the setting only once


def find_devices(choice: str) -> list[Any]:
    """Those of the config's `device`; `auto` is JAX's own choice, a GPU if it has one.

    Until `jax_settings` end, JAX's default device is of their kind: the kernels lay out their
    work for that.
    """
    import jax

    try:
        devices: list[Any] = jax.local_devices(backend=None if choice == "auto" else choice)
    except RuntimeError:
        if choice == "auto":
            raise
        raise InputError(
            f"device: JAX finds no {choice.upper()}. For an NVIDIA GPU, install msnc with its "
            "cuda extra, pip install '.[cuda]'; or set device: auto"
        ) from None
    with _lock:
        before = jax.config.jax_default_device  # type: ignore[attr-defined]
        default = getattr(before, "platform", before) or jax.default_backend()
        if _users and default != devices[0].platform:
            jax.config.update("jax_default_device", devices[0])
            _undo.callback(jax.config.update, "jax_default_device", before)
    return devices
