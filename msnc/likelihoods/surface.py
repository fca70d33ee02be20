"""What the likelihoods of topologies and of triplets have in common, for one network topology."""

from typing import Protocol

import numpy as np

from msnc._util.errors import InputError

# Below this many products, making a sparse matrix takes longer than using it saves.
_DENSE_PRODUCTS = 3000


class TooCostly(InputError):
    """The likelihood of this network would take more time or memory than the stated limit."""


class Surface(Protocol):
    """The log likelihood is ``weights @ log(probabilities) + offset``, over distinct observations.

    Lengths and inheritance are given for every edge of the `EdgeList` that it was built for.
    """

    weights: np.ndarray
    offset: float
    informative: np.ndarray
    """The edges whose length has any bearing on the probabilities."""
    size: int
    """The number of products in one evaluation."""

    def log_probabilities(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        """Safe from underflow, however long the edges."""

    def linearise(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        """[observations, 1 + informative + reticulations] Probabilities, then their derivatives.

        Those are by exp(-length), and by the gamma of the first of each pair of `hybrid_edges`.
        """


def sum_rows(
    matrix: np.ndarray, rows: np.ndarray, factors: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """Sum ``factors * matrix[rows]`` between successive `bounds`, which must all differ."""
    if rows.size * matrix.shape[1] < _DENSE_PRODUCTS:
        return np.add.reduceat(matrix.take(rows, axis=0) * factors[:, None], bounds[:-1])
    from scipy.sparse import csr_array

    return csr_array((factors, rows, bounds), shape=(len(bounds) - 1, len(matrix))) @ matrix


def by_first_gammas(rows: np.ndarray, reticulations: int) -> np.ndarray:
    """The last columns are derivatives by each first gamma, then by each second; they sum to 1."""
    end = rows.shape[1] - reticulations
    rows[:, end - reticulations : end] -= rows[:, end:]
    return rows[:, :end]


def bounds_of(counts: np.ndarray) -> np.ndarray:
    """Where each of several runs of these lengths starts, and where the last ends."""
    bounds = np.zeros(len(counts) + 1, np.intp)
    np.cumsum(counts, out=bounds[1:])
    return bounds


def distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A place of each distinct key, and the rank of every key: `np.unique` without its overhead."""
    order = keys.argsort()
    ordered = keys[order]
    is_new = np.empty(len(keys), bool)
    is_new[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    rank = np.empty(len(keys), np.intp)
    rank[order] = is_new.cumsum() - 1
    return order[is_new], rank


def log(values: np.ndarray) -> np.ndarray:
    """Minus infinity at zero, and at what rounding has left just below it."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


def bucket(size: int, least: int = 16) -> int:
    """A power of two, so that few shapes are ever compiled."""
    return max(least, 1 << (size - 1).bit_length())


def padded(values: np.ndarray, size: int) -> np.ndarray:
    """With zeros added along the first axis."""
    result = np.zeros((size, *values.shape[1:]), values.dtype)
    result[: len(values)] = values
    return result
