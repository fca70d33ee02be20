"""The `model` and `prior` blocks."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from msnc._util.errors import suggestion
from msnc.config.distributions import (
    CountPrior,
    Distribution,
    PositivePrior,
    PriorOrNumber,
    ProportionPrior,
    ProportionPriorOrOff,
    ShareOrPrior,
)
from msnc.config.section import Section
from msnc.config.values import Integer, Positive, Reticulations, positive

SIMPLEST = {
    "substitution": "JC69",
    "site_rates": "equal",
    "locus_rates": "equal",
    "theta": "shared",
    "clock": "strict",
    "residual_rates": "equal",
    "outliers": "none",
}
"""The keys that may be `auto`, and what the first release took them to be."""


def _numbers(value: Any, order: tuple[str, ...]) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != len(order):
        raise ValueError(f"expected a list of {len(order)} numbers, for {', '.join(order)}")
    return tuple(positive(number) for number in value)


def _exchangeabilities(value: Any) -> tuple[float, ...]:
    return _numbers(value, ("AC", "AG", "AT", "CG", "CT", "GT"))


def _four_numbers(value: Any) -> tuple[float, ...]:
    return _numbers(value, tuple("ACGT"))


def _frequencies(value: Any) -> Any:
    if value == "empirical":
        return value
    if isinstance(value, str):
        raise ValueError(f"expected 'empirical' or a list of 4 numbers, not {value!r}")
    if abs((total := sum(_four_numbers(value))) - 1) > 0.02:
        raise ValueError(f"base frequencies must sum to 1, not {total:g}")
    return _four_numbers(value)


def _theta_model(value: Any) -> Any:
    if value in (choices := ("auto", "shared", "per-branch")):
        return value
    try:
        return positive(value, "auto, shared, per-branch or a positive number")
    except ValueError as error:
        raise ValueError(f"{error}{suggestion(str(value), choices)}") from None


def _per_locus(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(locus): positive(number) for locus, number in value.items()}
    if isinstance(value, list | tuple):
        return tuple(positive(number) for number in value)
    return positive(value, "a positive number, a list of them, or {locus: number}")


Exchangeabilities = Annotated[tuple[float, ...], BeforeValidator(_exchangeabilities)]
FourNumbers = Annotated[tuple[float, ...], BeforeValidator(_four_numbers)]
Frequencies = Annotated[Literal["empirical"] | tuple[float, ...], BeforeValidator(_frequencies)]
ThetaModel = Annotated[
    Literal["auto", "shared", "per-branch"] | float, BeforeValidator(_theta_model)
]
PerLocus = Annotated[float | tuple[float, ...] | dict[str, float], BeforeValidator(_per_locus)]


class ModelConfig(Section):
    """A parameter that is None is estimated, if the model has it. A number as `theta` fixes it.

    With `typical_theta`, thetas per branch leave `theta` in the results as one typical number.
    """

    substitution: Literal["auto", "JC69", "HKY", "GTR"] = "auto"
    kappa: Positive | None = None
    exchangeabilities: Exchangeabilities | None = None
    frequencies: Frequencies | None = None
    site_rates: Literal["auto", "equal", "gamma"] = "auto"
    rate_categories: Annotated[Integer, Field(ge=2, le=32)] = 4
    alpha: Positive | None = None
    locus_rates: Literal["auto", "equal", "gamma"] = "auto"
    ploidy: PerLocus = 1.0
    theta: ThetaModel = "auto"
    typical_theta: bool = False
    clock: Literal["auto", "strict", "relaxed"] = "auto"
    residual_rates: Literal["auto", "equal", "gamma"] = "auto"
    outliers: Literal["auto", "none", "mixture"] = "auto"
    max_reticulations: Reticulations = 4

    @property
    def choices(self) -> dict[str, str | float]:
        """The values of the keys that may be `auto`."""
        return {key: getattr(self, key) for key in SIMPLEST}

    @property
    def open_keys(self) -> list[str]:
        return [key for key, value in self.choices.items() if value == "auto"]

    @property
    def fixes_a_released_key(self) -> bool:
        """Or a parameter of one."""
        keys = {"substitution", "site_rates", "locus_rates", "theta"}
        keys |= {"kappa", "exchangeabilities", "frequencies", "alpha", "rate_categories"}
        return any(getattr(self, key) not in (None, "auto") for key in keys & self.model_fields_set)

    @property
    def site_parameters(self) -> tuple[str, ...]:
        """Those that this model has, whether given or estimated."""
        names = {"HKY": ("kappa", "frequencies"), "GTR": ("exchangeabilities", "frequencies")}
        return names.get(self.substitution, ()) + ("alpha",) * (self.site_rates == "gamma")


class PriorConfig(Section):
    """A prior that is None gets a default if the model needs it. A number fixes the parameter.

    `frequencies` and `exchangeabilities` are the concentrations of Dirichlet distributions.
    """

    network: Literal["ranked-uniform", "wen-nakhleh", "birth-hybridization"] = "ranked-uniform"
    reticulations: CountPrior | None = None
    root_height: PositivePrior | None = None
    ingroup_height: ProportionPriorOrOff | None = None
    theta: PositivePrior | None = None
    psi: PriorOrNumber | None = None
    gamma: ProportionPrior = Distribution(
        distribution="Beta", arguments={"concentration1": 1, "concentration0": 1}
    )
    diameter: PositivePrior | None = None
    speciation_rate: PriorOrNumber | None = None
    hybridization_rate: PriorOrNumber | None = None
    kappa: PositivePrior | None = None
    exchangeabilities: Exchangeabilities | None = None
    frequencies: FourNumbers | None = None
    alpha: PositivePrior | None = None
    locus_rate_shape: PriorOrNumber | None = None
    clock_spread: PriorOrNumber | None = None
    residual_spread: PriorOrNumber | None = None
    outlier_share: ShareOrPrior | None = None
