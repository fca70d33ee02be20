"""FastNet from its config to its result. Model choice and the summary are those of `mpl`."""

from dataclasses import dataclass
from functools import partial

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.config import Config
from msnc.executor import Executor
from msnc.likelihoods import PseudoLikelihood, TooCostly
from msnc.likelihoods.limits import ADVICE_FOR_MANY
from msnc.likelihoods.start_tree import start_tree
from msnc.methods import search
from msnc.methods.cost import Cost
from msnc.methods.fastnet.base import BaseMethod, solve
from msnc.methods.fastnet.merging import Merger
from msnc.methods.job import Job
from msnc.methods.search import problem as searching
from msnc.methods.search.forecast import base_cost, last_layer
from msnc.methods.search.workspace import Workspace
from msnc.methods.start import check_same_species
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import major_tree
from msnc.network.outgroups import root_fault
from msnc.readers.choice import chosen_network
from msnc.results.estimates import FastNetEstimate, FastNetSteps, SolvedSubproblem

# The triplet counts of all species are held in memory.
MOST_SPECIES = 500


@dataclass(frozen=True)
class FastNetProblem(searching.SearchProblem):
    """`guide` is the user's guide tree, if there is one."""

    guide: Network | None = None


def prepare(config: Config) -> FastNetProblem:
    """Read the data. Raises `InputError` for whatever does not go together."""
    if config.search.branch_lengths and config.fastnet.base != "ml":
        raise InputError("search.branch_lengths needs fastnet.base: ml; triplets have no lengths")
    if (count := config.fastnet.reticulations) is not None:
        model = config.model.model_copy(update={"max_reticulations": count})
        rule = config.search.model_copy(update={"selection": "none"})
        config = config.model_copy(update={"model": model, "search": rule})
    common = search.prepare(config)
    species = common.data.species
    if len(species) < 3:
        raise InputError("method: fastnet needs at least three species")
    if len(species) > MOST_SPECIES:
        raise TooCostly(
            f"method: fastnet takes at most {MOST_SPECIES} species, and the data have "
            f"{len(species)}. {ADVICE_FOR_MANY}"
        )
    guide = _read_guide(config, species) or (common.start and major_tree(common.start).to_network())
    return FastNetProblem(common.config, common.data, common.start, guide)


def _read_guide(config: Config, species: tuple[str, ...]) -> Network | None:
    if config.fastnet.guide_tree is None:
        return None
    guide = major_tree(chosen_network(config.fastnet.guide_tree, config.data)).to_network()
    check_same_species(guide, species, key="fastnet.guide_tree")
    if fault := root_fault(guide, config.data.outgroups):
        raise InputError(f"fastnet.guide_tree: {fault}")
    return guide


def analyse(problem: FastNetProblem, job: Job) -> FastNetEstimate:
    made: list[Merger] = []

    def searcher(workspace: Workspace, executor: Executor) -> Merger:
        made.append(_merger(problem, workspace, executor))
        return made[0]

    found = search.analyse(problem, job, searcher)
    result = FastNetEstimate(**found.model_dump(exclude_unset=True))
    if not made:
        return result
    merger, species = made[0], problem.data.species
    solved = [
        SolvedSubproblem(
            species=[species[leaf] for leaf in subproblem.leaves],
            log_likelihoods=[fit.value for fit in fits],
        )
        for subproblem, fits in merger.solved.items()
    ]
    steps = FastNetSteps(
        base=problem.config.fastnet.base,
        guide_tree=merger.guide.to_network(species).topology,
        subproblems=len(merger.problems),
        solved=solved,
    )
    return result.replace(fastnet=steps)


def _merger(problem: FastNetProblem, workspace: Workspace, executor: Executor) -> Merger:
    config, whole = problem.config, workspace.likelihood
    assert isinstance(whole, PseudoLikelihood)
    base = BaseMethod("pseudo", problem.max_reticulations)
    if config.fastnet.base == "ml":
        base = base._replace(kind="topology", data=workspace.data, theta=config.data.theta)
        if config.search.branch_lengths:
            searching.check_times(workspace.data, config.data.theta)
            base = base._replace(kind="density")
    if problem.guide is None:
        guide = start_tree(whole.counts, tuple(map(whole.species.index, config.data.outgroups)))
    else:
        # Its lengths may be in any unit.
        guide = EdgeList.from_network(Network.from_newick(problem.guide.topology), whole.species)
    solver = partial(solve, base, whole, executor)
    merger = Merger(whole, guide, solver, problem.plan, config.fastnet)
    logger.info("The guide tree gives %d subproblems.", len(merger.problems))
    return merger


def forecast(problem: FastNetProblem) -> Cost:
    species, layers, base = len(problem.data.species), last_layer(problem), base_cost(problem)
    subproblems = (0.1 * species + 1.5 * layers) * (
        10 if problem.config.fastnet.base == "ml" else 1
    )
    whole = (1 + layers) * (0.04 * species + 1e-5 * species**3)
    # The merge and polish take about another megabyte for each species.
    return Cost(base.cpu_seconds + subproblems + whole, base.megabytes + species)
