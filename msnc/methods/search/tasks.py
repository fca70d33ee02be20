"""The independent pieces of an analysis, as the executor runs them.

The keys of saved tasks spell the names of these dataclasses, and of `Climb` and `Plan`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Any

from msnc.data.observed_trees import GeneTrees
from msnc.executor import saved_as
from msnc.likelihoods import Kind, Likelihood, PseudoLikelihood, TopologyLikelihood, likelihood_of
from msnc.methods.search.bootstrap import draw_like
from msnc.methods.search.climbing import Plan
from msnc.methods.search.cross_validation import fold_errors, held_out
from msnc.methods.search.layers import Climb, ClimbResult, StoredFit, restore, run_climb, search


@dataclass(frozen=True)
class Workspace:
    """What all tasks share. Each process prepares the likelihood once."""

    data: GeneTrees
    kind: Kind
    theta: float | None

    @cached_property
    def likelihood(self) -> Likelihood:
        return likelihood_of(self.data, self.kind, theta=self.theta)

    def __reduce__(self) -> tuple[Any, ...]:
        return Workspace, (self.data, self.kind, self.theta)


@saved_as("climb", revision=1)
def climb(workspace: Workspace, task: Climb) -> ClimbResult:
    return run_climb(workspace.likelihood, task)


@dataclass(frozen=True)
class Fold:
    networks: list[StoredFit]
    folds: int
    fold: int
    seed: int


@saved_as("cross-validation", revision=1)
def validate(workspace: Workspace, task: Fold) -> list[float] | None:
    likelihood, data = workspace.likelihood, workspace.data
    assert isinstance(likelihood, TopologyLikelihood | PseudoLikelihood)
    drafts = [restore(stored, len(data.species)).draft for stored in task.networks]
    held = held_out(likelihood.locus_weights, task.folds, task.fold, task.seed)
    return fold_errors(likelihood, drafts, held)


@dataclass(frozen=True)
class Replicate:
    network: StoredFit
    plan: Plan
    number: int


@saved_as("parametric bootstrap", revision=1)
def bootstrap(workspace: Workspace, task: Replicate) -> str:
    """Search afresh, up to the network's number of reticulations, on gene trees drawn from it."""
    draft = restore(task.network, len(workspace.data.species)).draft
    rng = Random(f"{task.plan.seed} {task.number}")
    likelihood = likelihood_of(draw_like(workspace.data, draft, rng), workspace.kind)
    count, seed = draft.reticulation_count, rng.getrandbits(32)
    layers = search(likelihood, replace(task.plan, max_reticulations=count, top=1, seed=seed))
    return layers[max(layers)][0].draft.to_network(likelihood.species).to_newick()
