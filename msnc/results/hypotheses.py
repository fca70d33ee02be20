"""What the data say of each of `network.hypotheses`."""

from msnc.results.parts import Part

# Chains of one hypothesis that differ by more may be in different modes of it.
RHAT_LIMIT = 1.1
# The error of a marginal likelihood is not trusted before so many draws have been weighed.
FEWEST_DRAWS = 64


class WeighedHypothesis(Part):
    """`probability` is among the named ones alone, if all are equally likely beforehand.

    `network` has the mean heights and gammas of the pilot run.
    """

    network: str
    log_marginal_likelihood: float
    mcse: float
    probability: float
    probability_mcse: float
    rhat: float
    draws: int

    @property
    def chains_agree(self) -> bool:
        return self.rhat <= RHAT_LIMIT

    @property
    def is_reliable(self) -> bool:
        return self.chains_agree and self.draws >= FEWEST_DRAWS


class FittedHypothesis(Part):
    """`network` has its fitted values. The scores are None if it cannot give the data at all."""

    network: str
    log_likelihood: float | None
    parameters: int
    bic: float | None
    adjusted_bic: float | None = None
