"""`method: quartets` from its checked data to its result and files."""

import time
from collections.abc import Iterator

import numpy as np

from msnc._util.log import logger
from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.observed_trees import GeneTrees
from msnc.estimation import gene_trees_of
from msnc.executor import Executor
from msnc.methods.job import Job
from msnc.methods.quartets.problem import QuartetProblem, check_placed
from msnc.methods.quartets.snaq import for_snaq
from msnc.methods.quartets.workspace import QuartetWorkspace
from msnc.methods.search.analysis import Analysis
from msnc.methods.search.hypotheses import fit_hypotheses
from msnc.methods.search.summary import FEW_LOCI, SearchOutcome, locus_scores, summary_of
from msnc.methods.tree_loci import write_estimated_loci
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import has_triangle, level, rooted_on_first
from msnc.results.estimates import QuartetEstimate, SpeciesFit
from msnc.results.fitted_factors import write_fitted_factors
from msnc.results.parts import DataSize

SNAQ_FILE = "snaq.nwk"


def analyse(problem: QuartetProblem, job: Job) -> QuartetEstimate:
    config, started, data = problem.config, time.process_time(), problem.data
    with Executor(config.cluster, checkpoint=job.checkpoint, progress=job.progress) as executor:
        if not isinstance(data, ConcordanceFactors):
            data = gene_trees_of(config, executor, data=data, folder=job.folder)
        workspace = QuartetWorkspace(
            data, config.search.max_quartets, config.data.outgroups, problem.plan.seed
        )
        table = workspace.likelihood.table
        check_placed(data.species, [data.species[leaf] for leaf in np.unique(table.quartets)])
        count = table.quartets.shape[1]
        logger.info("%d species, %d quartet(s); seed %d.", len(data.species), count, config.seed)
        outcome = Analysis(problem, workspace, executor).run(job.folder)
        hypotheses = fit_hypotheses(config, workspace, executor)
    likelihood, best = workspace.likelihood, outcome.best.draft
    fields, expected = summary_of(problem, workspace, outcome), likelihood.expected(best)
    fields["warnings"] = [*_warnings(problem, workspace, outcome), *fields["warnings"]]
    fields["data"] = DataSize(species=data.species)
    fields.update(hypotheses)
    if isinstance(data, GeneTrees) and likelihood.trees is not None:
        (values,) = likelihood.trees.per_locus(table.quartets, np.log([expected]))
        fields["loci"] = locus_scores(data, values)
        fields["data"] = DataSize(species=data.species, loci=len(data.loci))
    result = QuartetEstimate(
        **fields,
        rooted=bool(config.data.outgroups),
        scores={str(count): max(-fits[0].value, 0.0) for count, fits in outcome.layers.items()},
        level=level(best),
        quartets=count,
        species_fit=_species_fit(table, likelihood.misfits(best)),
    )
    if result.loci and isinstance(data, GeneTrees):
        write_estimated_loci(job.folder, data, result, rooted=False)
    write_fitted_factors(job.folder, table, expected)
    (job.folder / SNAQ_FILE).write_text(for_snaq(result.best) + "\n", encoding="utf-8")
    seconds = time.process_time() - started + executor.cpu_seconds
    return result.replace(cpu_seconds={"search": seconds})


def _species_fit(table: ConcordanceFactors, misfits: np.ndarray) -> list[SpeciesFit]:
    is_new = np.diff(table.quartets, axis=0, prepend=-1) > 0
    members, size = table.quartets[is_new], len(table.species)
    counts = np.bincount(members, minlength=size)
    means = np.bincount(members, (is_new * misfits.clip(0))[is_new], size) / counts
    return [
        SpeciesFit(species=table.species[i], quartets=int(counts[i]), misfit=float(means[i]))
        for i in np.argsort(-means, kind="stable")
    ]


def _warnings(
    problem: QuartetProblem, workspace: QuartetWorkspace, outcome: SearchOutcome
) -> Iterator[str]:
    config, likelihood, species = problem.config, workspace.likelihood, workspace.data.species
    yield from likelihood.shortcuts()
    is_chosen = not config.network.fixed_topology and problem.max_reticulations > 0
    if likelihood.table.genes is None and is_chosen:
        yield (
            f"The table has no column ngenes, so it is taken to rest on {workspace.loci:.0f} loci. "
            "The number of reticulations and all support depend on that; add the column."
        )
    best, genes = outcome.best.draft, likelihood.table.genes
    is_found = is_chosen and best.reticulation_count > len(config.network.hybrids)
    if is_found and genes is not None and np.median(genes) < FEW_LOCI <= workspace.loci:
        yield (
            f"Half the quartets are resolved in {np.median(genes):.3g} loci or fewer. With so few, "
            "chance alone often passes for a reticulation."
        )
    if is_chosen and best.reticulation_count == max(outcome.layers) < problem.max_reticulations:
        limit = " or a level above search.max_level" if config.search.max_level else ""
        yield (
            f"No reticulation could be added to the best networks without a cycle of three{limit}, "
            "so none with more were tried."
        )
    outgroups = sum(1 << species.index(name) for name in config.data.outgroups)
    sides = [best.clusters[side] for side in best.children(best.order[-1])]
    if outgroups and outgroups not in sides:
        yield (
            "No edge of the best network parts all the outgroups from the other species, so the "
            "root is beside as many of them as can be."
        )
    if problem.start and not config.network.fixed_topology:
        start = rooted_on_first(EdgeList.from_network(problem.start, species), range(len(species)))
        if not start or has_triangle(start):
            yield "network.start has a cycle too small for quartets, and was used only in part."
