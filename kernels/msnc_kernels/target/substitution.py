"""Substitution models: the chance of each change along a branch."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import gammainc, gammaln
from jax.typing import ArrayLike

from msnc_kernels.precision import in_64_bits
from msnc_kernels.vector_math import expm1

__all__ = [
    "JC69",
    "SiteModel",
    "SubstitutionModel",
    "decays",
    "discrete_gamma",
    "gtr",
    "hky",
    "matrices_from",
    "transition_matrices",
]

_PAIRS = np.array([[0, 0, 1, 2], [0, 0, 3, 4], [1, 3, 0, 5], [2, 4, 5, 0]])


class SubstitutionModel(NamedTuple):
    """A reversible model on A, C, G, T with one expected substitution per unit of time.

    `rate_matrix` is the sum of `eigenvalues[k] * projections[k]`. The last eigenvalue is zero.
    """

    frequencies: Array
    rate_matrix: Array
    eigenvalues: Array
    projections: Array


_CENTRED = np.eye(4) - 0.25
JC69 = SubstitutionModel._make(
    (
        np.full(4, 0.25),
        -4 / 3 * _CENTRED,
        np.array([-4 / 3, -4 / 3, -4 / 3, 0.0]),
        np.stack([_CENTRED / 3] * 3 + [np.full((4, 4), 0.25)]),
    )
)


class SiteModel(NamedTuple):
    """`substitution` is None for JC69. `rates` are those of equally likely classes of sites."""

    substitution: SubstitutionModel | None
    rates: Array


@in_64_bits
def gtr(exchangeabilities: ArrayLike, frequencies: ArrayLike) -> SubstitutionModel:
    """The general time-reversible model, for `log_likelihood`.

    Parameters
    ----------
    exchangeabilities
        [6] In the order AC, AG, AT, CG, CT, GT. Only their ratios matter.
    frequencies
        [4] Of A, C, G and T. They are scaled to a sum of 1.

    Examples
    --------
    >>> model = gtr([1, 2, 1, 1, 2, 1], [0.25, 0.25, 0.25, 0.25])
    >>> model.rate_matrix[0].tolist()  # from A
    [-1.0, 0.25, 0.5, 0.25]
    """
    pi = jnp.asarray(frequencies, float)
    pi = pi / pi.sum()
    changes = jnp.asarray(exchangeabilities, float)[_PAIRS] * (1 - np.eye(4)) * pi
    leaving = changes.sum(axis=1)
    rate_matrix = (changes - jnp.diag(leaving)) / (pi @ leaving)
    # Derivatives go through the rate matrix: those of eigenvectors fail where eigenvalues coincide.
    root = lax.stop_gradient(jnp.sqrt(pi))
    values, vectors = jnp.linalg.eigh(root[:, None] * lax.stop_gradient(rate_matrix) / root)
    projections = (vectors.T / root)[:, :, None] * (vectors.T * root)[:, None]
    return SubstitutionModel(pi, rate_matrix, values.at[3].set(0.0), projections)


@in_64_bits
def hky(kappa: ArrayLike, frequencies: ArrayLike) -> SubstitutionModel:
    """The HKY85 model, for `log_likelihood`.

    Parameters
    ----------
    kappa
        Transitions are so many times as exchangeable as transversions.
    frequencies
        [4] Of A, C, G and T. They are scaled to a sum of 1.

    Examples
    --------
    >>> hky(2.0, [0.25, 0.25, 0.25, 0.25]).rate_matrix[0].tolist()  # from A
    [-1.0, 0.25, 0.5, 0.25]
    """
    return gtr(jnp.where(np.array([0, 1, 0, 0, 1, 0], bool), kappa, 1.0), frequencies)


def decays(model: SubstitutionModel, length: Array) -> Array:
    """[3, ...] The costly part of `transition_matrices`."""
    return expm1(model.eigenvalues[:3].reshape(3, *[1] * length.ndim) * length)


def matrices_from(model: SubstitutionModel, decay: Array) -> Array:
    change = sum(decay[k][..., None, None] * model.projections[k] for k in range(3))
    return jnp.maximum(np.eye(4) + change, 0.0)


@jax.custom_jvp
def transition_matrices(model: SubstitutionModel, length: Array) -> Array:
    """[..., from, to] for branches of any shape; accurate also when they are very short."""
    return matrices_from(model, decays(model, length))


@transition_matrices.defjvp
def _transition_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """The derivative of a matrix exponential, by divided differences of its eigenvalues."""
    (model, length), (d_model, d_length) = primals, tangents
    values, time = model.eigenvalues, length[..., None, None]
    gap = -jnp.abs(values - values[:, None]) * time
    ratio = jnp.where(gap == 0, 1.0, jnp.expm1(gap) / jnp.where(gap == 0, 1.0, gap))
    divided = time * jnp.exp(jnp.maximum(values, values[:, None]) * time) * ratio
    parts = jnp.einsum(
        "kab,bc,lcd->klad", model.projections, d_model.rate_matrix, model.projections
    )
    matrices = transition_matrices(model, length)
    by_length = matrices @ model.rate_matrix * d_length[..., None, None]
    return matrices, jnp.einsum("...kl,klad->...ad", divided, parts) + by_length


def _newton(levels: np.ndarray, log_x: Array, shape: Array) -> tuple[Array, Array]:
    """A step towards the logs of the quantiles, and the share of the mean below `log_x`."""
    # One call for both, since it is slow to compile.
    cdf, below = gammainc(shape + np.arange(2.0)[:, None], jnp.exp(log_x))
    log_slope = shape * log_x - jnp.exp(log_x) - gammaln(shape) - jnp.log(cdf)
    return jnp.maximum(log_x - jnp.log(cdf / levels) / jnp.exp(log_slope), -700.0), below


def _solved(levels: np.ndarray, shape: Array) -> tuple[Array, Array]:
    # The log of the distribution function is concave, so this converges from anywhere.
    start = (jnp.full(levels.shape, jnp.log(shape)),) * 2
    return lax.fori_loop(0, 12, lambda _, state: _newton(levels, state[0], shape), start)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _mean_below(levels: np.ndarray, shape: Array) -> Array:
    return _solved(levels, shape)[1]


@_mean_below.defjvp
def _mean_below_jvp(levels: np.ndarray, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """From the solution, one more step carries the whole derivative."""
    log_x = _solved(levels, lax.stop_gradient(primals[0]))[0]
    return jax.jvp(lambda a: _newton(levels, _newton(levels, log_x, a)[0], a)[1], primals, tangents)


@in_64_bits
def discrete_gamma(alpha: ArrayLike, categories: int) -> Array:
    """Mean rates of equally likely classes of a gamma distribution with mean 1 (Yang 1994).

    Parameters
    ----------
    alpha
        The shape. The smaller it is, the more the rates differ.
    categories
        The number of classes; static under `jit`.

    Examples
    --------
    >>> [round(rate, 4) for rate in discrete_gamma(0.5, 4).tolist()]
    [0.0334, 0.2519, 0.8203, 2.8944]
    """
    below = _mean_below(np.arange(1, categories) / categories, jnp.asarray(alpha, float))
    return categories * jnp.diff(below, prepend=0.0, append=1.0)
