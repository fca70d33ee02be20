"""A lock that the operating system holds, so that it ends with the process however that ends."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor

from msnc._util.errors import InputError
from msnc._util.log import logger


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    # Not `FileLock`: it leaves its file behind, and without locks makes one that outlives a kill.
    path = folder / ".lock"
    stays = path.exists()  # a command that refuses leaves even what a kill has left
    with open(path, "ab") as file:
        try:
            is_ours = lock_descriptor(file.fileno(), blocking=False)
            # A run that ended just now has removed the file that was opened here.
            is_ours &= os.path.samestat(os.fstat(file.fileno()), path.stat())
        except FileNotFoundError:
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
            stays = False
        finally:
            with suppress(OSError):
                if not stays:
                    path.unlink()
