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
    arguments: dict[str, Any]

    @classmethod
    def of(cls, distribution: Any) -> "StablePrior":
        names = distribution.arg_constraints
        return cls(type(distribution), {name: getattr(distribution, name) for name in names})

    @property
    def support(self) -> Any:
        return self.family(**self.arguments, validate_args=False).support

    def log_prob(self, value: jax.Array) -> jax.Array:
        return self.family(**self.arguments, validate_args=False).log_prob(value)


def with_stable_priors(tree: Any) -> Any:
    """A pytree with each of its distributions replaced."""

    def is_distribution(node: Any) -> bool:
        return hasattr(node, "arg_constraints")

    return jax.tree.map(
        lambda node: StablePrior.of(node) if is_distribution(node) else node,
        tree,
        is_leaf=is_distribution,
    )
