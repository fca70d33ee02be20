import jax
import numpy as np
import pytest
from scipy import stats

from msnc_kernels import random

COUNT = 50_000
LEVEL = 1e-4
SEED = np.uint64(2024)


def per_seed(draw):
    """One draw from each of many seeds that were folded from one."""
    return np.asarray(jax.jit(jax.vmap(lambda i: draw(random.fold(SEED, i))))(np.arange(COUNT)))


def are_independent_uniforms(first, second):
    cells = np.histogram2d(first, second, bins=16, range=[[0, 1], [0, 1]])[0]
    return stats.chisquare(cells.ravel()).pvalue > LEVEL


def test_fold_is_splitmix64():
    wanted = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert np.array(jax.jit(lambda seed: random.split(seed, 3))(np.uint64(0))).tolist() == wanted


def test_seeds_follow_their_key():
    seeds = [int(jax.jit(random.seed_from)(jax.random.key(number))) for number in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]


@pytest.mark.parametrize("seed", [0, 1, 2**64 - 1])
def test_draws_from_one_seed_are_independent_uniforms(seed):
    u = np.asarray(jax.jit(random.uniform, static_argnums=1)(np.uint64(seed), (COUNT, 2)))
    assert 0 < u.min() < u.max() < 1
    assert stats.kstest(u.ravel(), "uniform").pvalue > LEVEL
    assert are_independent_uniforms(*u.T)


def test_folded_seeds_are_independent():
    u = per_seed(lambda seed: random.uniform(seed, (2,)))
    assert len(np.unique(u)) == u.size
    assert are_independent_uniforms(u[:, 0], u[:, 1])
    assert are_independent_uniforms(u[::2, 0], u[1::2, 0])
    assert are_independent_uniforms(u[::2, 1], u[1::2, 0])


def test_the_order_of_two_folds_matters():
    def draw(i, j):
        return random.uniform(random.fold(random.fold(SEED, i), j))

    u = np.asarray(jax.jit(jax.vmap(draw))(*np.indices((200, 200)).reshape(2, -1)))
    square, (i, j) = u.reshape(200, 200), np.triu_indices(200, 1)
    assert are_independent_uniforms(square[i, j], square[j, i])


def test_bactrian_steps_are_symmetric_and_never_tiny():
    steps = per_seed(random.bactrian)
    assert stats.binomtest(int((steps > 0).sum()), COUNT).pvalue > LEVEL
    for side in (steps[steps > 0], -steps[steps < 0]):
        assert 0.4 <= side.min() < side.max() <= 1.6
        assert stats.kstest(side, stats.uniform(0.4, 1.2).cdf).pvalue > LEVEL


def test_choose_follows_the_weights():
    weights = np.array([0, 1, 0, 3, 6, 0])
    counts = np.bincount(per_seed(lambda seed: random.choose(seed, weights)), minlength=6)
    assert not counts[weights == 0].any()
    assert stats.chisquare(counts[weights > 0], COUNT * weights[weights > 0] / 10).pvalue > LEVEL
    assert jax.jit(random.choose)(SEED, np.zeros(3)) == 0


def test_acceptance_follows_the_ratio():
    log_ratio = np.array([np.nan, -np.inf, 0.0, np.inf, np.log(0.3)])
    accepted = per_seed(lambda seed: random.happens(seed, log_ratio)).sum(axis=0)
    assert accepted[:4].tolist() == [0, 0, COUNT, COUNT]
    assert stats.binomtest(int(accepted[4]), COUNT, 0.3).pvalue > LEVEL


@pytest.mark.parametrize("shape", [0.2, 1.0, 3.5, 4000.0])
def test_gamma_has_its_law(shape):
    values = np.asarray(jax.jit(random.gamma)(SEED, np.full((2, COUNT), shape)))
    uniforms = stats.gamma.cdf(values, shape)
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > LEVEL
    assert are_independent_uniforms(*uniforms)


def test_gamma_ends_on_a_shape_that_is_no_number():
    assert np.isnan(jax.jit(random.gamma)(SEED, np.array([np.nan, 2.0]))).tolist() == [True, False]
