"""The likelihood of alignments on given gene trees, by either engine."""

from collections.abc import Sequence
from numbers import Integral
from typing import Literal

import jax
import numpy as np
from numpy.typing import ArrayLike

from msnc._util.errors import InputError
from msnc.data.gene_trees import GeneTree, as_gene_tree
from msnc.data.loci import Loci
from msnc.likelihoods import beagle
from msnc.likelihoods.packing import pack_gene_trees, tip_rows
from msnc_kernels import discrete_gamma, gtr, log_likelihood, site_patterns

__all__ = ["score_alignments"]

_log_likelihood = jax.jit(log_likelihood)
_gtr = jax.jit(gtr)
_discrete_gamma = jax.jit(discrete_gamma, static_argnums=1)


def score_alignments(
    loci: Loci,
    gene_trees: Sequence[GeneTree | str],
    *,
    kappa: float | None = None,
    exchangeabilities: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    alpha: float | None = None,
    rate_categories: int = 4,
    locus_rates: ArrayLike | None = None,
    engine: Literal["jax", "beagle"] = "jax",
) -> np.ndarray:
    """The natural log of the probability of each locus's alignment on its gene tree.

    Parameters
    ----------
    gene_trees
        One tree or Newick string per locus, on just its individuals, in substitutions per site.
    kappa, exchangeabilities, frequencies
        The model is JC69 unless `kappa` (HKY), `exchangeabilities` (GTR: AC, AG, AT, CG, CT, GT) or
        `frequencies` (A, C, G, T) are given.
    alpha, rate_categories
        Discrete-gamma rates among sites, with mean 1.
    locus_rates
        A factor on the branch lengths of each locus.
    engine
        ``"beagle"`` needs the optional package beaglepy.
    """
    if engine not in ("jax", "beagle"):
        raise InputError(f"engine must be 'jax' or 'beagle', not {engine!r}")
    is_jc69 = kappa is None and exchangeabilities is None and frequencies is None
    exchange, stationary = _parse_model(kappa, exchangeabilities, frequencies)
    shape = None if alpha is None else float(_positive("alpha", alpha))
    if not isinstance(rate_categories, Integral) or rate_categories < 1:
        raise InputError(f"rate_categories must be a whole number from 1, not {rate_categories!r}")
    factors = _positive("locus_rates", locus_rates, len(loci.loci))
    trees, alignments = _match(loci, gene_trees)

    if engine == "beagle":
        classes = np.ones(1) if shape is None else beagle.gamma_rates(shape, rate_categories)
        return np.array(
            [
                beagle.log_likelihood(states, tree, exchange, stationary, factor * classes)
                for states, tree, factor in zip(alignments, trees, factors, strict=True)
            ]
        )
    values = _log_likelihood(
        site_patterns(alignments, jc69_only=is_jc69),
        pack_gene_trees(trees, [tree.tips for tree in trees]),
        None if is_jc69 else _gtr(exchange, stationary),
        site_rates=None if shape is None else _discrete_gamma(shape, rate_categories),
        locus_rates=factors,
    )
    return np.array(values)


def _match(
    loci: Loci, gene_trees: Sequence[GeneTree | str]
) -> tuple[list[GeneTree], list[np.ndarray]]:
    """The trees, and each alignment with its rows in the order of its tree's tips."""
    if isinstance(gene_trees, str):
        raise InputError("give a list of gene trees, one per locus; parse_gene_trees splits a text")
    if len(gene_trees) != len(loci.loci):
        raise InputError(f"there are {len(gene_trees)} gene trees for {len(loci.loci)} loci")
    trees, alignments = [], []
    for locus, given in zip(loci.loci, gene_trees, strict=True):
        source = f"the gene tree of {locus.name}"
        trees.append(as_gene_tree(given, source))
        alignments.append(locus.states[tip_rows(trees[-1], locus.individuals, source)])
    return trees, alignments


def _parse_model(
    kappa: float | None, exchangeabilities: ArrayLike | None, frequencies: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    if kappa is not None and exchangeabilities is not None:
        raise InputError("give either kappa (HKY) or exchangeabilities (GTR), not both")
    exchange = _positive("exchangeabilities", exchangeabilities, 6)
    if kappa is not None:
        exchange[[1, 4]] = _positive("kappa", kappa)
    stationary = _positive("frequencies", frequencies, 4)
    if frequencies is not None and abs(stationary.sum() - 1) > 1e-3:
        raise InputError(f"frequencies must sum to 1, not {stationary.sum():g}")
    return exchange, stationary / stationary.sum()


def _positive(name: str, given: ArrayLike | None, *shape: int) -> np.ndarray:
    values = np.ones(shape) if given is None else np.asarray(given, float)
    if values.shape != shape or not np.all((values > 0) & np.isfinite(values)):
        wanted = f"{shape[0]} positive number(s)" if shape else "a positive number"
        raise InputError(f"{name} must be {wanted}, not {given!r}")
    return values
