"""The likelihood of alignments on given gene trees, by either engine."""

from collections.abc import Sequence
from typing import Literal

import jax
import numpy as np
from numpy.typing import ArrayLike

from msnc._util.arguments import positive_array
from msnc._util.errors import InputError
from msnc._util.jax_settings import jax_settings
from msnc.data.gene_trees import GeneTree
from msnc.data.loci import Loci
from msnc.likelihoods import beagle
from msnc.likelihoods.packing import match_tips, pack_gene_trees
from msnc.likelihoods.site_model import site_model
from msnc_kernels import discrete_gamma, gtr, log_likelihood, site_patterns

_log_likelihood = jax.jit(log_likelihood)
_gtr = jax.jit(gtr)
_discrete_gamma = jax.jit(discrete_gamma, static_argnums=1)


@jax_settings()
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
    loci
        The alignments.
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

    Examples
    --------
    >>> from msnc.loci import Locus
    >>> locus = Locus("one", ("a", "b"), [[1, 2], [1, 8]])
    >>> loci = Loci((locus,), ("A", "B"), {"a": "A", "b": "B"})
    >>> score_alignments(loci, ["(a:0.1,b:0.1);"]).round(3).tolist()
    [-5.804]
    """
    if engine not in ("jax", "beagle"):
        raise InputError(f"engine must be 'jax' or 'beagle', not {engine!r}")
    model = site_model(kappa, exchangeabilities, frequencies, alpha, rate_categories)
    factors = positive_array("locus_rates", locus_rates, len(loci.loci))
    names = [locus.individuals for locus in loci.loci]
    matched = match_tips(gene_trees, names, [f"the gene tree of {x.name}" for x in loci.loci])
    trees = [tree for tree, _ in matched]
    alignments = [locus.states[rows] for locus, (_, rows) in zip(loci.loci, matched, strict=True)]
    if engine == "beagle":
        scores = []
        for states, tree, factor in zip(alignments, trees, factors, strict=True):
            with beagle.scorer(states, tree, model, factor) as score:
                scores.append(score())
        return np.array(scores)
    is_jc69 = kappa is None and exchangeabilities is None and frequencies is None
    values = _log_likelihood(
        site_patterns(alignments, jc69_only=is_jc69),
        pack_gene_trees(trees, [tree.tips for tree in trees]),
        None if is_jc69 else _gtr(model.exchangeabilities, model.frequencies),
        site_rates=None if alpha is None else _discrete_gamma(model.alpha, rate_categories),
        locus_rates=factors,
    )
    return np.array(values)
