"""Check that a transition keeps the joint law of parameters, gene trees and sequences."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import stats

from . import sequences
from .distributions import Gamma
from .draws import Draws, copies_of_first, draw_positions
from .network_laws import RankedUniform
from .sampler import Transition, acceptance, advance, build_model
from .scenario import Scenario
from .significance import Result, follows_cdf, follows_probabilities, paired
from .summaries import Edges, is_embedded, rankings, summarise

__all__ = ["SEED", "Invariance"]

SEED = 1


def _against_formulas(scenario: Scenario, law: RankedUniform, draws: Draws) -> Result:
    """Compare with the laws that are known in closed form."""
    edges, counts = Edges(draws), Counter(rankings(draws))
    chances = {
        ranked: probability / len(law.networks(k))
        for k, probability in enumerate(law.probabilities)
        if probability
        for ranked in law.networks(k)
    }
    faults = ["a network is outside the prior's support"] if counts.keys() - chances.keys() else []
    observed = np.array([counts[ranked] for ranked in chances])
    p_values = {}
    p_values["ranked networks"], frequencies = follows_probabilities(
        observed, np.array(list(chances.values()))
    )
    p_values["law of reticulations"], _ = follows_probabilities(
        np.bincount(edges.reticulations, minlength=len(law.probabilities)),
        np.array(law.probabilities),
    )
    root = stats.gamma(law.root_height.shape, scale=1 / law.root_height.rate)
    p_values["law of root height"] = follows_cdf(edges.root_height, root.cdf)
    if isinstance(scenario.theta, Gamma):
        thetas = draws.theta / np.reshape(draws.parameters.get("psi", 1.0), (-1, 1))
        thetas = thetas[edges.used] if scenario.theta_per_branch else thetas[:, 0]
        theta = stats.gamma(scenario.theta.shape, scale=1 / scenario.theta.rate)
        p_values["law of theta"] = follows_cdf(thetas, theta.cdf)
    if law.max_reticulations:
        beta = stats.beta(scenario.gamma.a, scenario.gamma.b)
        p_values["law of gamma"] = follows_cdf(
            edges.share[edges.to_younger_parent], lambda x: (beta.cdf(x) + beta.sf(1 - x)) / 2
        )
    return Result(p_values=p_values, faults=faults, frequencies=frequencies)


@dataclass(frozen=True)
class Invariance:
    """Start replicates at exact draws, move them, and compare each with its start.

    With sequences this is Geweke's successive-conditional test: each of the `rounds` simulates
    new ones and then applies `transition` `steps` times.

    Attributes
    ----------
    from_one_state
        Start all replicates at the same position, so that the moves must also get everywhere.
    is_mapped
        Give the sampler the sites one by one, so that it draws substitution histories.
    """

    scenario: Scenario
    transition: Transition
    replicates: int
    steps: int
    rounds: int = 1
    from_one_state: bool = False
    is_mapped: bool = False

    def __call__(self) -> Result:
        scenario, rng = self.scenario, np.random.default_rng([SEED, 1])
        model, exact = build_model(scenario), draw_positions(scenario, self.replicates, SEED)
        draws = copies_of_first(exact) if self.from_one_state else exact
        alignments, faults, tally, gain = None, set(), 0, np.zeros(self.replicates)
        before = summarise(scenario, exact)
        for _ in range(self.rounds):
            if scenario.sites:
                alignments = sequences.simulate(rng, scenario, draws)
                gain -= sequences.log_likelihood(scenario, draws, alignments).sum(axis=1)
            run = advance(
                rng, model, self.transition, self.steps, draws, alignments, self.is_mapped
            )
            draws, tally = run.draws, tally + run.tally.sum(axis=0)
            if alignments is not None:
                fresh = sequences.log_likelihood(scenario, draws, alignments)
                gain += fresh.sum(axis=1)
                if not np.allclose(run.log_likelihood, fresh, rtol=1e-8, atol=0):
                    faults.add("the cached log likelihood is wrong")
            if run.adapted.any():
                faults.add("step sizes adapted after warm-up")
        if not is_embedded(scenario, draws).all():
            faults.add("a gene tree does not fit its network")
        rates = acceptance(np.asarray(tally))
        wanted = getattr(self.transition, "moves", rates)
        faults.update(f"{name} was never accepted" for name in wanted if not rates.get(name))
        p_values = paired(before, summarise(scenario, draws))
        p_values |= paired({"log likelihood": np.zeros_like(gain)}, {"log likelihood": gain})
        known = Result()
        if isinstance(scenario.network, RankedUniform):
            known = _against_formulas(scenario, scenario.network, draws)
        p_values |= known.p_values
        return Result(
            self.replicates, p_values, [*sorted(faults), *known.faults], rates, known.frequencies
        )
