import inspect

import pytest

from msnc._util.errors import InputError
from msnc.config import Distribution, load_config
from msnc.config.distributions import FAMILIES


@pytest.mark.parametrize("name", FAMILIES)
def test_names_and_defaults_are_numpyros(name):
    import numpyro.distributions

    parameters = inspect.signature(getattr(numpyro.distributions, name)).parameters
    for key, argument in FAMILIES[name].items():
        default = parameters[key].default
        assert argument.default == (None if default is inspect.Parameter.empty else default)
    values = {key: {"probs": 0.25, "high": 3}.get(key, 2) for key in FAMILIES[name]}
    built = Distribution(distribution=name, arguments=values).build()
    assert {key: getattr(built, key) for key in values} == values


@pytest.mark.parametrize(
    ("key", "prior", "message"),
    [
        ("theta", 0.01, "expected the key 'distribution'"),
        ("theta", {"distribution": "gamma"}, "did you mean 'Gamma'"),
        ("theta", {"distribution": "Gamma", "shape": 2}, "did you mean 'concentration'"),
        ("theta", {"distribution": "Gamma"}, "needs the argument 'concentration'"),
        ("theta", {"distribution": "Exponential", "rate": 0}, "rate must be a positive"),
        ("theta", {"distribution": "Exponential", "rate": "nan"}, "rate must be a positive"),
        ("theta", {"distribution": "Uniform", "low": 2}, "low must be below"),
        ("theta", {"distribution": "Poisson", "rate": 1}, "not a prior for a positive"),
        ("gamma", {"distribution": "Uniform", "high": 2}, "cannot exceed 1"),
        ("reticulations", {"distribution": "DiscreteUniform", "high": 1.5}, "whole number"),
    ],
)
def test_errors(key, prior, message):
    with pytest.raises(InputError, match=f"prior.{key}: .*{message}"):
        load_config({"data": {"alignments": "x"}, "prior": {key: prior}})
