"""A model small enough to draw from exactly."""

from dataclasses import dataclass

import numpy as np

from .distributions import Beta, Gamma, Parameter
from .network_laws import NetworkLaw

__all__ = ["Scenario"]


@dataclass(frozen=True)
class Scenario:
    """Priors, and the shape of the data.

    Attributes
    ----------
    loci
        For each locus, the species of each of its sequences.
    theta
        A number fixes it. With a parameter `psi`, the prior of theta / psi.
    parameters
        Named as in `Position.parameters`.
    sites
        Per locus; 0 leaves the sequences out.
    diploids
        So many pairs of tips, from the first on, are unphased individuals.
    """

    network: NetworkLaw
    loci: tuple[tuple[int, ...], ...]
    theta: Gamma | float
    gamma: Beta
    theta_per_branch: bool = False
    ploidy: tuple[float, ...] | float = 1.0
    parameters: tuple[tuple[str, Parameter], ...] = ()
    rate_categories: int = 1
    sites: int = 0
    diploids: int = 0

    @property
    def outlier_scale(self) -> float | None:
        """Near the others' thetas, so that loci often change sides."""
        return 0.3 if "outlier_share" in dict(self.parameters) else None

    @property
    def tip_species(self) -> np.ndarray:
        """[tips, loci] With -1 for the last tips of a locus that has fewer than others."""
        tips = max(map(len, self.loci))
        return np.array([locus + (-1,) * (tips - len(locus)) for locus in self.loci]).T

    @property
    def ploidies(self) -> np.ndarray:
        return np.broadcast_to(self.ploidy, len(self.loci))
