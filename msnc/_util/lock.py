"""A lock that the operating system holds, so that it ends with the process however that ends."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from msnc._util.errors import InputError

logger = logging.getLogger("msnc")


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    path = folder / ".lock"
    with open(path, "ab") as file:
        try:
            _lock(file.fileno())
            # A run that ended just now has removed the file that was opened here.
            is_ours = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, PermissionError, FileNotFoundError):
            is_ours = False
        except OSError as error:
            logger.warning("%s cannot be locked (%s); start no other run in it", folder, error)
            is_ours = True
        if not is_ours:
            raise InputError(
                f"{folder}: another msnc is running in this folder; "
                "wait for it, or choose another folder with --output"
            )
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()
