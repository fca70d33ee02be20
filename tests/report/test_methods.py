"""``methods.md`` says what was done, and cites just that."""

import re

import pytest

from msnc.config import load_config
from msnc.methods.bayes import prepare
from msnc.report.methods import methods_of
from msnc.results.estimates import DistanceEstimate, SearchEstimate
from msnc.results.hypotheses import WeighedHypothesis
from msnc.runs.provenance import keys_from_data, provenance_of, resumed

TREES = {"gene_trees": ["((A,B),C);"]}
ALIGNMENTS = {"alignments": "a.phy"}
FULL = {"substitution": "GTR", "site_rates": "gamma", "alpha": 0.5, "clock": "relaxed"}


def check(result, config, said, unsaid):
    paragraph, references = methods_of(result, load_config(config))
    assert [text for text in said if text not in paragraph] == []
    assert [text for text in unsaid if text in paragraph] == []
    cited = re.findall(r"([A-Z][\w-]+)(?: et al\.| and \w+)? \(?((?:19|20)\d\d)\b", paragraph)
    listed = {(text.split()[0], re.search(r"\((\d{4})\)", text)[1]) for text in references}
    assert set(cited) == listed and len(references) == len(listed)


@pytest.mark.parametrize(
    ("config", "said", "unsaid"),
    [
        (
            {"data": ALIGNMENTS, "model": {"substitution": "JC69"}, "seed": 7},
            ["JC69", "strict clock", "reversible-jump", "seed 7", "did not converge", "2 chains"],
            ["outlier", "gamma categories", "unphased"],
        ),
        (
            {"data": ALIGNMENTS | {"unphased": True, "outgroup": "C"}, "model": FULL}
            | {"prior": {"network": "birth-hybridization", "exchangeabilities": [1] * 6}},
            [
                "GTR",
                "4 gamma categories",
                "at 0.5",
                "log-normal",
                "C as the outgroup",
                "Dirichlet(1,",
            ],
            ["JC69", "strict", "ranked"],
        ),
        (
            {"data": TREES, "network": {"start": "((A,B),C);", "fixed_topology": True}},
            ["topologies of the gene trees", "fixed species network"],
            ["Sequences", "reversible-jump", "At most"],
        ),
    ],
)
def test_a_bayesian_run(posterior_with, config, said, unsaid):
    check(posterior_with(), config, said, unsaid)


@pytest.mark.parametrize(
    ("method", "data", "said", "unsaid"),
    [
        ("ml", TREES, ["likelihood of the gene-tree topologies", "0 to 1", "by BIC"], ["pseudo"]),
        ("mpl", ALIGNMENTS, ["rooted triplets", "VeryFastTree"], ["quartet"]),
        ("quartets", {"concordance_factors": "cf.csv"}, ["a table of quartet"], ["triplets"]),
        ("distance", TREES, ["sigma = 0.1"], ["hill climbing", "VeryFastTree"]),
    ],
)
def test_a_point_estimate(method, data, said, unsaid):
    fields = {"method": method, "network": "((A,B),C);"}
    result = SearchEstimate(**fields, models=[{"reticulations": k, "network": ""} for k in (0, 1)])
    if method == "distance":
        result = DistanceEstimate(
            **fields, sigma=0.1, epsilon=0, short_edges=0, misfit=0, unpruned=[]
        )
    check(result, {"method": method, "data": data, "search": {"selection": "bic"}}, said, unsaid)


def test_it_says_what_the_data_chose_also_after_resuming(posterior_with, write):
    loci = write("a.phy", "3 8\nA ACGTACGT\nB ACGTACGA\nC ACGTTCGA\n")
    root = {"root_height": {"distribution": "Exponential", "rate": 10}}
    config = {"data": {"alignments": loci}, "model": {"clock": "strict"}, "prior": root}
    keys = keys_from_data(asked := load_config(config), problem := prepare(asked))
    assert keys_from_data(problem.config, prepare(problem.config)) == []
    plain = provenance_of(asked)
    provenance = resumed(plain.replace(from_data=keys), plain)
    assert provenance.resumed_from is None
    said = ["alignments chose the substitution model, ", "the scale of the prior on theta."]
    check(posterior_with(provenance=provenance), config, said, ["the clock", "prior on the height"])
    check(posterior_with(provenance=plain), config, [], ["Preliminary", "Distances"])


def test_it_says_which_hypothesis_is_not_to_be_trusted(posterior_with):
    values = dict.fromkeys(("log_marginal_likelihood", "probability", "probability_mcse"), 0)
    good = WeighedHypothesis(network="(A,B);", mcse=0.2, rhat=1.0, draws=100, **values)
    named = {"good": good, "apart": good.replace(rhat=1.5), "short": good.replace(draws=16)}
    said = ["3 fixed topologies", "within apart and short."]
    check(posterior_with(hypotheses=named), {"data": ALIGNMENTS}, said, [])
