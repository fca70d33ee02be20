"""The inference methods, each imported only when it is used."""

from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from msnc.config import Config
from msnc.methods.cost import Cost
from msnc.methods.job import Job
from msnc.results.estimates import (
    DistanceEstimate,
    FastNetEstimate,
    QuartetEstimate,
    SearchEstimate,
)
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult


class Registration(NamedTuple):
    title: str
    package: str
    result: type[MethodResult]


METHODS = {
    "bayes": Registration("Bayesian inference", "bayes", NetworkPosterior),
    "ml": Registration("Maximum likelihood", "search", SearchEstimate),
    "mpl": Registration("Maximum pseudo-likelihood", "search", SearchEstimate),
    "quartets": Registration("Quartet pseudo-likelihood", "quartets", QuartetEstimate),
    "fastnet": Registration("FastNet", "fastnet", FastNetEstimate),
    "distance": Registration("Distance method", "distance", DistanceEstimate),
}


class Problem(Protocol):
    """Data that have been read and checked."""

    @property
    def config(self) -> Config:
        """With the seed and every default filled in."""

    @property
    def data(self) -> Any:
        """`Loci`, `GeneTrees`, `ConcordanceFactors` or a distance matrix, as read."""


class Method(Protocol):
    """What the package of a method offers. Importing it must not import JAX, which is slow.

    It may also have ``recover(config, job)``, which does what `analyse` does from the checkpoint
    alone, and returns None if that holds too little.
    """

    def prepare(self, config: Config) -> Any:
        """Return a `Problem`. Raises `InputError` for whatever does not go together."""

    def analyse(self, problem: Any, job: Job) -> MethodResult:
        """Write the method's own files, and return a result of its registered type."""

    def forecast(self, problem: Any) -> Cost:
        """What `analyse` is expected to cost."""


def method_named(name: str) -> Method:
    return cast(Method, import_module(f"msnc.methods.{METHODS[name].package}"))
