"""Calibrations and rates that cannot be meant as they are written."""

import pytest

from msnc import InputError
from msnc.config import load_config
from msnc.methods.bayes import prepare
from msnc.methods.bayes.time_scale import about_the_time_scale, check_time_scale
from msnc.runs.cautions import cautions

TREES = {"gene_trees": ["((A,B),C);"] * 3}


def log_normal(loc, scale=0.2):
    return {"distribution": "LogNormal", "loc": loc, "scale": scale}


def dated(years, clade="AB"):
    return {"calibration": {"clade": list(clade), "years": years}}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (dated(log_normal(5e6)), "calibration.years: LogNormal.* the natural logarithm"),
        (dated(log_normal(15, 5e5)), "calibration.years: .* too near zero or infinity"),
        (dated(1e6) | {"generation_time": 1e-300}, "generation_time: 1e-300 gives"),
        (dated(1e6, "AE"), "calibration.clade: .*E"),
    ],
)
def test_what_cannot_date_the_draws_is_refused_before_they_are_made(data, cause):
    with pytest.raises(InputError, match=cause):
        prepare(load_config({"data": TREES | data}))


def test_an_age_in_millions_of_years_gets_a_warning_in_the_result():
    (text,) = cautions(prepare(load_config({"data": TREES | dated(4.9)})))
    assert text == "data.calibration.years is 4.9, but is read in years, not millions of them."


@pytest.mark.parametrize(
    ("data", "count"),
    [
        ({"mutation_rate": log_normal(1e-8)}, 1),
        ({"mutation_rate": 1e-8, "generation_time": 5e4}, 1),
        ({"mutation_rate": log_normal(-18.4), "generation_time": 0.1}, 0),
        ({"mutation_rate": {"distribution": "Exponential", "rate": 1e9}}, 0),
        (dated({"distribution": "Uniform", "high": 5e6}), 0),
    ],
)
def test_only_odd_values_are_doubted(data, count):
    check_time_scale(config := load_config({"data": {"alignments": "a.phy"} | data}))
    assert len(list(about_the_time_scale(config))) == count


def test_a_point_estimate_says_that_it_has_no_real_units(caplog):
    load_config({"method": "ml", "data": TREES | {"mutation_rate": 1e-8}})
    assert "data.mutation_rate has no effect without method: bayes" in caplog.text
