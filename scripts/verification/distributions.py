"""Priors on single parameters, drawn with the standard library's generator."""

from dataclasses import dataclass
from random import Random

__all__ = ["Beta", "Dirichlet", "Gamma", "Parameter", "Value", "draw_value"]

Value = float | tuple[float, ...]


@dataclass(frozen=True)
class Gamma:
    shape: float
    rate: float

    def draw(self, rng: Random) -> float:
        return rng.gammavariate(self.shape, 1 / self.rate)


@dataclass(frozen=True)
class Beta:
    a: float
    b: float

    def draw(self, rng: Random) -> float:
        return rng.betavariate(self.a, self.b)


@dataclass(frozen=True)
class Dirichlet:
    concentration: tuple[float, ...]

    def draw(self, rng: Random) -> tuple[float, ...]:
        parts = [rng.gammavariate(shape, 1) for shape in self.concentration]
        return tuple(part / sum(parts) for part in parts)


# A plain value is a parameter that is fixed.
Parameter = Gamma | Beta | Dirichlet | Value


def draw_value(rng: Random, parameter: Parameter) -> Value:
    return parameter.draw(rng) if isinstance(parameter, Gamma | Beta | Dirichlet) else parameter
