"""The parts that the results of several methods have. Their fields are keys of ``summary.json``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from msnc.network.major_tree import FEW_LOCI


class Part(BaseModel):
    """Only the fields that were given are stored, be they None. Unknown keys are carried along."""

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, defer_build=True)

    def replace(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


class Quantity(Part):
    """A posterior mean, with its 95% highest-density interval and Monte Carlo standard error."""

    mean: float
    sd: float
    hdi: tuple[float, float]
    mcse: float | None = None

    @classmethod
    def of(cls, draws: np.ndarray) -> Self:
        from msnc._util.statistics import hdi  # ArviZ is slow to import

        return cls(mean=float(np.mean(draws)), sd=float(np.std(draws)), hdi=hdi(draws))


class DataSize(Part):
    species: Sequence[str]
    loci: int | None = None
    sites: int | None = None


class NodeParent(Part):
    name: str
    sister_species: Sequence[str]
    gamma: Quantity


class NodeEstimate(Part):
    """An inner node of the best network, with its height in each unit that applies."""

    name: str
    species: Sequence[str]
    height: Quantity
    coalescent_units: Quantity | None = None
    generations: Quantity | None = None
    years: Quantity | None = None
    parents: Sequence[NodeParent] = ()


class EdgeEstimate(Part):
    """An edge of the best network. `support` is from a bootstrap."""

    species: Sequence[str]
    parent_species: Sequence[str]
    length: float | None
    length_identified: bool
    gamma: float | None = None
    gamma_identified: bool = True
    support: float | None = None


class EventParent(Part):
    """`split` is the height at which this parent's lineage split from its sisters."""

    sister_species: Sequence[str]
    gamma: Quantity | float | None
    split: Quantity | None = None


class ReticulationEvent(Part):
    """A hybrid clade, with its major parent first. The defaults claim nothing, and doubt nothing.

    Attributes
    ----------
    node
        Its name in the best network, if it is there.
    support, recipient_support, reverse_support
        The posterior probability of the event, of any parents, and of the opposite direction.
    hybrid_support
        That of any parents, without the events that rest on too few loci to make a hybrid.
    mcse, recipient_mcse, hybrid_mcse, reverse_mcse
        The Monte Carlo standard error of each support.
    loci
        How many pass through its minor edge: the median over the draws that have the event.
    reverse_ties
        Whether the opposite direction fits about as well as this point estimate.
    """

    recipient: Sequence[str]
    support: float | None = None
    mcse: float | None = None
    parents: tuple[EventParent, EventParent]
    gamma_modes: Sequence[float] | None = None
    height: Quantity | None
    time_identified: bool = True
    recipient_support: float = 0.0
    recipient_mcse: float | None = None
    hybrid_support: float | None = None
    hybrid_mcse: float | None = None
    reverse_support: float = 0.0
    reverse_mcse: float | None = None
    node: str | None
    bootstrap: float | None = None
    gamma_identified: bool = True
    reverse_ties: bool = False
    loci: int | None = None

    @property
    def rests_on_few_loci(self) -> bool:
        """So few that a paralog or a contaminant would do as well."""
        return self.loci is not None and self.loci <= FEW_LOCI


class CheckedFrequency(Part):
    """`deviation` is in standard deviations of the replicates."""

    frequency: str
    observed: float
    predicted: float
    interval: tuple[float, float]
    deviation: float


class PredictiveTest(Part):
    name: str
    title: str
    advice: str
    p_value: float
    failed: bool
    furthest: Sequence[CheckedFrequency] = Field(min_length=1)


class PredictiveCheck(Part):
    replicates: int
    species: Sequence[str]
    loci: int
    sites_per_locus: int | None
    tests: Sequence[PredictiveTest]


@dataclass(frozen=True)
class Verdict:
    state: Literal["not converged", "undecided", "clear", "estimate", "prior only"]
    headline: str
    reasons: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    misfit: bool = False


class InputChecksum(Part):
    """`path` is None for what the config itself holds; `sha256` for what cannot be read again."""

    key: str
    path: str | None
    sha256: str | None


class DataUsed(Part):
    """The names of what was analysed: each species' individuals, and the loci in their order."""

    individuals: dict[str, list[str]] | None
    loci: list[str] | None


class Provenance(Part):
    """What a run was made with, and from. None stands for what was not recorded.

    `resumed_from` describes the earlier part of the run, if that differed in any of these.
    `from_data` are the config's keys that were left open, and were set by looking at the data.
    """

    versions: dict[str, str]
    platform: str | None
    inputs: Sequence[InputChecksum] | None
    used: DataUsed | None = None
    from_data: Sequence[str] = ()
    resumed_from: "Provenance | None" = None
