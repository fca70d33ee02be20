"""The independent pieces of an analysis, as the executor runs them.

The keys of saved tasks spell the names of these dataclasses, and of `Climb` and `Plan`.
"""

from dataclasses import dataclass, replace
from random import Random

from msnc.executor import saved_as
from msnc.methods.search.climbing import Plan
from msnc.methods.search.cross_validation import held_out
from msnc.methods.search.layers import Climb, ClimbResult, StoredFit, restore, run_climb, search
from msnc.methods.search.workspace import AnyWorkspace


@saved_as("climb", revision=1)
def climb(workspace: AnyWorkspace, task: Climb) -> ClimbResult:
    return run_climb(workspace.likelihood, task)


@dataclass(frozen=True)
class Fold:
    networks: list[StoredFit]
    folds: int
    fold: int
    seed: int


@saved_as("cross-validation", revision=1)
def validate(workspace: AnyWorkspace, task: Fold) -> list[float] | None:
    drafts = [restore(stored, len(workspace.likelihood.species)).draft for stored in task.networks]
    held = held_out(workspace.locus_weights, task.folds, task.fold, task.seed)
    return workspace.fold_errors(drafts, held)


@dataclass(frozen=True)
class Replicate:
    network: StoredFit
    plan: Plan
    number: int


@saved_as("parametric bootstrap", revision=1)
def bootstrap(workspace: AnyWorkspace, task: Replicate) -> str:
    """Search afresh, up to the network's number of reticulations, on gene trees drawn from it."""
    draft = restore(task.network, len(workspace.likelihood.species)).draft
    rng = Random(f"{task.plan.seed} {task.number}")
    likelihood = workspace.replicate(draft, rng)
    count, seed = draft.reticulation_count, rng.getrandbits(32)
    layers = search(likelihood, replace(task.plan, max_reticulations=count, top=1, seed=seed))
    return workspace.rooted(layers[max(layers)][0].draft).to_network(likelihood.species).to_newick()
