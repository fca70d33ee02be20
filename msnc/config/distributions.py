"""Priors, under NumPyro's names, checked without importing JAX."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    model_serializer,
    model_validator,
)

from msnc._util.errors import suggestion
from msnc.config.values import number_or_nan, positive


class _Argument(NamedTuple):
    """What an argument must be, and NumPyro's default for it."""

    requirement: str
    holds: Callable[[float], bool]
    default: float | None = None

    def or_else(self, default: float) -> "_Argument":
        return self._replace(default=default)


_REAL = _Argument("a finite number", lambda value: True)
_POSITIVE = _Argument("a positive number", lambda value: value > 0)
_NONNEGATIVE = _Argument("a number, 0 or more", lambda value: value >= 0)
_CHANCE = _Argument("a number strictly between 0 and 1", lambda value: 0 < value < 1)
_COUNT = _Argument("a whole number, 0 or more", lambda value: 0 <= value < 2**31 and value % 1 == 0)

_POSITIVE_FAMILIES = {
    "Gamma": {"concentration": _POSITIVE, "rate": _POSITIVE.or_else(1)},
    "InverseGamma": {"concentration": _POSITIVE, "rate": _POSITIVE.or_else(1)},
    "Exponential": {"rate": _POSITIVE.or_else(1)},
    "LogNormal": {"loc": _REAL.or_else(0), "scale": _POSITIVE.or_else(1)},
    "HalfNormal": {"scale": _POSITIVE.or_else(1)},
    "HalfCauchy": {"scale": _POSITIVE.or_else(1)},
    "Weibull": {"scale": _POSITIVE, "concentration": _POSITIVE},
    "Uniform": {"low": _NONNEGATIVE.or_else(0), "high": _POSITIVE.or_else(1)},
    "LogUniform": {"low": _POSITIVE, "high": _POSITIVE},
}
_PROPORTION_FAMILIES = {
    "Beta": {"concentration1": _POSITIVE, "concentration0": _POSITIVE},
    "Kumaraswamy": {"concentration1": _POSITIVE, "concentration0": _POSITIVE},
    "Uniform": _POSITIVE_FAMILIES["Uniform"],
}
_COUNT_FAMILIES = {
    "Poisson": {"rate": _POSITIVE},
    "Geometric": {"probs": _CHANCE},
    "Binomial": {"total_count": _COUNT.or_else(1), "probs": _CHANCE},
    "DiscreteUniform": {"low": _COUNT.or_else(0), "high": _COUNT.or_else(1)},
    "NegativeBinomial2": {"mean": _POSITIVE, "concentration": _POSITIVE},
}
FAMILIES = _POSITIVE_FAMILIES | _PROPORTION_FAMILIES | _COUNT_FAMILIES

# What other programs call the same things. Spelling alone would suggest none of these.
_SYNONYMS = {"shape": "concentration", "alpha": "concentration", "beta": "rate", "lambda": "rate"}


class Distribution(BaseModel):
    """A scalar NumPyro distribution, in YAML ``{distribution: Gamma, concentration: 2}``.

    `arguments` holds every argument, with NumPyro's defaults filled in.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    distribution: str
    arguments: dict[str, float]

    @model_validator(mode="before")
    @classmethod
    def _from_flat(cls, value: Any) -> Any:
        if not isinstance(value, Mapping) or "distribution" not in value:
            raise ValueError(
                "expected the key 'distribution' and its arguments, "
                "as in {distribution: Gamma, concentration: 2, rate: 100}"
            )
        given = dict(value)
        name = str(given.pop("distribution"))
        if name not in FAMILIES:
            raise ValueError(
                f"unknown distribution {name!r}{suggestion(name, FAMILIES)}; "
                f"choose from: {', '.join(FAMILIES)}"
            )
        if list(given) == ["arguments"] and isinstance(given["arguments"], Mapping):
            given = dict(given["arguments"])
        return {"distribution": name, "arguments": _checked_arguments(name, given)}

    @model_serializer
    def _to_flat(self) -> dict[str, str | float]:
        return {"distribution": self.distribution, **self.arguments}

    def __hash__(self) -> int:
        return hash((self.distribution, *self.arguments.items()))

    def __str__(self) -> str:
        arguments = ", ".join(f"{key}={value:g}" for key, value in self.arguments.items())
        return f"{self.distribution}({arguments})"

    def build(self) -> Any:
        """Return the NumPyro distribution."""
        import numpyro.distributions

        family = FAMILIES[self.distribution]
        arguments = {
            key: int(value) if family[key].holds is _COUNT.holds else value
            for key, value in self.arguments.items()
        }
        return getattr(numpyro.distributions, self.distribution)(**arguments)


def _checked_arguments(name: str, given: dict[Any, Any]) -> dict[str, float]:
    family = FAMILIES[name]
    for key in given:
        if key not in family:
            near = suggestion(_SYNONYMS.get(key, str(key)), family)
            raise ValueError(f"{name} has no argument {key!r}{near}; it takes {', '.join(family)}")
    arguments = {}
    for key, argument in family.items():
        value = given.get(key, argument.default)
        if value is None:
            raise ValueError(f"{name} needs the argument {key!r}")
        number = number_or_nan(value)
        if not math.isfinite(number) or not argument.holds(number):
            raise ValueError(f"{name}'s {key} must be {argument.requirement}, not {value!r}")
        arguments[key] = number
    if "low" in arguments:
        width = arguments["high"] - arguments["low"]
        if width < 0 or (width == 0 and name != "DiscreteUniform"):
            raise ValueError(f"{name}'s low must be below its high")
    return arguments


def _one_of(families: Mapping[str, Any], quantity: str, upper: float = math.inf) -> AfterValidator:
    def check(prior: Distribution) -> Distribution:
        if prior.distribution not in families:
            raise ValueError(
                f"{prior.distribution} is not a prior for {quantity}; "
                f"choose from: {', '.join(families)}"
            )
        if prior.arguments.get("high", 0) > upper:
            raise ValueError(f"{prior.distribution}'s high cannot exceed {upper:g} for {quantity}")
        return prior

    return AfterValidator(check)


PositivePrior = Annotated[Distribution, _one_of(_POSITIVE_FAMILIES, "a positive quantity")]
ProportionPrior = Annotated[Distribution, _one_of(_PROPORTION_FAMILIES, "a proportion", upper=1)]
CountPrior = Annotated[Distribution, _one_of(_COUNT_FAMILIES, "a count")]


def _prior_or_number(value: Any) -> Any:
    if not isinstance(value, Mapping | Distribution):
        return positive(value, "a positive number or {distribution: ...}")
    return _validated(PositivePrior, value)


def _share_or_prior(value: Any) -> Any:
    if isinstance(value, Mapping | Distribution):
        return _validated(ProportionPrior, value)
    if not 0 < (share := number_or_nan(value)) < 1:
        raise ValueError(
            f"expected a number between 0 and 1 or {{distribution: ...}}, not {value!r}"
        )
    return share


def _prior_or_off(value: Any) -> Any:
    if isinstance(value, Mapping | Distribution):
        return _validated(ProportionPrior, value)
    if value is not False:
        raise ValueError(f"expected false or {{distribution: ...}}, not {value!r}")
    return value


def _validated(kind: Any, value: Any) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise error.errors()[0]["ctx"]["error"] from None


PriorOrNumber = Annotated[float | Distribution, BeforeValidator(_prior_or_number)]
ShareOrPrior = Annotated[float | Distribution, BeforeValidator(_share_or_prior)]
ProportionPriorOrOff = Annotated[Distribution | Literal[False], BeforeValidator(_prior_or_off)]
