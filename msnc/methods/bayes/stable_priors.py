"""NumPyro distributions that flatten alike in every process."""

from dataclasses import dataclass, field
from typing import Any

import jax


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class StablePrior:
    """Stands in for a distribution in a compiled program's arguments.

    NumPyro orders a distribution's leaves by a set of strings, which differs between processes, so
    the persistent compilation cache would miss at random.
    """

    family: type = field(metadata={"static": True})
    arguments: dict[str, jax.Array]

    @property
    def support(self) -> Any:
        return self.family(**self.arguments, validate_args=False).support

    def log_prob(self, value: jax.Array) -> jax.Array:
        return self.family(**self.arguments, validate_args=False).log_prob(value)


def stable_prior(distribution: Any) -> Any:
    """It passes for the distribution."""
    arguments = {name: getattr(distribution, name) for name in distribution.arg_constraints}
    return StablePrior(type(distribution), arguments)
