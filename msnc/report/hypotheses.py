"""The named hypotheses as a table, best first, and what it says in words."""

import math
from typing import NamedTuple

from msnc.network import Network
from msnc.report.phrases import with_error
from msnc.results.estimates import NEAR_TIE
from msnc.results.hypotheses import FEWEST_DRAWS, FittedHypothesis, WeighedHypothesis
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult

# A lead of fewer errors than this may be the Monte Carlo's.
_SURE = 2.0


class HypothesisTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    networks: list[str]
    sentences: list[str]


def _weighed(result: NetworkPosterior, given: dict[str, WeighedHypothesis]) -> HypothesisTable:
    ranked = sorted(given.items(), key=lambda item: -item[1].log_marginal_likelihood)
    (name, best), rows = ranked[0], []
    gaps = [
        (best.log_marginal_likelihood - x.log_marginal_likelihood, math.hypot(best.mcse, x.mcse))
        for _, x in ranked
    ]
    for (own, one), (gap, error) in zip(ranked, gaps, strict=True):
        value = f"{one.log_marginal_likelihood:.2f} +/- {one.mcse:.2f}"
        behind = "" if one is best else f"{gap:.2f} +/- {error:.2f}"
        rows.append([own, value, behind, with_error(one.probability, one.probability_mcse, 3)])
    sentences = ["Probabilities are among these alone, taken as equally likely beforehand."]
    networks = [Network.from_newick(one.network) for _, one in ranked]
    if not result.fixed_topology and len({len(x.reticulations) for x in networks}) > 1:
        sentences.append(
            "Those of the search differ, since its prior shares each number of reticulations "
            "among all the topologies that have it."
        )
    others = {x: gap for (x, _), gap in zip(ranked[1:], gaps[1:], strict=True)}
    if tied := [x for x, (gap, error) in others.items() if gap + _SURE * error < NEAR_TIE]:
        sentences.append(f"The data do not decide between {name} and {', '.join(tied)}.")
    if close := [x for x, (gap, error) in others.items() if gap < _SURE * error and x not in tied]:
        sentences.append(
            f"The lead of {name} over {', '.join(close)} is within the Monte Carlo error; "
            "to narrow that, lower network.target_mcse, or raise mcmc.max_time if it ran out, "
            "and run again with --resume."
        )
    if few := [name for name, one in ranked if one.draws < FEWEST_DRAWS]:
        sentences.append(
            f"Too few draws were weighed to trust the error of {', '.join(few)}; "
            "raise mcmc.max_time and run again with --resume."
        )
    if apart := [name for name, one in ranked if not one.chains_agree]:
        sentences.append(
            f"The chains within {', '.join(apart)} disagree, so do not rely on "
            f"{'its value' if len(apart) == 1 else 'their values'}. They may have found "
            "different modes; a lower network.target_mcse, with --resume, runs them for longer."
        )
    is_named = any(x.is_isomorphic(result.best) for x in networks)
    if not (is_named or result.fixed_topology):
        sentences.append("The most probable topology of the search is none of them.")
    header = ["Hypothesis", "Log marginal likelihood", "Behind the best", "Probability"]
    return HypothesisTable(header, rows, [one.network for _, one in ranked], sentences)


def _fitted(result: MethodResult, given: dict[str, FittedHypothesis]) -> HypothesisTable:
    is_pseudo = any(one.adjusted_bic is not None for one in given.values())
    scores = {name: one.adjusted_bic if is_pseudo else one.bic for name, one in given.items()}
    costs = {name: math.inf if score is None else score for name, score in scores.items()}
    ranked, rows = sorted(given, key=costs.__getitem__), []
    for name in ranked:
        value, gap = given[name].log_likelihood, costs[name] - costs[ranked[0]]
        cells = ("impossible", "") if value is None else (f"{value:z.3f}", f"{gap:.1f}")
        rows.append([name, cells[0], str(given[name].parameters), cells[1]])
    rule = "Adjusted BIC" if is_pseudo else "BIC"
    sentences = [f"{rule} is given as its excess over the best hypothesis; less is better."]
    if close := [name for name in ranked[1:] if costs[name] - costs[ranked[0]] < 2 * NEAR_TIE]:
        sentences.append(f"The data do not decide between {ranked[0]} and {', '.join(close)}.")
    title = "Log pseudo-likelihood" if is_pseudo else "Log likelihood"
    networks = [given[name].network for name in ranked]
    return HypothesisTable(["Hypothesis", title, "Parameters", rule], rows, networks, sentences)


def hypothesis_table(result: MethodResult) -> HypothesisTable | None:
    if isinstance(result, NetworkPosterior):
        return _weighed(result, result.hypotheses) if result.hypotheses else None
    return _fitted(result, result.hypotheses) if result.hypotheses else None
