"""The supports under other priors, by giving each draw the ratio of its two prior densities."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from msnc.config import Config, Distribution
from msnc.mcmc.features import Features
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.methods.bayes.posterior.log_prior import LogPrior
from msnc.methods.bayes.posterior.other_priors import other_priors
from msnc.network.major_tree import NOTABLE
from msnc.results.counts import RULE_OF_THREE
from msnc.results.sensitivity import Claim, OtherPrior, Sensitivity

_FEWEST_EFFECTIVE_DRAWS = 20
# The share of the other posterior that may lie where the chains never were.
_MOST_UNSEEN = 0.25
_MOST_CLAIMS = 12


def _claims(features: Features, count: np.ndarray) -> list[tuple[Claim, np.ndarray]]:
    """Each with the draws in which it holds."""
    found: list[tuple[Any, Any, np.ndarray]] = []
    for clade in features.recipients():
        found.append((sorted(clade), None, features.as_hybrid(clade)))
    for event, own in features.events.items():
        found.append((sorted(event.recipient), sorted(map(sorted, own.sisters)), own.draws))
    found = sorted(
        (x for x in found if len(x[2]) >= NOTABLE * len(count)), key=lambda x: -len(x[2])
    )
    return [
        (Claim(recipient=recipient, parents=parents, support=len(draws) / len(count)), draws)
        for recipient, parents, draws in [
            (None, None, np.flatnonzero(count)),
            *found[:_MOST_CLAIMS],
        ]
    ]


class Reweighting:
    """`ess` is that of the number of reticulations."""

    def __init__(self, config: Config, log_prior: LogPrior, errors: MonteCarlo, ess: float) -> None:
        self._config, self._log_prior, self._errors, self._ess = config, log_prior, errors, ess
        self._network, self._rest = log_prior.of_network(config), self._of_parameters(config)

    def _of_parameters(self, config: Config) -> np.ndarray:
        return np.sum(list(self._log_prior.of_parameters(config).values()), axis=0)

    def log_weights(self, keys: dict[str, Any]) -> tuple[np.ndarray, dict[int, float]]:
        """[draws]; and the typical one of each number of reticulations next to those drawn."""
        log_prior, count = self._log_prior, self._log_prior.count
        other = self._config.model_copy(
            update={"prior": self._config.prior.model_copy(update=keys)}
        )
        rows, there = np.arange(len(count)), log_prior.of_network(other)
        with np.errstate(invalid="ignore"):  # where both priors rule something out
            by_count, each = (
                np.nan_to_num(a - b, nan=-np.inf, posinf=np.inf, neginf=-np.inf)
                for a, b in zip(there, self._network, strict=True)
            )
        rest = self._of_parameters(other) - self._rest
        rest += each[:, :-1].sum(axis=1, where=log_prior.has_reticulation)
        weakest = np.where(log_prior.has_reticulation, np.abs(log_prior.gamma - 0.5), -1).argmax(
            axis=1
        )
        beside = {}
        for edge, step, change in (
            (count.min(), -1, -each[rows, weakest]),
            (count.max(), 1, each[:, -1]),
        ):
            if 0 <= edge + step < by_count.shape[1]:
                beside[edge + step] = np.median(
                    (by_count[:, edge + step] + rest + change)[count == edge]
                )
        return by_count[rows, count] + rest, beside

    def under(self, title: str, keys: dict[str, Any], claims: list[np.ndarray]) -> OtherPrior:
        log_weights, beside = self.log_weights(keys)
        every = np.arange(len(log_weights))
        weights = np.exp(log_weights - (log_mean := logsumexp(log_weights) - np.log(len(every))))
        effective = 1 / (
            1 / self._ess
            + max(self._errors.mean_error(every, weights) ** 2, weights.var() / len(every))
        )
        # What the chains never met has a probability below 3 / ESS, which the weights may raise.
        unseen = {
            k: RULE_OF_THREE / self._ess * np.expm1(min(x - log_mean, 50))
            for k, x in beside.items()
        }
        missed, why = max([0, *unseen.values()]), None
        if effective < _FEWEST_EFFECTIVE_DRAWS:
            why = "too few of the draws are likely under it"
        elif missed > _MOST_UNSEEN:
            count = max(unseen, key=unseen.__getitem__)
            what = {0: "trees", 1: "one reticulation"}.get(count, f"{count} reticulations")
            why = f"it may favour {what}, which the chains never drew"
        supports, errors = [], []
        for draws in claims:
            holds = np.isin(every, draws)
            supports.append(support := min(float(weights @ holds / len(every)), 1.0))
            error = self._errors.mean_error(every, weights * (holds - support))
            errors.append(
                float(np.hypot(error, missed / RULE_OF_THREE * max(support, 1 - support)))
            )
        return OtherPrior(
            title=title,
            prior={
                k: x.model_dump() if isinstance(x, Distribution) else x for k, x in keys.items()
            },
            effective_draws=effective,
            supports=None if why else supports,
            mcse=None if why else errors,
            unreliable=why,
        )


def sensitivity(
    config: Config, log_prior: LogPrior, features: Features, errors: MonteCarlo, ess: float
) -> Sensitivity:
    claims, draws = zip(*_claims(features, log_prior.count), strict=True)
    reweighting = Reweighting(config, log_prior, errors, ess)
    others = other_priors(config, log_prior.species)
    priors = [reweighting.under(title, keys, list(draws)) for title, keys in others]
    return Sensitivity(claims=claims, priors=priors)
