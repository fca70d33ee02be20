"""Felsenstein's pruning algorithm, a tile of site patterns at a time."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from msnc_kernels import parallel, vector_math
from msnc_kernels.precision import in_64_bits
from msnc_kernels.state.genealogy import GeneTreeArrays, branch_lengths
from msnc_kernels.target.patterns import SitePatterns, by_locus
from msnc_kernels.target.phase import mean_over_phasings
from msnc_kernels.target.substitution import (
    SiteModel,
    SubstitutionModel,
    decays,
    matrices_from,
    transition_matrices,
)

__all__ = ["log_likelihood", "prune", "row", "site_chances", "stored", "sum_sites", "tip_partials"]

_UNTILED_BYTES = 2**20
_TILE_BYTES = 2**17
_SMALLEST_TILE = 8
# From this many patterns and classes, a block is worth its own pass over the tree.
_WIDE = 96
# Without rescaling, underflow takes three changes to every four tips, on branches below 1e-12.
_MOST_UNSCALED_TIPS = 64


@in_64_bits
def log_likelihood(
    patterns: SitePatterns,
    trees: GeneTreeArrays,
    model: SubstitutionModel | None = None,
    *,
    site_rates: ArrayLike | None = None,
    locus_rates: ArrayLike = 1.0,
) -> Array:
    """The log probability of each locus's alignment on its gene tree.

    Gaps and ambiguity codes are integrated over, and partial likelihoods are rescaled, so trees of
    any size are safe from underflow. Works under `jit`, `vmap` and `grad`.

    Parameters
    ----------
    patterns
        The alignments, from `site_patterns`.
    trees
        One gene tree per locus, with heights in expected substitutions per site.
    model
        From `hky` or `gtr`. The default is JC69.
    site_rates
        The rates of equally likely classes of sites, such as `discrete_gamma` gives.
    locus_rates
        A factor on the branch lengths of each locus.

    Returns
    -------
    [loci] Natural logarithms.

    Examples
    --------
    >>> from msnc_kernels import site_patterns
    >>> patterns = site_patterns([np.array([[1, 2, 4], [1, 2, 8]])])  # ACG and ACT
    >>> trees = GeneTreeArrays(np.array([[[0], [1]]]), np.array([[0.1]]))
    >>> round(float(log_likelihood(patterns, trees)[0]), 4)
    -7.3834
    """
    rates = jnp.ones(1) if site_rates is None else jnp.asarray(site_rates, float)
    trees = GeneTreeArrays(jnp.asarray(trees.children, jnp.int32), jnp.asarray(trees.height))
    lengths, sites = branch_lengths(trees) * locus_rates, SiteModel(model, rates)
    by_class, exponent = prune(patterns, trees.children, lengths, sites, is_differentiable=True)
    site = site_chances(by_class)
    if patterns.phasings is not None:
        site = mean_over_phasings(patterns.phasings, site, exponent)
    # The inner select keeps an impossible locus from turning every gradient into NaN.
    log_site = jnp.where(site == 0, -jnp.inf, jnp.log(jnp.where(site == 0, 1.0, site)))
    return _by_locus(patterns, log_site + exponent * np.log(2))


def _by_locus(patterns: SitePatterns, log_site: Array) -> Array:
    per_block = (patterns.weights * log_site) @ jnp.ones(log_site.shape[1])  # faster than a sum
    return by_locus(per_block, patterns.blocks)


def site_chances(by_class: Array) -> Array:
    """[blocks, width] Over all classes of rate."""
    return jnp.asarray(sum(by_class[:, k] for k in range(by_class.shape[1]))) / by_class.shape[1]


def sum_sites(patterns: SitePatterns, by_class: Array, exponent: Array) -> Array:
    """[loci] The log likelihood, from what `prune` gives."""
    site = site_chances(by_class)
    if patterns.phasings is not None:
        site = mean_over_phasings(patterns.phasings, site, exponent)
    return _by_locus(patterns, vector_math.log(site) + exponent * np.log(2))


def _tile(patterns: SitePatterns, classes: int) -> int:
    """How many blocks are pruned together."""
    tips, blocks, width = patterns.states.shape
    bytes_per_block = 2 * tips * classes * 4 * width * 8
    if not parallel.is_cpu():
        return blocks
    if classes * width >= _WIDE:
        return 1
    if blocks * bytes_per_block <= _UNTILED_BYTES:
        return blocks
    return min(blocks, max(_SMALLEST_TILE, _TILE_BYTES // bytes_per_block))


def tip_partials(states: Array) -> Array:
    """Bits [..., width] as booleans [..., 4, width]."""
    return states[..., None, :] & np.array([1, 2, 4, 8], np.uint8)[:, None] != 0


def row(values: Array, index: Array | int) -> Array:
    """`values[index]` for an index that is not negative."""
    return lax.dynamic_index_in_dim(values, index, 0, False, allow_negative_indices=False)


def stored(values: Array, rows: Array, start: Array | int) -> Array:
    """`values` with `rows` from row `start` on."""
    return lax.dynamic_update_slice_in_dim(values, rows, start, 0, allow_negative_indices=False)


def _rows(values: Array, index: Array) -> Array:
    if len(index) == 1:
        return row(values, index[0])[None]  # which is not copied
    # Flat rows are long enough for the copy to be vectorised.
    flat = values.reshape(values.shape[0], -1)
    dimensions = lax.GatherDimensionNumbers((1,), (0,), (0,))
    rows = lax.gather(
        flat, index[:, None], dimensions, (1, flat.shape[1]), mode="promise_in_bounds"
    )
    return rows.reshape(-1, *values.shape[1:])


def _sum_bases(partial: Array) -> Array:
    # Written out, because a reduction over four values is not vectorised.
    return (partial[:, :, 0:1] + partial[:, :, 1:2]) + (partial[:, :, 2:3] + partial[:, :, 3:4])


def _normaliser(size: Array) -> tuple[Array, Array]:
    """The power of two that brings `size` to between 1 and 2, and the exponent taken off."""
    biased = lax.bitcast_convert_type(lax.stop_gradient(size), jnp.int64) >> 52
    return lax.bitcast_convert_type((2046 - biased) << 52, jnp.float64), biased - 1023


def _prune_tile(
    partials: Array, children: Array, change: Array, model: SubstitutionModel | None, rescale: bool
) -> tuple[Array, Array]:
    """Fill in the inner nodes of `partials` [nodes * tile, classes, 4, width], and count exponents.

    `children` and `change` are [inner nodes, 2, tile, ...]; the latter holds the chance of a change
    (JC69) or the matrix of the branch above each child.
    """
    nodes, _, tile = children.shape
    child_rows = children * tile + np.arange(tile, dtype=np.int32)

    def at_top_of_branch(partials: Array, node: Array, side: int) -> Array:
        partial, p = _rows(partials, row(child_rows, node)[side]), row(change, node)[side]
        if model is None:
            p = p[..., None, None]
            return (1 - p) * partial + 0.25 * p * _sum_bases(partial)
        terms = [p[..., to, None] * partial[:, :, to : to + 1] for to in range(4)]
        return (terms[0] + terms[1]) + (terms[2] + terms[3])

    def step(node: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        partials, exponents = state
        partial = at_top_of_branch(partials, node, 0) * at_top_of_branch(partials, node, 1)
        if rescale:
            factor, exponent = _normaliser(_sum_bases(partial).max(axis=1, keepdims=True))
            partial, exponents = partial * factor, exponents + exponent[:, 0, 0]
        return stored(partials, partial, (nodes + 1 + node) * tile), exponents

    exponents = jnp.zeros((tile, partials.shape[-1] if rescale else 1))
    return lax.fori_loop(np.int32(0), np.int32(nodes), step, (partials, exponents))


def prune(
    patterns: SitePatterns,
    children: Array,
    lengths: Array,
    sites: SiteModel,
    *,
    is_differentiable: bool = False,
) -> tuple[Array, Array]:
    """The chance [blocks, classes, width] of each pattern, and the power of 2 that it lacks.

    `children` and the `lengths` of the branches above them are [N - 1, 2, loci].
    """
    (tips, blocks, width), (model, rates) = patterns.states.shape, sites
    tile, rescale = _tile(patterns, len(rates)), is_differentiable or tips > _MOST_UNSCALED_TIPS
    # Tips that start above 1 make use of the upper half of the exponents too.
    head_start = 0 if rescale or tips <= _MOST_UNSCALED_TIPS // 2 else 1000 // tips
    if blocks != children.shape[-1]:
        children, lengths = (
            x.at[:, :, patterns.locus].get(mode="promise_in_bounds") for x in (children, lengths)
        )

    lengths = lengths[..., None] * rates
    # XLA would fuse the exponentials into every entry of a matrix, but for the loop between them.
    is_staged = model is not None and not is_differentiable
    if model is None:
        changes, frequencies = -vector_math.expm1(-4 / 3 * lengths), jnp.full(4, 0.25)
    else:
        changes = (decays if is_staged else transition_matrices)(model, lengths)
        frequencies = model.frequencies

    def step(number: Array | int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        # Slices are clamped, so the last tile overlaps the one before it.
        states, own_children, change = (
            lax.dynamic_slice_in_dim(x, number * tile, tile, axis)
            for x, axis in ((patterns.states, 1), (children, 2), (changes, 2 + is_staged))
        )
        known = jnp.where(tip_partials(states.reshape(-1, 1, width)), 2.0**head_start, 0.0)
        known = jnp.broadcast_to(known, (tips * tile, len(rates), 4, width))
        partials = stored(state[0], known, 0)
        change = matrices_from(model, change) if model and is_staged else change
        partials, exponent = _prune_tile(partials, own_children, change, model, rescale)
        found = _sum_bases(frequencies[:, None] * partials[-tile:])[:, :, 0], exponent
        return partials, *(
            stored(every, own, number * tile) for every, own in zip(state[1:], found, strict=True)
        )

    start = (
        jnp.zeros(((2 * tips - 1) * tile, len(rates), 4, width)),
        jnp.zeros((blocks, len(rates), width)),
        jnp.zeros((blocks, width if rescale else 1)),
    )
    _, by_class, exponent = (
        step(0, start) if tile == blocks else lax.fori_loop(0, -(-blocks // tile), step, start)
    )
    return by_class, exponent - head_start * tips
