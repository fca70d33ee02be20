"""A search from its checked data to its result."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any, Protocol

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.estimation import gene_trees_of
from msnc.executor import Executor
from msnc.likelihoods.mixtures import locus_copies
from msnc.methods.job import Job
from msnc.methods.search import tasks
from msnc.methods.search.climbing import fit, fit_thoroughly
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.hypotheses import fit_hypotheses
from msnc.methods.search.layers import Layers, store
from msnc.methods.search.problem import Planned, SearchProblem, check_gene_trees
from msnc.methods.search.selection import LayerScore, choose, criteria
from msnc.methods.search.summary import SearchOutcome, locus_scores, summary_of
from msnc.methods.search.workspace import AnyWorkspace, Workspace
from msnc.methods.tree_loci import write_estimated_loci
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.results.estimates import SearchEstimate
from msnc.results.parts import DataSize

REPLICATES_FILE = "bootstrap.nwk"


class Searcher(Protocol):
    """What is needed of `Layers`, which FastNet replaces."""

    @property
    def best(self) -> dict[int, list[FittedNetwork]]: ...

    @property
    def skipped(self) -> int: ...

    def ascend(self, start: EdgeList | None = None) -> Iterator[int]: ...


MakeSearcher = Callable[[Workspace, Executor], Searcher]


def analyse(
    problem: SearchProblem, job: Job, searcher: MakeSearcher | None = None
) -> SearchEstimate:
    config, started = problem.config, time.process_time()
    with Executor(config.cluster, checkpoint=job.checkpoint, progress=job.progress) as executor:
        data = gene_trees_of(config, executor, data=problem.data, folder=job.folder)
        if data is not problem.data:
            check_gene_trees(problem, data)
        logger.info("%d species, %d loci; seed %d.", len(data.species), len(data.loci), config.seed)
        workspace = Workspace(data, problem.kind, config.data.theta)
        outcome = Analysis(problem, workspace, executor).run(
            job.folder,
            searcher(workspace, executor)
            if searcher and not config.network.fixed_topology
            else None,
            validate=searcher is None and problem.kind != "density",
        )
        hypotheses = fit_hypotheses(config, workspace, executor)
    values = workspace.likelihood.per_locus(outcome.best.draft)
    fields = summary_of(problem, workspace, outcome)
    fields.update(hypotheses)
    result = SearchEstimate(
        **fields,
        data=DataSize(species=data.species, loci=len(data.loci)),
        loci=locus_scores(data, values),
        cpu_seconds={"search": time.process_time() - started + executor.cpu_seconds},
    )
    write_estimated_loci(job.folder, data, result)
    return result


class Analysis:
    """The layers, the choice among them, and its bootstrap."""

    def __init__(self, problem: Planned, workspace: AnyWorkspace, executor: Executor) -> None:
        self.problem, self.workspace, self.executor = problem, workspace, executor
        self.likelihood, self.settings = workspace.likelihood, problem.config.search
        species = self.likelihood.species
        self.start = EdgeList.from_network(problem.start, species) if problem.start else None
        # By `EdgeList.key`: a layer's best network seldom changes once the next is under way.
        self.errors: dict[int, float | None] = {}

    def run(
        self, folder: Path, searcher: Searcher | None = None, *, validate: bool = False
    ) -> SearchOutcome:
        """With `validate`, the layers are cross-validated even if another rule chooses."""
        is_fixed = self.problem.config.network.fixed_topology
        layers, skipped = self._fixed() if is_fixed else self._searched(searcher)
        validate = validate or self.settings.selection == "cross-validation"
        models, rows, place = self._compare(layers, validate=validate)
        chosen = layers[models[place].reticulations][0]
        replicates = [
            tasks.Replicate(store(chosen), self.problem.plan, number)
            for number in range(self.settings.bootstrap)
        ]
        newicks = self._map(tasks.bootstrap, replicates, "Bootstrap")
        networks = [Network.from_newick(newick, unit="coalescent") for newick in newicks]
        if networks:
            lines = "".join(network.to_newick() + "\n" for network in networks)
            (folder / REPLICATES_FILE).write_text(lines, encoding="utf-8")
        shown = {
            count: [replace(found, draft=self.workspace.rooted(found.draft)) for found in fits]
            for count, fits in layers.items()
        }
        return SearchOutcome(shown, models, rows, place, networks, skipped)

    def _map(self, function: Any, items: list[Any], stage: str) -> list[Any]:
        return self.executor.map(function, items, shared=self.workspace, stage=stage)

    def _fixed(self) -> tuple[dict[int, list[FittedNetwork]], int]:
        assert self.start is not None
        rough = fit(self.likelihood, self.start).draft
        best = fit_thoroughly(self.likelihood, rough, fresh_starts=2 * self.settings.restarts)
        return {best.draft.reticulation_count: [best]}, 0

    def _searched(self, searcher: Searcher | None) -> tuple[dict[int, list[FittedNetwork]], int]:
        """Stops at the first layer that the rule does not prefer, unless a start lies beyond it."""
        layers = searcher or Layers(
            self.likelihood,
            self.problem.plan,
            lambda climbs, stage: self._map(tasks.climb, climbs, stage),
        )
        rule, least = self.settings.selection, self.start.reticulation_count if self.start else 0
        for count in layers.ascend(self.start):
            logger.info("%d reticulation(s): %.3f", count, layers.best[count][0].value)
            if count >= least and rule != "none" and not self.settings.all_layers:
                models, _, place = self._compare(layers.best, validate=rule == "cross-validation")
                if models[place].reticulations < count:
                    break
        if not layers.best or all(fits[0].value == -inf for fits in layers.best.values()):
            raise InputError("no network that meets network.hybrids and data.outgroup was found")
        return layers.best, layers.skipped

    def _compare(
        self, layers: dict[int, list[FittedNetwork]], *, validate: bool
    ) -> tuple[list[LayerScore], list[dict[str, float | None]], int]:
        """The models, their criteria, and the place of the one chosen."""
        leaders = [fits[0] for fits in layers.values()]
        if validate:
            self._validate([found for found in leaders if found.draft.key not in self.errors])
        scores = self.workspace.layer_scores([found.draft for found in leaders])
        models = [
            replace(score, cross_validation=self.errors.get(found.draft.key))
            for score, found in zip(scores, leaders, strict=True)
        ]
        rows = criteria(models, self.workspace.locus_weights)
        return models, rows, choose(rows, self.settings.selection or "none")

    def _validate(self, leaders: list[FittedNetwork]) -> None:
        folds, loci = self.settings.folds, locus_copies(self.workspace.locus_weights).sum()
        if not leaders or loci < folds:
            return
        task = tasks.Fold([store(found) for found in leaders], folds, 0, self.problem.plan.seed)
        each = [replace(task, fold=fold) for fold in range(folds)]
        errors = [row for row in self._map(tasks.validate, each, "Cross-validation") if row]
        for place, found in enumerate(leaders):
            mean = sum(row[place] for row in errors) / len(errors) if errors else None
            self.errors[found.draft.key] = mean
