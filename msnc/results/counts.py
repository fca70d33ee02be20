"""Prior against posterior for the number of reticulations."""

import numpy as np

from msnc.config import Config
from msnc.results.densities import frozen
from msnc.results.posterior import (
    BayesFactor,
    CountEvidence,
    FactorKind,
    NetworkPosterior,
    ReticulationEvidence,
)

# Unseen in n independent draws, an event has a probability below 3/n with 95% confidence.
RULE_OF_THREE = 3
_FEW_DRAWS = 10


def prior_of_counts(config: Config, species: int) -> np.ndarray | None:
    """[max_reticulations + 1]; None where the prior on networks does not state it."""
    if config.prior.network != "ranked-uniform" or config.prior.reticulations is None:
        return None
    counts = np.arange(config.model.max_reticulations + 1)
    is_possible = counts >= len(config.network.hybrids)
    if species - bool(config.data.outgroups) < 2:
        is_possible &= counts == 0
    weights = np.where(is_possible, frozen(config.prior.reticulations).logpmf(counts), -np.inf)
    weights = np.exp(weights - weights.max())
    return weights / weights.sum()


def bayes_factor(
    posterior: tuple[float, float], prior: tuple[float, float], ess: float
) -> BayesFactor | None:
    """For the first of two hypotheses."""
    unseen = min(1.0, RULE_OF_THREE / ess)
    if not all(prior) or not any(posterior) or (not all(posterior) and unseen > 0.5):
        return None
    first, second = posterior
    kind: FactorKind = "rough" if min(posterior) * ess < _FEW_DRAWS else "estimate"
    if not first:
        first, second, kind = unseen, second * (1 - unseen), "below"
    elif not second:
        first, second, kind = first * (1 - unseen), unseen, "above"
    return BayesFactor(value=first / second * prior[1] / prior[0], kind=kind)


def ess_of_counts(result: NetworkPosterior) -> float:
    """A count that hardly varies has no ESS of its own; the slowest quantity stands in."""
    ess = result.diagnostics.ess
    size = ess.get("reticulations", min(ess.values(), default=1.0))
    return float(np.clip(size, 1, result.chains * result.draws))


def compare_counts(result: NetworkPosterior, config: Config) -> ReticulationEvidence:
    posterior = list(result.reticulations.values())
    best, size = int(np.argmax(posterior)), ess_of_counts(result)
    weights = prior_of_counts(config, len(result.data.species))
    prior = [] if weights is None else weights.tolist()

    def factor(first: slice, second: int) -> BayesFactor | None:
        if not prior:
            return None
        pairs = (sum(posterior[first]), posterior[second]), (sum(prior[first]), prior[second])
        return bayes_factor(*pairs, size)

    rows = [
        CountEvidence(
            reticulations=count,
            posterior=share,
            prior=prior[count] if prior else None,
            bayes_factor=None if count == best else factor(np.s_[count : count + 1], best),
        )
        for count, share in enumerate(posterior)
    ]
    return ReticulationEvidence(against=best, counts=rows, any_against_none=factor(np.s_[1:], 0))
