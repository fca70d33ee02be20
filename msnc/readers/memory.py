"""Reading the same data only once, for commands that try several settings on them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from msnc.config import DataConfig

_P = ParamSpec("_P")
_T = TypeVar("_T")

_latest: ContextVar[dict[str, Any] | None] = ContextVar("latest", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Within it, files are taken not to change. Only the latest data are held."""
    token = _latest.set({})
    try:
        yield
    finally:
        _latest.reset(token)


def remembered(
    read: Callable[Concatenate[DataConfig, _P], _T],
) -> Callable[Concatenate[DataConfig, _P], _T]:
    @wraps(read)
    def recall(data: DataConfig, *arguments: _P.args, **keywords: _P.kwargs) -> _T:
        if (latest := _latest.get()) is None:
            return read(data, *arguments, **keywords)
        if (key := repr((read, data, keywords))) not in latest:
            latest.clear()
            latest[key] = read(data, *arguments, **keywords)
        return latest[key]

    return recall
