"""The names under which finished tasks are saved, which outlast edits to the code."""

from collections.abc import Callable
from typing import TypeVar

from msnc.executor.fingerprint import code_digest
from msnc.executor.worker import Function

_Function = TypeVar("_Function", bound=Function)

# The first release named a task by its code. These keep that name, and so find its results.
_FIRST_DIGEST = "3a34f9053fa3c5befcfff6aaf107841d"
_FIRST_PATHS = {
    "climb 1": "search.tasks.climb",
    "cross-validation 1": "search.tasks.validate",
    "parametric bootstrap 1": "search.tasks.bootstrap",
    "subproblem 1": "fastnet.base._search",
    "distance bootstrap 1": "distance.inference._replicate",
    "gene tree 1": "estimation.engine.estimate",
}
_declared: dict[Function, str] = {}


def saved_as(name: str, *, revision: int) -> Callable[[_Function], _Function]:
    """Declare a task's name. Raise `revision` with any edit that changes the task's results.

    The rest of a key is the `fingerprint` of the arguments, with the names of their dataclasses.
    """

    def declare(function: _Function) -> _Function:
        _declared[function] = f"{name} {revision}"
        return function

    return declare


def saved_name(function: Function) -> str:
    """The results of a function that declares none count only for the very same code."""
    if (name := _declared.get(function)) is None:
        return f"{code_digest()} {function.__module__}.{function.__qualname__}"
    return f"{_FIRST_DIGEST} msnc.{_FIRST_PATHS[name]}" if name in _FIRST_PATHS else name
