"""The probabilities of gene-tree topologies and of triplets, from padded index arrays.

The arrays spell out one network topology, so one compiled program serves all that are padded
alike. `lengths` are in coalescent units. They and `inheritance`, which is gamma on an edge into a
reticulation and 1 elsewhere, have an entry for each edge and one for the edge above the root, and
may be padded with ones.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from msnc_kernels.precision import in_64_bits

__all__ = ["CircuitArrays", "TripletArrays", "log_pseudo_likelihood", "log_topology_likelihood"]

_TINY = 1e-300


class CircuitArrays(NamedTuple):
    """Sums of products over ancestral configurations.

    Attributes
    ----------
    places
        [blocks, 4, width] For each product: the value it is added to, its edge and numbers of
        lineages, and two values from earlier blocks. Value 0 takes the padding; value 1 is one.
    constant
        [blocks, width]
    rates, coefficients, entering
        The series for the chance that so many lineages enter an edge and so many leave it.
    root_edge
        The edge above the root, in which all lineages coalesce.
    value, share, locus
        For each tree of each distinct locus: its probability's place, its weight, and that locus.
    weights
        Of the distinct loci.

    Examples
    --------
    >>> from msnc.likelihoods import likelihood_of
    >>> from msnc.network import Network
    >>> from msnc.network.edge_list import EdgeList
    >>> from msnc.readers import gene_trees_from
    >>> data = gene_trees_from(["((A,B),C);"])
    >>> draft = EdgeList.from_network(Network.from_newick("((A:1,B:1):1,C:2);"), data.species)
    >>> arrays = likelihood_of(data, "topology").surface(draft).arrays()
    >>> float(arrays.weights.sum())  # one locus
    1.0
    """

    places: ArrayLike
    constant: ArrayLike
    rates: ArrayLike
    coefficients: ArrayLike
    entering: ArrayLike
    root_edge: ArrayLike
    value: ArrayLike
    share: ArrayLike
    locus: ArrayLike
    weights: ArrayLike


class TripletArrays(NamedTuple):
    """Signed sums of exponentials.

    Attributes
    ----------
    passed, taken
        [terms, edges] Whether a pair has passed each edge, and how many lineages chose it.
    sign, cell
        [terms] The factor on each term, and the probability that it is part of.
    weights
        The count of triplets for each probability.

    Examples
    --------
    >>> from msnc.likelihoods import likelihood_of
    >>> from msnc.network import Network
    >>> from msnc.network.edge_list import EdgeList
    >>> from msnc.readers import gene_trees_from
    >>> data = gene_trees_from(["((A,B),C);"])
    >>> draft = EdgeList.from_network(Network.from_newick("((A:1,B:1):1,C:2);"), data.species)
    >>> arrays = likelihood_of(data, "pseudo").surface(draft).arrays(len(draft.lengths))
    >>> float(arrays.weights.sum())  # one triplet
    1.0
    """

    passed: ArrayLike
    taken: ArrayLike
    sign: ArrayLike
    cell: ArrayLike
    weights: ArrayLike


@in_64_bits
def log_topology_likelihood(arrays: CircuitArrays, lengths: Array, inheritance: Array) -> Array:
    """The log likelihood of all loci. Works under `jit`, `vmap` and `grad`.

    Parameters
    ----------
    arrays
        The data and one network topology, from ``surface.arrays()``.
    lengths
        [edges] In coalescent units.
    inheritance
        [edges] Gamma on an edge into a reticulation, and 1 elsewhere.

    Examples
    --------
    A gene tree matches a species tree whose inner edge is 1 long with chance 1 - 2/3 exp(-1):

    >>> from msnc.likelihoods import likelihood_of
    >>> from msnc.network import Network
    >>> from msnc.network.edge_list import EdgeList
    >>> from msnc.readers import gene_trees_from
    >>> data = gene_trees_from(["((A,B),C);"])
    >>> draft = EdgeList.from_network(Network.from_newick("((A:1,B:1):1,C:2);"), data.species)
    >>> arrays = likelihood_of(data, "topology").surface(draft).arrays()
    >>> value = log_topology_likelihood(arrays, draft.lengths, draft.inheritance)
    >>> round(float(jnp.exp(value)), 4)
    0.7547
    """
    rates, constant = jnp.asarray(arrays.rates), jnp.asarray(arrays.constant)
    is_root = jnp.arange(len(lengths))[:, None] == arrays.root_edge
    decay = jnp.where(is_root, rates == 0, jnp.exp(-lengths[:, None] * rates))
    taken = jnp.exp(_log(inheritance)[:, None] * arrays.entering)
    factors = (decay @ jnp.asarray(arrays.coefficients) * taken).ravel()
    index = jnp.asarray(arrays.places)

    def add_block(values: Array, block: tuple[Array, Array]) -> tuple[Array, None]:
        (target, _, first, second), known = block
        products = known * _take(values, first) * _take(values, second)
        return values.at[target].add(products, mode="promise_in_bounds"), None

    start = jnp.zeros(constant.size + 2).at[1].set(1.0)
    values, _ = lax.scan(add_block, start, (index, constant * _take(factors, index[:, 1])))
    terms = _take(values, jnp.asarray(arrays.value)) * arrays.share
    return _weighted_logs(terms, arrays.locus, arrays.weights)


@in_64_bits
def log_pseudo_likelihood(arrays: TripletArrays, lengths: Array, inheritance: Array) -> Array:
    """The log pseudo-likelihood of all loci. Works under `jit`, `vmap` and `grad`.

    Parameters
    ----------
    arrays
        The data and one network topology, from ``surface.arrays()``.
    lengths
        [edges] In coalescent units.
    inheritance
        [edges] Gamma on an edge into a reticulation, and 1 elsewhere.

    Examples
    --------
    A gene tree matches a species tree whose inner edge is 1 long with chance 1 - 2/3 exp(-1):

    >>> from msnc.likelihoods import likelihood_of
    >>> from msnc.network import Network
    >>> from msnc.network.edge_list import EdgeList
    >>> from msnc.readers import gene_trees_from
    >>> data = gene_trees_from(["((A,B),C);"])
    >>> draft = EdgeList.from_network(Network.from_newick("((A:1,B:1):1,C:2);"), data.species)
    >>> arrays = likelihood_of(data, "pseudo").surface(draft).arrays(len(draft.lengths))
    >>> value = log_pseudo_likelihood(arrays, draft.lengths, draft.inheritance)
    >>> round(float(jnp.exp(value)), 4)
    0.7547
    """
    exponents = jnp.dot(arrays.taken, _log(inheritance)) - jnp.dot(arrays.passed, lengths)
    return _weighted_logs(jnp.exp(exponents) * arrays.sign, arrays.cell, arrays.weights)


def _take(values: Array, index: Array) -> Array:
    return values.at[index].get(mode="promise_in_bounds")


def _log(values: Array) -> Array:
    return jnp.log(jnp.maximum(values, _TINY))


def _weighted_logs(terms: Array, owner: ArrayLike, weights: ArrayLike) -> Array:
    sums = jnp.zeros(jnp.shape(weights)).at[owner].add(terms, mode="promise_in_bounds")
    return jnp.dot(weights, _log(jnp.where(jnp.asarray(weights) > 0, sums, 1.0)))
