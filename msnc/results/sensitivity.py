"""How the supports would move under other priors, and each prior beside its posterior."""

from collections.abc import Sequence
from typing import Any

from msnc.results.parts import Part


class Claim(Part):
    """Any reticulation; one into a `recipient`; or one from these `parents`, by their sisters."""

    recipient: Sequence[str] | None
    parents: Sequence[Sequence[str]] | None
    support: float


class OtherPrior(Part):
    """`prior` has the keys to change in the `prior` block of the run's ``config.yaml``.

    Attributes
    ----------
    supports, mcse
        For each claim. Both are None if the draws cannot tell, and `unreliable` then says why.
    """

    title: str
    prior: dict[str, Any]
    effective_draws: float
    supports: Sequence[float] | None
    mcse: Sequence[float] | None
    unreliable: str | None


class Sensitivity(Part):
    claims: Sequence[Claim]
    priors: Sequence[OtherPrior]


class PriorRange(Part):
    """The median and central 95% of a parameter's prior, and the same of its posterior."""

    prior: tuple[float, float, float]
    posterior: tuple[float, float, float]
