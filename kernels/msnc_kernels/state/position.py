"""All that the sampler for alignments samples."""

from typing import NamedTuple

from jax import Array

from msnc_kernels.state.edits import Populations
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import NetworkArrays

__all__ = ["BY_LOCUS", "Position"]

# The fields that have loci on their last axis.
BY_LOCUS = ("lineages", "choices", "locus_rate", "outlier_theta", "residual_rate")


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
    log_rate
        [edges] Of substitutions; None under a strict clock.
    outlier_theta
        [loci] Zero at a locus that follows the network; None if all must.
    residual_rate
        [2N, loci] See `residual_rates`. None without them, and while they are integrated out.
    """

    network: NetworkArrays
    theta: Array
    lineages: Lineages
    choices: Array
    locus_rate: Array
    parameters: dict[str, Array]
    log_rate: Array | None = None
    outlier_theta: Array | None = None
    residual_rate: Array | None = None

    @property
    def populations(self) -> Populations:
        return Populations(self.network, self.theta, self.log_rate)

    def within(self, populations: Populations) -> "Position":
        return self._replace(**populations._asdict())

    @property
    def is_outlier(self) -> Array:
        assert self.outlier_theta is not None
        return self.outlier_theta > 0

    @property
    def flags(self) -> Array:
        """The released name of `choices`."""
        return self.choices
