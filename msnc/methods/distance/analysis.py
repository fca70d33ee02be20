"""The distance method from its config to its files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc._util.spreadsheet import as_text, write_table
from msnc.config import Config
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.estimation import (
    estimation_seconds,
    gene_trees_of,
    most_tips,
    read_data,
    with_engine_model,
)
from msnc.executor import Executor
from msnc.inspection import inspection_of
from msnc.methods.cost import Cost
from msnc.methods.distance.clustering import misfit
from msnc.methods.distance.coalescences import (
    Coalescences,
    check_lengths,
    coalescences_of,
    evened_coalescences,
)
from msnc.methods.distance.inference import Inference, infer
from msnc.methods.distance.matrix import DistanceMatrix, read_matrix
from msnc.methods.job import Job
from msnc.network import Network
from msnc.network.network import Unit
from msnc.results.estimates import BootstrapSupport, ClusterSupport, DistanceEstimate
from msnc.results.parts import DataSize

# A pair waits 1 coalescent unit on average, and rarely as much as this in substitutions per site.
_LONGEST_WAIT_IN_SUBSTITUTIONS = 0.2
_DIGITS = 9


@dataclass(frozen=True)
class DistanceProblem:
    """An analysis that is ready to run."""

    config: Config
    data: GeneTrees | Loci | DistanceMatrix


def prepare(config: Config) -> DistanceProblem:
    if config.network != type(config.network)():
        if config.network.fixed_topology:
            raise InputError("network.fixed_topology: method: distance cannot hold a topology")
        logger.warning("network has no effect with method: distance")
    data = _read(config)
    return DistanceProblem(with_engine_model(config.seeded(), data), data)


def analyse(problem: DistanceProblem, job: Job) -> DistanceEstimate:
    config, data = problem.config, problem.data
    with Executor(config.cluster, checkpoint=job.checkpoint, progress=job.progress) as executor:
        found = _infer(problem, executor, job.folder)
    _write_matrix(job.folder / "distances.tsv", found.matrix)
    network, solution = found.network, found.solution
    size = DataSize(species=found.matrix.species)
    result = DistanceEstimate(
        method="distance",
        network=network.to_newick(digits=_DIGITS),
        unit=_unit(problem, found),
        data=size if isinstance(data, DistanceMatrix) else size.replace(loci=len(data.loci)),
        sigma=found.sigma,
        epsilon=round(solution.epsilon, 12),
        short_edges=solution.short_edges,
        misfit=misfit(network, found.matrix),
        unpruned=[tie.to_newick(digits=_DIGITS) for tie in solution.networks],
        warnings=_warnings(found, data),
    )
    if not found.support:
        return result
    inner = network.canonical_order[len(network.species) : -1]
    bootstrap = BootstrapSupport(
        replicates=config.distance.bootstrap,
        removed=len(solution.networks[0].reticulations) - len(found.supported.reticulations),
        clusters=[
            ClusterSupport(species=sorted(cluster), support=found.support.of(cluster) / 100)
            for cluster in dict.fromkeys(map(network.cluster, inner))
            if 1 < len(cluster) < len(network.species)
        ],
    )
    return result.replace(bootstrap=bootstrap)


def forecast(problem: DistanceProblem) -> Cost:
    """Noisy times make for more ties, and take several times as long."""
    config, data, species = problem.config, problem.data, len(problem.data.species)
    sweep = 2e-4 * config.distance.steps * species + 2e-6 * species**2
    if isinstance(data, DistanceMatrix):
        return Cost(2 + sweep, 150 + 2e-4 * species**2)
    loci, tips = len(data.loci), most_tips(data)
    seconds = 2 + (1 + config.distance.bootstrap) * sweep + 2e-5 * loci * tips
    megabytes = 150 + 3e-4 * loci * tips + 8e-6 * (loci + config.distance.bootstrap) * species**2
    return Cost(seconds + estimation_seconds(config, data), megabytes)


def start_network(config: Config) -> Network:
    """The method's topology for the config's data, as the start of another method."""
    with Executor(config.cluster) as executor:
        found = _infer(DistanceProblem(config, _read(config)), executor, None)
    return Network.from_newick(found.network.topology)


def _read(config: Config) -> GeneTrees | Loci | DistanceMatrix:
    if config.data.distances is not None:
        return read_matrix(config.data)
    if isinstance(data := read_data(config), GeneTrees):
        check_lengths(data)
    return data


def _infer(problem: DistanceProblem, executor: Executor, folder: Path | None) -> Inference:
    config, data = problem.config, problem.data
    scale = 1.0 if config.data.theta is None else config.data.theta / 2
    times = (
        DistanceMatrix(data.species, data.times / scale)
        if isinstance(data, DistanceMatrix)
        else _coalescences(data, gene_trees_of(config, executor, data=data, folder=folder), scale)
    )
    cap, outgroup, seed = config.model.max_reticulations, config.data.outgroup, config.seed or 0
    return infer(times, config.distance, executor, cap=cap, outgroup=outgroup, seed=seed)


def _coalescences(data: GeneTrees | Loci, trees: GeneTrees, scale: float) -> Coalescences:
    found = inspection_of(data)
    if isinstance(data, Loci) and (found.locus_rates.rejects or found.clock.rejects):
        return evened_coalescences(trees, scale, by_locus=found.locus_rates.rejects)
    return coalescences_of(trees, scale)


def _unit(problem: DistanceProblem, found: Inference) -> Unit:
    """Without theta, lengths stay in the unit of the data, which their size gives away."""
    if problem.config.data.theta is not None:
        return "coalescent"
    is_short = (found.wait or found.matrix.oldest) < _LONGEST_WAIT_IN_SUBSTITUTIONS
    return "substitutions" if is_short or isinstance(problem.data, Loci) else "coalescent"


def _warnings(found: Inference, data: GeneTrees | Loci | DistanceMatrix) -> list[str]:
    warnings = []
    if (count := len(found.supported.reticulations)) > len(found.network.reticulations):
        warnings.append(
            f"The times call for {count} reticulation(s); those that explain least were removed "
            "to keep within model.max_reticulations."
        )
    if (ties := len(found.solution.networks)) > 1:
        warnings.append(f"{ties} networks tied before pruning; summary.json lists them.")
    pairs = found.matrix.times[np.triu_indices(len(found.matrix.species), 1)]
    if unknown := np.isinf(pairs).sum():
        warnings.append(f"No time is known for {unknown} pair(s) of species.")
    if zeros := (pairs == 0).sum():
        warnings.append(f"{zeros} pair(s) of species have time 0, so their order is arbitrary.")
    if isinstance(data, Loci):
        warnings.append(
            "The least of many estimated times is too small and noisy; confirm this network with "
            "a likelihood method, which can start from it (network.start: distance)."
        )
    return warnings


def _write_matrix(path: Path, matrix: DistanceMatrix) -> None:
    names = [as_text(name) for name in matrix.species]
    cells = (["NA" if np.isinf(x) else f"{x:.{_DIGITS}g}" for x in row] for row in matrix.times)
    rows = ([name, *row] for name, row in zip(names, cells, strict=True))
    write_table(path, [["species", *names], *rows])
