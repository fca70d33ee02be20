import numpy as np
import pytest

from msnc.mcmc.convergence import assess
from msnc.mcmc.draws import Thinned


@pytest.fixture
def mixed():
    rng = np.random.default_rng(0)
    topology = rng.choice(3, p=[0.7, 0.2, 0.1], size=(4, 4000))
    return {"theta": rng.normal(size=(4, 4000)), "reticulations": 1 + (topology > 0)}, topology


def test_independent_draws_have_converged(mixed):
    verdict = assess(*mixed, 400)
    assert verdict.problems == ()
    assert {"theta", "reticulations", "topology[1]", "topology[3]"} <= set(verdict.ess)
    assert "ESS" in assess(*mixed, 100_000).problems[0]


@pytest.mark.parametrize("modes", [[0, 0, 1, 1], [0, 0, 0, 1], [0, 1, 2, 3]])
def test_chains_that_each_sit_in_a_mode_have_not(mixed, modes):
    scalars = mixed[0] | {"reticulations": np.ones((4, 4000), int)}
    verdict = assess(scalars, np.repeat(modes, 4000).reshape(4, -1), 400)
    assert verdict.disagreement == {"topology": 1.0, "reticulations": 0.0}
    assert any("R-hat of topology" in problem for problem in verdict.problems)


def test_a_parameter_that_differs_between_chains_is_named(mixed):
    scalars, topology = mixed
    scalars["theta"][0] += 0.5
    assert any("R-hat of theta" in problem for problem in assess(scalars, topology, 1).problems)


def test_one_chain_is_compared_with_itself(mixed):
    scalars, topology = {name: x[:1] for name, x in mixed[0].items()}, mixed[1][:1]
    assert assess(scalars, topology, 400).problems == ()
    assert assess(scalars, np.sort(topology), 1).problems


@pytest.mark.parametrize("batch", [1, 7, 200])
def test_kept_draws_are_bounded_and_do_not_depend_on_batches(batch):
    store = Thinned(limit=100)
    for first in range(1, 1401, batch):
        sweeps = np.arange(first, first + batch)
        store.add(sweeps, {"value": np.stack([sweeps, -sweeps])})
        assert len(store) <= 100
    assert store.stacked["value"][0].tolist() == list(range(16, 1401, 16))
