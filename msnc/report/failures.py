"""A picture that cannot be drawn costs the picture, not the run."""

from collections.abc import Iterator
from contextlib import contextmanager

from msnc._util.log import logger


@contextmanager
def optional(what: str) -> Iterator[None]:
    """Turn into a warning the ways in which fonts, versions, memory or odd draws break a plot."""
    try:
        yield
    except (ImportError, MemoryError, OSError, RuntimeError, ValueError) as error:
        logger.warning(
            "%s could not be drawn (%s). The results are safe; msnc summarize tries again.",
            what,
            error,
        )
