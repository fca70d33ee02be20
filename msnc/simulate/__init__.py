"""Gene trees and alignments on a network, drawn with msprime.

Nothing here is shared with the kernels, so each can be checked against the other.
"""

import os
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from types import ModuleType

import numpy as np

from msnc._util.arguments import check_count, check_positive
from msnc._util.errors import InputError
from msnc.data.diploids import tip_names, unphased_species
from msnc.data.loci import Loci, Locus
from msnc.likelihoods.site_model import site_model
from msnc.network import Network
from msnc.network.names import edge_names
from msnc.network.newick import quote
from msnc.readers import read_network
from msnc.simulate.branches import (
    branch_factors,
    own_thetas,
    stretched,
    with_given,
    with_residual_rates,
    with_thetas,
)
from msnc.simulate.coalescent import (
    draw_trees,
    in_substitutions,
    sampled_individuals,
    simulate_gene_trees,
    unstructured_tree,
)
from msnc.simulate.sequences import mutate
from msnc.simulate.simulation import FILES, Simulation

__all__ = ["FILES", "Simulation", "sampled_individuals", "simulate", "simulate_gene_trees"]

# Below this, the shape of a gamma distribution could overflow.
_NO_SPREAD = 1e-100


def simulate(
    network: Network | str | os.PathLike[str],
    *,
    theta: float,
    loci: int,
    sites: int,
    individuals: int | Mapping[str, int] = 1,
    seed: int,
    kappa: float | None = None,
    exchangeabilities: Sequence[float] | None = None,
    frequencies: Sequence[float] | None = None,
    alpha: float | None = None,
    rate_categories: int = 4,
    locus_rate_shape: float | None = None,
    clock_spread: float = 0.0,
    branch_rates: Mapping[str, float] | None = None,
    theta_spread: float = 0.0,
    branch_thetas: Mapping[str, float] | None = None,
    unphased: bool | Sequence[str] = False,
    outlier_share: float = 0.0,
    outlier_theta: float | None = None,
    residual_spread: float = 0.0,
) -> Simulation:
    """Draw the trees of `simulate_gene_trees`, and an alignment on each.

    Parameters
    ----------
    network
        A `Network`, a file or Rich Newick, with all its lengths and gammas.
    theta
        A pair of lineages coalesces at rate 2/theta, on edges without a theta of their own.
    loci
        How many to draw.
    sites
        The length of each locus.
    individuals
        How many to sample from every species, or from each by its name.
    seed
        The same seed gives the same draws.
    kappa, exchangeabilities, frequencies
        The model is JC69 unless `kappa` (HKY), `exchangeabilities` (GTR: AC, AG, AT, CG, CT, GT) or
        `frequencies` (A, C, G, T) are given.
    alpha, rate_categories
        Discrete-gamma rates among sites, with mean 1.
    locus_rate_shape
        Gamma-distributed rates among loci, with mean 1.
    clock_spread, theta_spread
        Each branch, the root's too, gets a log-normal factor with mean 1 on its rate, or on its
        theta. These are the standard deviations of the logarithms.
    branch_rates, branch_thetas
        Values for some branches by name, such as ``{"A": 2, "A+B": 0.5}``, instead of those.
    unphased
        All species, or those named, are diploids: each individual is two tips and one row, with
        two-base codes where it is heterozygous.
    outlier_share, outlier_theta
        The chance that a locus ignores the network, and its rates, and coalesces in one population
        with that theta. By default, its sequences are as far apart as those across the root.
    residual_spread
        Each branch of each gene tree gets a further gamma-distributed rate, with mean 1 and this
        standard deviation.

    Examples
    --------
    >>> found = simulate("((A:0.01,B:0.01):0.01,C:0.02);", theta=0.01, loci=2, sites=50, seed=1)
    >>> [locus.states.shape for locus in found.loci.loci]
    [(3, 50), (3, 50)]
    """
    network = read_network(network)
    check_positive("theta", theta)
    check_count("seed", seed, least=0)
    for name, value in (("outlier_share", outlier_share), ("residual_spread", residual_spread)):
        if not 0 <= value <= 1:
            raise InputError(f"{name} must be from 0 to 1, not {value!r}")
    # Each option has its own stream, so that it leaves the draws of the others as they are.
    rng, for_rates, for_thetas, for_outliers, for_residuals = (
        np.random.default_rng([seed, stream]) for stream in (1, 2, 3, 4, 5)
    )
    rates = branch_factors(network, "clock_spread", clock_spread, for_rates)
    rates = with_given(network, rates, "branch_rates", branch_rates)
    thetas = own_thetas(network, theta)
    thetas = thetas * branch_factors(network, "theta_spread", theta_spread, for_thetas)
    thetas = with_given(network, thetas, "branch_thetas", branch_thetas)
    if theta_spread or branch_thetas:
        network = with_thetas(in_substitutions(network, theta), thetas)

    species_of = sampled_individuals(network, individuals)
    tips = tip_names(species_of, unphased_species(unphased, network.species, "unphased"))
    tip_species = {tip: species_of[name] for name in tips for tip in tips[name]}
    is_relaxed, counts = bool((rates != 1).any()), Counter(tip_species.values())
    trees = draw_trees(network, theta, loci, counts, seed, sites, with_routes=is_relaxed)
    truth = in_substitutions(network, theta)
    if outlier_theta is None:
        outlier_theta = 2 * max(truth.heights() or ()) + theta
    check_positive("outlier_theta", outlier_theta)
    model = site_model(kappa, exchangeabilities, frequencies, alpha, rate_categories)
    locus_rates = np.ones(loci)
    if locus_rate_shape is not None:
        check_positive("locus_rate_shape", locus_rate_shape)
        locus_rates = rng.gamma(locus_rate_shape, 1 / locus_rate_shape, loci)

    labels = dict(enumerate(map(quote, tip_species)))
    alignments, gene_trees, outliers = [], [], []
    for number, (tree, locus_rate) in enumerate(zip(trees, locus_rates, strict=True), 1):
        name = f"locus-{number}"
        if for_outliers.random() < outlier_share:
            outliers.append(name)
            tree = mutable = unstructured_tree(len(labels), outlier_theta, sites, for_outliers)
        else:
            mutable = stretched(tree, rates) if is_relaxed else tree
        if residual_spread > _NO_SPREAD:
            mutable = with_residual_rates(mutable, residual_spread, for_residuals)
        alignments.append(Locus(name, tuple(tip_species), mutate(mutable, model, locus_rate, rng)))
        gene_trees.append(tree.as_newick(node_labels=labels, precision=14))
    phased = Loci(tuple(alignments), tuple(sorted(counts)), tip_species)
    has_diploids, differ = len(tip_species) > len(tips), is_relaxed or (thetas != theta).any()
    return Simulation(
        truth,
        _genotypes(phased, tips, species_of) if has_diploids else phased,
        tuple(gene_trees),
        tuple(locus_rates.tolist()),
        branch_rates=dict(zip(edge_names(truth), rates.tolist(), strict=True)) if differ else {},
        branch_thetas=dict(zip(edge_names(truth), thetas.tolist(), strict=True)) if differ else {},
        outliers=tuple(outliers),
        haplotypes=phased if has_diploids else None,
    )


def _genotypes(
    phased: Loci, tips: Mapping[str, tuple[str, ...]], species_of: Mapping[str, str]
) -> Loci:
    """One row for each individual, whose tips are neighbours in `phased`."""
    starts = np.cumsum([0, *map(len, tips.values())])[:-1]
    loci = (
        Locus(locus.name, tuple(tips), np.bitwise_or.reduceat(locus.states, starts))
        for locus in phased.loci
    )
    return Loci(tuple(loci), phased.species, species_of)


class _CallableModule(ModuleType):
    """``msnc.simulate`` names both this module and, to its callers, the function."""

    __call__ = staticmethod(simulate)


sys.modules[__name__].__class__ = _CallableModule
