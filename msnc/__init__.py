"""Phylogenetic networks under the multispecies network coalescent.

The names here are the public interface. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from msnc.api import run
    from msnc.errors import InputError
    from msnc.network import Network
    from msnc.results import Result, load

__all__ = ["InputError", "Network", "Result", "load", "run"]

_MODULES = {
    "InputError": "errors",
    "Network": "network",
    "Result": "results",
    "load": "results",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'msnc' has no attribute {name!r}")
    return getattr(import_module(f"msnc.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
