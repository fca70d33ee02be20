"""What is said below the table of marginal likelihoods."""

import pytest

from msnc.report.hypotheses import hypothesis_table
from msnc.results.hypotheses import WeighedHypothesis


@pytest.mark.parametrize(
    ("gap", "mcse", "said"),
    [(0.03, 0.03, "do not decide between one and other"), (1, 1, "The lead of one"), (5, 0.3, "")],
)
def test_more_sampling_is_advised_only_if_it_could_decide(posterior_with, gap, mcse, said):
    same = {"mcse": mcse, "probability": 0.5, "probability_mcse": 0.1, "rhat": 1, "draws": 100}
    named = {
        "one": WeighedHypothesis(network="((A,B),C);", log_marginal_likelihood=0, **same),
        "other": WeighedHypothesis(network="((A,C),B);", log_marginal_likelihood=-gap, **same),
    }
    _, *rest = hypothesis_table(posterior_with(hypotheses=named, fixed_topology=True)).sentences
    assert [said in sentence for sentence in rest] == [True] * bool(said)
