"""All that the sampler for alignments samples."""

from typing import NamedTuple

from jax import Array

from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import NetworkArrays

__all__ = ["Position"]


class Position(NamedTuple):
    """A point of the posterior.

    Attributes
    ----------
    theta
        [edges] Equal in all slots unless theta is per branch.
    choices
        Which parent each lineage takes at each reticulation; see `embedding`.
    locus_rate
        [loci]
    parameters
        Those of `SITE_PARAMETERS`, `psi`, `locus_rate_shape` and the network prior's that the
        model has. Which are present decides the substitution model.
    """

    network: NetworkArrays
    theta: Array
    lineages: Lineages
    choices: Array
    locus_rate: Array
    parameters: dict[str, Array]

    BY_LOCUS = ("lineages", "choices", "locus_rate")  # type: ignore[misc]

    @property
    def flags(self) -> Array:
        """The released name of `choices`."""
        return self.choices
