"""The result of a Bayesian run."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field, PositiveInt

from msnc.network.major_tree import major_tree
from msnc.network.names import node_names
from msnc.results.base import NetworkResult
from msnc.results.hypotheses import WeighedHypothesis
from msnc.results.parts import DataSize, EventParent, Part, Quantity, ReticulationEvent
from msnc.results.sensitivity import PriorRange, Sensitivity
from msnc.results.units import RealUnits

FactorKind = Literal["estimate", "rough", "below", "above"]


class CredibleTopology(Part):
    network: str
    probability: float
    mcse: float | None = None
    by_chain: Sequence[float]


class DroppedMode(Part):
    """One that warm-up gave up, since it was so many log units `behind` the best."""

    network: str
    behind: float


class Diagnostics(Part):
    """The fields that have defaults are absent from older results."""

    problems: Sequence[str]
    stopped_by: str
    ess: dict[str, float]
    rhat: dict[str, float]
    chain_disagreement: dict[str, float]
    chains_moved: int
    warmup_cut_short: bool
    acceptance: dict[str, float]
    rhat_limit: float = 1.01
    largest_mcse: float | None = None
    chains_apart: bool | None = None
    independent_chains: int | None = None
    dropped_modes: Sequence[DroppedMode] = ()

    def of_parameters(self, values: dict[str, float]) -> dict[str, float]:
        """Of `ess` or `rhat`, those that are judged. Supports are judged by their errors."""
        counted = ("topology", "reticulations")
        return {name: x for name, x in values.items() if name.split("[")[0] not in counted}


class SweepCounts(Part):
    warmup: int
    sampling: int
    thin: int


class SampledParent(EventParent):
    gamma: Quantity
    split: Quantity
    split_generations: Quantity | None = None
    split_years: Quantity | None = None


class SampledEvent(ReticulationEvent):
    support: float
    parents: tuple[SampledParent, SampledParent]
    height: Quantity
    generations: Quantity | None = None
    years: Quantity | None = None
    by_chain: Sequence[float]


class SampledClade(Part):
    """`support_either_parent` does not count it against a clade that a gamma crosses a half."""

    species: Sequence[str]
    support: float
    mcse: float | None = None
    support_either_parent: float
    mcse_either_parent: float | None = None
    in_best: bool


class BayesFactor(Part):
    value: float
    kind: FactorKind


class CountEvidence(Part):
    reticulations: int
    posterior: float
    prior: float | None
    bayes_factor: BayesFactor | None


class ReticulationEvidence(Part):
    """Each number of reticulations `against` the most probable one, and any against none."""

    against: int
    counts: Sequence[CountEvidence]
    any_against_none: BayesFactor | None


class NetworkPosterior(NetworkResult):
    """`events`, `clades` and `reticulation_evidence` are added by `events.with_support`."""

    converged: bool
    data: DataSize
    topologies: Sequence[CredibleTopology] = Field(min_length=1)
    reticulations: dict[str, float] = Field(min_length=1)
    reticulations_mcse: dict[str, float] = Field(default_factory=dict)
    network_coalescent_units: str
    parameters: dict[str, Quantity]
    branch_thetas: dict[str, Quantity] | None = None
    branch_rates: dict[str, Quantity] | None = None
    outlier_loci: dict[str, float] | None = None
    diagnostics: Diagnostics
    seed: int | None
    chains: PositiveInt
    draws: PositiveInt
    sweeps: SweepCounts
    cpu_seconds: dict[str, float]
    events: Sequence[SampledEvent] | None = None
    clades: Sequence[SampledClade] = ()
    reticulation_evidence: ReticulationEvidence | None = None
    hypotheses: dict[str, WeighedHypothesis] | None = None
    sensitivity: Sensitivity | None = None
    prior_ranges: dict[str, PriorRange] | None = None
    real_units: RealUnits | None = None

    def reticulation_events(self) -> Sequence[ReticulationEvent]:
        return super().reticulation_events() if self.events is None else self.events

    def node_support(self) -> dict[int, float]:
        clades = {frozenset(clade.species): clade.support for clade in self.clades}
        events = {event.node: event.support for event in self.events or ()}
        names = node_names(self.best)
        return {n: clades[c] for c, n in major_tree(self.best).clades().items() if c in clades} | {
            n: events[names[n]] for n in self.best.reticulations if names[n] in events
        }
