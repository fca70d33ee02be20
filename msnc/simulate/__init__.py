"""Gene trees and alignments on a network, drawn with msprime.

Nothing here is shared with the kernels, so each can be checked against the other.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import yaml

from msnc._util.arguments import check_positive
from msnc.data.loci import Loci, Locus
from msnc.data.phylip import write_phylip, write_species_map
from msnc.likelihoods.site_model import site_model
from msnc.network import Network
from msnc.network.newick import quote
from msnc.readers import read_network
from msnc.simulate.coalescent import in_substitutions, sampled_individuals, simulate_gene_trees
from msnc.simulate.sequences import mutate

__all__ = ["Simulation", "sampled_individuals", "simulate", "simulate_gene_trees"]

FILES = ("loci.phy", "imap.txt", "true-network.nwk", "true-gene-trees.nwk", "config.yaml")


@dataclass(frozen=True)
class Simulation:
    """Simulated data and the truth behind them.

    Attributes
    ----------
    network
        In substitutions per site at the mean rate.
    loci
        The alignments.
    gene_trees
        Newick for each locus, in the unit of `network`.
    locus_rates
        The factor by which each locus evolved faster than that.

    Examples
    --------
    >>> found = simulate("((A:0.01,B:0.01):0.01,C:0.02);", theta=0.01, loci=2, sites=50, seed=1)
    >>> found.loci.species, len(found.gene_trees), found.locus_rates
    (('A', 'B', 'C'), 2, (1.0, 1.0))
    """

    network: Network
    loci: Loci
    gene_trees: tuple[str, ...]
    locus_rates: tuple[float, ...]

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the data, the truth and a config that analyses them.

        Parameters
        ----------
        folder
            It is made if need be, and earlier files of the same names are replaced.
        """
        alignments, species_map, network, gene_trees, config = (Path(folder, x) for x in FILES)
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_phylip(self.loci, alignments)
        write_species_map(self.loci, species_map)
        network.write_text(self.network.to_newick() + "\n", encoding="utf-8")
        gene_trees.write_text("\n".join(self.gene_trees) + "\n", encoding="utf-8")
        data = {"alignments": alignments.name, "species_map": species_map.name}
        config.write_text(yaml.safe_dump({"data": data, "output": "results"}), encoding="utf-8")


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

    Examples
    --------
    >>> found = simulate("((A:0.01,B:0.01):0.01,C:0.02);", theta=0.01, loci=2, sites=50, seed=1)
    >>> [locus.states.shape for locus in found.loci.loci]
    [(3, 50), (3, 50)]
    """
    network = read_network(network)
    trees = simulate_gene_trees(
        network, theta=theta, loci=loci, individuals=individuals, seed=seed, sites=sites
    )
    model = site_model(kappa, exchangeabilities, frequencies, alpha, rate_categories)
    rng = np.random.default_rng([seed, 1])
    locus_rates = np.ones(loci)
    if locus_rate_shape is not None:
        check_positive("locus_rate_shape", locus_rate_shape)
        locus_rates = rng.gamma(locus_rate_shape, 1 / locus_rate_shape, loci)
    species_of = sampled_individuals(network, individuals)
    names = tuple(species_of)
    labels = dict(enumerate(map(quote, names)))
    alignments, gene_trees = [], []
    for number, (tree, locus_rate) in enumerate(zip(trees, locus_rates, strict=True), 1):
        alignments.append(Locus(f"locus-{number}", names, mutate(tree, model, locus_rate, rng)))
        gene_trees.append(tree.as_newick(node_labels=labels, precision=14))
    data = Loci(tuple(alignments), tuple(sorted(set(species_of.values()))), species_of)
    truth = in_substitutions(network, theta)
    return Simulation(truth, data, tuple(gene_trees), tuple(locus_rates.tolist()))


class _CallableModule(ModuleType):
    """``msnc.simulate`` names both this module and, to its callers, the function."""

    __call__ = staticmethod(simulate)


sys.modules[__name__].__class__ = _CallableModule
