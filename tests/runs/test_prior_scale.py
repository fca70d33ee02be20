import pytest

from msnc import simulate
from msnc.config import Distribution, load_config
from msnc.config.distributions import _POSITIVE_FAMILIES
from msnc.methods.bayes import prepare
from msnc.runs.prior_scale import _in_scipy, about_the_priors


def gamma(shape, rate, name="Gamma"):
    return {"distribution": name, "concentration": shape, "rate": rate}


def doubts(data, **blocks):
    blocks["model"] = {"substitution": "JC69"} | blocks.get("model", {})
    return list(about_the_priors(prepare(load_config({"data": data, **blocks}))))


@pytest.fixture(scope="module", params=[1, 3])
def data(request, tmp_path_factory):
    folder, tree = tmp_path_factory.mktemp("loci"), "((A:0.01,B:0.01):0.01,C:0.02);"
    simulate(tree, theta=0.004, loci=10, sites=500, individuals=request.param, seed=1).write(folder)
    return {"alignments": folder / "loci.phy", "species_map": folder / "imap.txt"}


@pytest.mark.parametrize(
    ("key", "value", "is_far"),
    [
        ("prior.theta", gamma(2, 2000, "InverseGamma"), True),
        ("prior.theta", gamma(2, 0.002), True),
        ("prior.theta", gamma(2, 2e6), True),
        ("prior.root_height", gamma(2, 1000, "InverseGamma"), True),
        ("prior.root_height", {"distribution": "Uniform", "low": 5, "high": 9}, True),
        ("prior.root_height", {"distribution": "LogNormal", "loc": -14}, True),
        ("prior.psi", 2, True),
        ("model.theta", 2, True),
        ("prior.theta", gamma(2, 2000), False),
        ("prior.theta", gamma(3, 0.04, "InverseGamma"), False),
        ("prior.root_height", gamma(2, 10), False),
        ("prior.root_height", {"distribution": "Uniform", "high": 1000}, False),
        ("prior.root_height", {"distribution": "Exponential", "rate": 0.01}, False),
        ("prior.network", "wen-nakhleh", False),
        ("model.theta", 0.01, False),
    ],
)
def test_a_prior_far_from_the_data_is_named(data, key, value, is_far):
    block, name = key.split(".")
    found = doubts(data, **{block: {name: value}})
    assert [text.partition(" is far from the scale")[0] for text in found] == [key] * is_far


def test_sequences_without_differences_bound_theta_only_from_above(write):
    data = {"alignments": write("x.fa", ">a\nACGTACGT\n>b\nACGTACGT\n")}
    assert not doubts(data, model={"theta": 1e-7})
    assert "at most" in doubts(data, model={"theta": 1000})[0]


@pytest.mark.parametrize(("rate", "count"), [(100, 1), (1, 0)])
def test_from_gene_trees_a_root_per_site_is_named(rate, count):
    config = {"data": {"gene_trees": ["((A,B),C);"]}, "prior": {"root_height": gamma(2, rate)}}
    assert len(list(about_the_priors(prepare(load_config(config))))) == count


@pytest.mark.parametrize("name", _POSITIVE_FAMILIES)
def test_scipy_gets_the_distribution_that_numpyro_does(name):
    arguments = dict(zip(_POSITIVE_FAMILIES[name], (0.7, 3.0), strict=False))
    prior = Distribution(distribution=name, arguments=arguments)
    assert _in_scipy(prior).logpdf(1.3) == pytest.approx(float(prior.build().log_prob(1.3)), 1e-5)


def test_check_warns_of_a_prior_far_from_the_data(msnc, data, write):
    prior = "{theta: {distribution: InverseGamma, concentration: 2, rate: 2000}}"
    config = write("c.yaml", f"data: {{alignments: '{data['alignments']}'}}\nprior: {prior}")
    status, _, err = msnc("check", config)
    assert (status, err.count("warning: prior.theta is far from the scale")) == (0, 1)
