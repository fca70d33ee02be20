"""Ctrl-C and SIGTERM, which both reach a run as KeyboardInterrupt."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Wrappers such as `timeout` signal the process and then its group: that is one request.
_SAME_REQUEST_SECONDS = 1.0
_DEFAULTS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}

_requested = threading.Event()


def check_for_interrupt() -> None:
    """Raise the interrupt again. Python drops one that lands in a callback, and JAX has some."""
    if _requested.is_set():
        raise KeyboardInterrupt


@contextmanager
def interruptible(*, then_terminate: bool) -> Iterator[None]:
    """Handlers that are already set stay. With `then_terminate`, SIGTERM is only put off."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [
        sign for sign, usual in _DEFAULTS.items() if is_main and signal.getsignal(sign) == usual
    ]
    received, last = set(), -math.inf

    def handle(sign: int, _frame: object) -> None:
        nonlocal last
        received.add(sign)
        _requested.set()
        if time.monotonic() - last > _SAME_REQUEST_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    for sign in taken:
        signal.signal(sign, handle)
    try:
        yield
    finally:
        for sign in taken:
            signal.signal(sign, _DEFAULTS[sign])  # type: ignore[arg-type]
        if received:
            _requested.clear()
        if then_terminate and signal.SIGTERM in received:
            signal.raise_signal(signal.SIGTERM)
