import numpy as np
import pytest

from msnc import InputError
from msnc.config import load_config
from msnc.mcmc.network_sample import NetworkSample
from msnc.results.sample import group_draws
from msnc.results.units import ancestor_heights, scales_of

NETWORK = "((A:3,(B:1)#H1:2::{}):1,(#H1:1::{},C:2):2);"
LOG_NORMAL = {"distribution": "LogNormal", "loc": -18, "scale": 0.3}


def sample_of(texts):
    groups = group_draws(texts)
    return NetworkSample.of_groups([(x.network, x.lines, x.height, x.gamma) for x in groups])


def scales(sample, **data):
    return scales_of(load_config({"data": {"alignments": "a.phy"} | data, "seed": 1}), sample)


def test_the_ancestor_is_that_of_each_draws_major_tree():
    sample = sample_of([NETWORK.format(0.7, 0.3), NETWORK.format(0.2, 0.8), "((A:5,C:5):1,B:6);"])
    assert ancestor_heights(sample, ["A", "B"]).tolist() == [3, 4, 6]
    assert ancestor_heights(sample, ["C", "B"]).tolist() == [4, 2, 6]


def test_a_calibration_holds_in_every_draw_and_gives_sizes_with_a_generation_time():
    sample = sample_of(["((A:0.01,B:0.01):0.02,C:0.03);", "((A:0.02,B:0.02):0.02,C:0.04);"])
    calibration = {"clade": ["A", "B"], "years": 1e6}
    assert scales(sample, calibration=calibration).individuals is None
    found = scales(sample, calibration=calibration, generation_time=10)
    assert found.ages(np.array([0.03, 0.04]), np.arange(2))["years"].mean == pytest.approx(2.5e6)
    # 0.01 substitutions in 100,000 generations, and theta = 4 N mu.
    assert 0.004 * found.individuals[0] == pytest.approx(0.004 / 4e-7)


def test_the_uncertainty_of_a_rate_enters_the_intervals():
    sample, every = sample_of(["(A:0.01,B:0.01);"] * 4000), np.arange(4000)
    heights = np.full(4000, 0.01)
    sure = scales(sample, mutation_rate=1e-8, generation_time=2).ages(heights, every)
    assert sure["generations"].hdi == (1e6, 1e6) and sure["years"].hdi == (2e6, 2e6)
    (unsure,) = scales(sample, mutation_rate=LOG_NORMAL).ages(heights, every).values()
    assert unsure.mean == pytest.approx(0.01 * np.exp(18 + 0.3**2 / 2), rel=1e-3)
    assert unsure.sd / unsure.mean == pytest.approx(np.sqrt(np.expm1(0.3**2)), rel=1e-2)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"calibration": {"clade": ["A"], "years": 5}}, "at least two species"),
        ({"calibration": {"clade": ["A", "B"], "year": 5}}, "did you mean 'years'"),
        ({"calibration": {"clade": ["A", "B"], "years": -1}}, "expected a positive number"),
        ({"calibration": {"clade": ["A", "B"], "years": 5}, "mutation_rate": 1e-8}, "give either"),
        ({"mutation_rate": {"distribution": "Poisson", "rate": 1}}, "not a prior for a positive"),
    ],
)
def test_bad_input(data, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"data": {"alignments": "a.phy"} | data})
