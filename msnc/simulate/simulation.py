"""Simulated data with the truth behind them, and their files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from msnc._util.spreadsheet import as_text, write_table
from msnc.data.loci import Loci
from msnc.data.phylip import write_phylip, write_species_map
from msnc.network import Network

FILES = ("loci.phy", "imap.txt", "true-network.nwk", "true-gene-trees.nwk", "config.yaml")
OPTIONAL_FILES = ("true-branches.tsv", "true-loci.tsv", "true-haplotypes.phy")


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
    branch_rates, branch_thetas
        By the name of each branch; both are empty if all branches are alike.
    outliers
        The names of the loci that do not follow the network.
    haplotypes
        If there are unphased diploids, the alignments with a row for each tip of the gene trees.

    Examples
    --------
    >>> import msnc
    >>> network = "((A:0.01,B:0.01):0.01,C:0.02);"
    >>> found = msnc.simulate(network, theta=0.01, loci=2, sites=50, seed=1)
    >>> found.loci.species, len(found.gene_trees), found.locus_rates
    (('A', 'B', 'C'), 2, (1.0, 1.0))
    """

    network: Network
    loci: Loci
    gene_trees: tuple[str, ...]
    locus_rates: tuple[float, ...]
    branch_rates: Mapping[str, float] = field(default_factory=dict)
    branch_thetas: Mapping[str, float] = field(default_factory=dict)
    outliers: tuple[str, ...] = ()
    haplotypes: Loci | None = None

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the data, the truth and a config that analyses them.

        Parameters
        ----------
        folder
            It is made if need be, and the files of an earlier simulation are replaced.
        """
        alignments, species_map, network, gene_trees, config = (Path(folder, x) for x in FILES)
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_phylip(self.loci, alignments)
        write_species_map(self.loci, species_map)
        network.write_text(self.network.to_newick() + "\n", encoding="utf-8")
        gene_trees.write_text("\n".join(self.gene_trees) + "\n", encoding="utf-8")
        data: dict[str, object] = {"alignments": alignments.name, "species_map": species_map.name}
        if self.haplotypes:
            tips, individuals = self.haplotypes.species_of, self.loci.species_of
            unphased = sorted(
                {species for name, species in individuals.items() if name not in tips}
            )
            data["unphased"] = len(unphased) == len(self.loci.species) or unphased
        config.write_text(yaml.safe_dump({"data": data, "output": "results"}), encoding="utf-8")
        self._write_optional(*(Path(folder, name) for name in OPTIONAL_FILES))

    def _write_optional(self, branches: Path, loci: Path, haplotypes: Path) -> None:
        # An earlier simulation's would pass for the truth of this one.
        for path in (branches, loci, haplotypes):
            path.unlink(missing_ok=True)
        if self.branch_rates:
            rows = ((as_text(x), r, self.branch_thetas[x]) for x, r in self.branch_rates.items())
            write_table(branches, [("branch", "rate", "theta"), *rows])
        if self.outliers or set(self.locus_rates) != {1}:
            names, outliers = [locus.name for locus in self.loci.loci], set(self.outliers)
            flags = [int(name in outliers) for name in names]
            table = zip(names, self.locus_rates, flags, strict=True)
            write_table(loci, [("locus", "rate", "outlier"), *table])
        if self.haplotypes:
            write_phylip(self.haplotypes, haplotypes)
