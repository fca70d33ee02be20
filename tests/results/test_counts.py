from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax

from msnc.config import load_config
from msnc.methods.bayes.model import log_prior_reticulations
from msnc.results.counts import compare_counts, prior_of_counts

POISSON = {"distribution": "Poisson", "rate": 1}


def config(prior=POISSON, outgroup=None, hybrids=(), family="ranked-uniform"):
    return load_config(
        {
            "data": {"alignments": "loci.phy", "outgroup": outgroup},
            "model": {"max_reticulations": 3},
            "network": {"hybrids": list(hybrids)},
            "prior": {"reticulations": prior, "network": family},
        }
    )


@pytest.mark.parametrize(
    ("species", "changes"),
    [
        (4, {"hybrids": ["A", "B"], "outgroup": "D"}),
        (2, {"outgroup": "A"}),
        (2, {"prior": {"distribution": "Geometric", "probs": 0.3}}),
        (3, {"prior": {"distribution": "Binomial", "total_count": 2, "probs": 0.2}}),
        (3, {"prior": {"distribution": "DiscreteUniform", "low": 1, "high": 2}}),
        (3, {"prior": {"distribution": "NegativeBinomial2", "mean": 1.5, "concentration": 3}}),
    ],
)
def test_the_prior_is_the_samplers(species, changes):
    given = config(**changes)
    problem = SimpleNamespace(
        config=given,
        max_reticulations=3,
        data=SimpleNamespace(species="ABCD"[:species]),
        outgroups=given.data.outgroups,
        hybrids=given.network.hybrids,
    )
    expected = softmax(np.asarray(log_prior_reticulations(problem)))
    assert prior_of_counts(given, species) == pytest.approx(expected)


@pytest.fixture
def compare(posterior_with):
    def compare(posterior, ess=300.0, **changes):
        result = posterior_with(
            reticulations={str(count): share for count, share in enumerate(posterior)},
            diagnostics={"ess": {"theta": ess}},
            data={"species": list("ABCD")},
            chains=4,
            draws=1000,
        )
        return compare_counts(result, config(**changes)).model_dump()

    return compare


def test_factors_are_posterior_odds_over_prior_odds_and_bounds_where_unsampled(compare):
    found = compare([0.0, 0.79, 0.2, 0.01])  # the prior is as 6 : 6 : 3 : 1
    assert [row["bayes_factor"] for row in found["counts"]] == [
        {"value": pytest.approx(0.01 / 0.79 / 0.99), "kind": "below"},
        None,
        {"value": pytest.approx(0.2 / 0.79 * 2), "kind": "estimate"},
        {"value": pytest.approx(0.01 / 0.79 * 6), "kind": "rough"},
    ]
    assert found["any_against_none"] == {"value": pytest.approx(99 * 0.6), "kind": "above"}


def test_no_factor_without_a_stated_prior_a_possible_count_or_enough_draws(compare):
    assert compare([0.5, 0.5, 0, 0], family="wen-nakhleh")["counts"][1]["prior"] is None
    assert compare([0, 0.5, 0.5, 0], hybrids=["A"])["any_against_none"] is None
    assert compare([0, 1, 0, 0], ess=4)["any_against_none"] is None
