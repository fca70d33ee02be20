import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from msnc_kernels import discrete_gamma, gtr
from msnc_kernels.target.substitution import transition_matrices
from msnc_kernels.vector_math import expm1, log
from tests.kernels import reference

pytestmark = pytest.mark.xdist_group("likelihood")


def test_expm1_and_its_slope_keep_their_digits_at_every_size():
    x = np.concatenate([-np.logspace(-200, 3, 2000), np.linspace(-0.2, 0.2, 401)])
    assert_allclose(expm1(x), np.expm1(x), rtol=1e-14)
    assert_allclose(jax.vmap(jax.grad(expm1))(x), np.exp(x), rtol=1e-14, atol=1e-300)


def test_log_keeps_its_digits_at_every_size():
    x = np.concatenate([np.logspace(-300, 300, 2001), 1 + np.linspace(-1e-9, 1e-9, 101)])
    assert_allclose(log(x), np.log(x), rtol=1e-14)
    assert_allclose(log(np.array([0, -1, np.inf, np.nan])), [-np.inf, np.nan, np.inf, np.nan])


def test_transition_matrices_equal_the_matrix_exponential():
    rng = np.random.default_rng(0)
    lengths = np.array([0, 1e-14, 1e-6, 0.1, 3, 100])
    matrices = jax.jit(lambda *model: transition_matrices(gtr(*model), lengths))
    for _ in range(10):
        model = rng.gamma(2, size=6), rng.dirichlet([3] * 4)
        wanted = [linalg.expm(reference.rate_matrix(*model) * length) for length in lengths]
        assert_allclose(matrices(*model), wanted, rtol=1e-10)


@pytest.mark.parametrize("categories", [4, 16])
def test_discrete_gamma_equals_the_means_of_slices(categories):
    shapes = np.geomspace(0.02, 500, 15)
    rates = jax.jit(jax.vmap(lambda shape: discrete_gamma(shape, categories)))(shapes)
    assert_allclose(rates, [reference.gamma_rates(s, categories) for s in shapes], rtol=1e-9)


def test_one_category_has_rate_one():
    assert jax.jit(discrete_gamma, static_argnums=1)(0.5, 1).tolist() == [1.0]
