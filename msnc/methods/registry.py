"""The inference methods, each imported only when it is used."""

from importlib import import_module
from typing import Any, Protocol

from msnc.config import Config
from msnc.methods.cost import Cost
from msnc.methods.job import Job

_PACKAGES = {
    "bayes": "msnc.methods.bayes",
    "ml": "msnc.methods.search",
    "mpl": "msnc.methods.search",
    "fastnet": "msnc.methods.fastnet",
    "distance": "msnc.methods.distance",
}


class Problem(Protocol):
    """Data that have been read and checked."""

    @property
    def config(self) -> Config:
        """With the seed and every default filled in."""

    @property
    def data(self) -> Any:
        """`Loci`, `GeneTrees` or a distance matrix, as read."""


class Method(Protocol):
    """What the package of a method offers. Importing it must not import JAX, which is slow.

    It may also have ``recover(config, job)``, which does what `analyse` does from the checkpoint
    alone, and returns None if that holds too little.
    """

    def prepare(self, config: Config) -> Any:
        """Return a `Problem`. Raises `InputError` for whatever does not go together."""

    def analyse(self, problem: Any, job: Job) -> dict[str, Any]:
        """Write the method's own files, and return the contents of ``summary.json``."""

    def forecast(self, problem: Any) -> Cost:
        """What `analyse` is expected to cost."""

    def describe(self, summary: dict[str, Any]) -> str:
        """The answer in a few lines of text."""


def method_named(name: str) -> Method:
    method: Any = import_module(_PACKAGES[name])
    return method
