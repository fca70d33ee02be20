"""The kernel under NumPyro's own driver."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from numpyro.infer import MCMC

from msnc._util.statistics import arviz, mcse
from msnc.mcmc.draws import take
from msnc_kernels import NetworkKernel
from msnc_kernels.samplers.schedule import Schedule, Turns
from msnc_kernels.state.network import is_valid
from scripts.verification.catalogue import FIXED_TOPOLOGY
from scripts.verification.draws import draw_positions
from scripts.verification.sampler import build_model


def test_numpyro_runs_vectorised_chains_whose_steps_adapt_in_warm_up_only(capsys):
    scenario = replace(FIXED_TOPOLOGY, loci=FIXED_TOPOLOGY.loci[:1])
    schedule = Schedule.of(Turns.of(regraft=4), Turns.of(lift=1, scale=1), Turns.of(theta=4))
    start = take(draw_positions(scenario, 1, 0), 0)
    mcmc = MCMC(
        NetworkKernel(build_model(scenario), start, schedule),
        num_warmup=200,
        num_samples=10_000,
        num_chains=2,
        chain_method="vectorized",
        progress_bar=False,
    )
    mcmc.run(jax.random.PRNGKey(0), extra_fields=("tuning.theta",))
    draws = mcmc.get_samples(group_by_chain=True)
    scale = np.asarray(mcmc.get_extra_fields(group_by_chain=True)["tuning.theta"])
    assert not np.ptp(scale, axis=1).any()
    assert scale[0, 0] != scale[1, 0] != pytest.approx(start.theta[0])
    for values, mean in ((draws.network.root_height, 6 / 40), (draws.theta[..., 0], 5 / 50)):
        error = mcse(np.asarray(values))
        assert abs(values.mean() - mean) < 4 * error < 0.1 * mean

    mcmc.print_summary()
    names = {line.split()[0] for line in capsys.readouterr().out.strip().splitlines()[1:]}
    assert names == {"root_height", "theta", "gamma[0]", *(f"height[{i}]" for i in range(5))}
    posterior = arviz.from_numpyro(mcmc).posterior
    np.testing.assert_array_equal(posterior["root_height"], draws.network.root_height)
    np.testing.assert_allclose(posterior["theta"], draws.theta[..., 0])


@pytest.mark.parametrize(("gamma", "allowed"), [(1e-12, True), (1e-17, False), (1.0, False)])
def test_no_gamma_is_valid_where_a_u_shaped_prior_is_infinite(gamma, allowed):
    network = take(draw_positions(FIXED_TOPOLOGY, 1, 0), 0).network
    assert bool(jax.jit(is_valid)(network._replace(gamma=np.array([gamma])))) == allowed
