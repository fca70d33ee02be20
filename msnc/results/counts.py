"""Prior against posterior for the number of reticulations."""

from typing import Any

import numpy as np
from scipy import stats

# Unseen in n independent draws, an event has a probability below 3/n with 95% confidence.
_RULE_OF_THREE = 3
_FEW_DRAWS = 10


def _log_pmf(prior: dict[str, Any], counts: np.ndarray) -> np.ndarray:
    """As NumPyro's distribution of that name, which would take seconds to import."""
    match prior["distribution"]:
        case "Poisson":
            return stats.poisson.logpmf(counts, prior["rate"])
        case "Geometric":
            return stats.geom.logpmf(counts + 1, prior["probs"])
        case "Binomial":
            return stats.binom.logpmf(counts, prior["total_count"], prior["probs"])
        case "DiscreteUniform":
            return stats.randint.logpmf(counts, prior["low"], prior["high"] + 1)
    size = prior["concentration"]
    return stats.nbinom.logpmf(counts, size, size / (size + prior["mean"]))


def prior_of_counts(settings: dict[str, Any], species: int) -> np.ndarray | None:
    """[max_reticulations + 1]; None where the prior on networks does not state it."""
    if settings["prior"]["network"] != "ranked-uniform":
        return None
    counts = np.arange(settings["model"]["max_reticulations"] + 1)
    is_possible = counts >= len(settings["network"]["hybrids"])
    if species - (settings["data"]["outgroup"] is not None) < 2:
        is_possible &= counts == 0
    weights = np.where(is_possible, _log_pmf(settings["prior"]["reticulations"], counts), -np.inf)
    weights = np.exp(weights - weights.max())
    return weights / weights.sum()


def bayes_factor(
    posterior: tuple[float, float], prior: tuple[float, float], ess: float
) -> dict[str, Any] | None:
    """For the first of two hypotheses. `kind` is "estimate", "rough", "below" or "above"."""
    unseen = min(1.0, _RULE_OF_THREE / ess)
    if not all(prior) or not any(posterior) or (not all(posterior) and unseen > 0.5):
        return None
    first, second = posterior
    kind = "rough" if min(posterior) * ess < _FEW_DRAWS else "estimate"
    if not first:
        first, second, kind = unseen, second * (1 - unseen), "below"
    elif not second:
        first, second, kind = first * (1 - unseen), unseen, "above"
    return {"value": first / second * prior[1] / prior[0], "kind": kind}


def compare_counts(summary: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Each count against the most probable one, and any reticulation against none."""
    posterior = list(summary["reticulations"].values())
    best, ess = int(np.argmax(posterior)), summary["diagnostics"]["ess"]
    # A count that hardly varies has no ESS of its own; the slowest quantity stands in.
    size = ess.get("reticulations", min(ess.values(), default=1.0))
    size = float(np.clip(size, 1, summary["chains"] * summary["draws"]))
    rows: list[dict[str, Any]] = [
        {"reticulations": count, "posterior": share, "prior": None, "bayes_factor": None}
        for count, share in enumerate(posterior)
    ]
    found = {"against": best, "counts": rows, "any_against_none": None}
    if (weights := prior_of_counts(settings, len(summary["data"]["species"]))) is None:
        return found
    prior = weights.tolist()
    for count, row in enumerate(rows):
        row["prior"] = prior[count]
        if count != best:
            pairs = (posterior[count], posterior[best]), (prior[count], prior[best])
            row["bayes_factor"] = bayes_factor(*pairs, size)
    pairs = (sum(posterior[1:]), posterior[0]), (sum(prior[1:]), prior[0])
    return found | {"any_against_none": bayes_factor(*pairs, size)}
