"""Putting an error into the sampler while a check runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest import mock

import jax

from msnc_kernels.moves import acceptance

from .significance import Result

__all__ = ["Mutant", "StaleMutantError", "Without", "Wrapped", "run_mutant"]


class StaleMutantError(Exception):
    """The check never came to the place where the mutant hooks in."""


class Without(NamedTuple):
    """Leave one `factor` out of the ratio of these `moves`."""

    check: str
    moves: tuple[str, ...]
    factor: str

    @contextmanager
    def hooked(self, note: Callable[[], None]) -> Iterator[None]:
        original = acceptance.log_product

        def log_product(move: str, factors: acceptance.Factors) -> jax.Array:
            if move in self.moves and self.factor in factors:
                note()
                factors = {**factors, self.factor: jax.numpy.zeros_like(factors[self.factor])}
            return original(move, factors)

        with mock.patch.object(acceptance, "log_product", log_product):
            yield


class Wrapped(NamedTuple):
    """Call `instead(function, ...)` for a function of a module, a class or the registry."""

    check: str
    owner: Any
    name: str
    instead: Callable[..., Any]

    @contextmanager
    def hooked(self, note: Callable[[], None]) -> Iterator[None]:
        is_table = isinstance(self.owner, dict)
        original = (self.owner if is_table else vars(self.owner))[self.name]

        def wrapper(*arguments: Any) -> Any:
            note()
            return self.instead(original, *arguments)

        with (
            mock.patch.dict(self.owner, {self.name: wrapper})
            if is_table
            else mock.patch.object(self.owner, self.name, wrapper)
        ):
            yield


Mutant = Without | Wrapped


def run_mutant(mutant: Mutant, check: Callable[[], Result]) -> Result:
    """The check's p-values alone. A crash raises: it says nothing of the check's power."""
    reached = mock.Mock()
    jax.clear_caches()
    try:
        with mutant.hooked(reached):
            result = check()
    finally:
        jax.clear_caches()
    if not reached.called:
        raise StaleMutantError(f"{mutant.check} does not reach {mutant[1:3]}")
    return Result(result.replicates, result.p_values)
