"""The data and settings of a search, read and checked."""

from dataclasses import dataclass
from statistics import median

from msnc._util.errors import InputError
from msnc.config import Config
from msnc.config.search import Selection
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees, ObservedTree
from msnc.estimation import most_tips, read_data, with_engine_model
from msnc.likelihoods import Kind, cost, limits
from msnc.likelihoods.mixtures import locus_copies, locus_weights
from msnc.likelihoods.timed_trees import timed_trees
from msnc.methods.hypotheses import read_hypotheses
from msnc.methods.search.climbing import ConfinedPlan, Plan
from msnc.methods.search.cross_validation import is_informative
from msnc.methods.search.selection import default_selection
from msnc.methods.start import checked_start, most_reticulations
from msnc.network import Network

# Even two lineages take a median of 0.69 coalescent units to coalesce.
_LEAST_ROOT_HEIGHT = 0.2


class Planned:
    """A problem that is solved by a search."""

    config: Config
    start: Network | None

    @property
    def max_reticulations(self) -> int:
        return most_reticulations(self.config, self.start)

    @property
    def plan(self) -> Plan:
        config, search = self.config, self.config.search
        plan = Plan(
            max_reticulations=self.max_reticulations,
            restarts=search.restarts,
            breadth=search.breadth,
            top=search.top,
            outgroup=config.data.outgroup,
            hybrids=config.network.hybrids,
            seed=config.seed or 0,
        )
        possible = config.network.possible_hybrids
        return ConfinedPlan(**vars(plan), possible_hybrids=possible) if possible else plan


@dataclass(frozen=True)
class SearchProblem(Planned):
    """`data` are alignments if the gene trees are still to be estimated."""

    config: Config
    data: GeneTrees | Loci
    start: Network | None

    @property
    def kind(self) -> Kind:
        return _kind(self.config)


def _kind(config: Config) -> Kind:
    if config.method in ("mpl", "fastnet"):
        return "pseudo"
    return "density" if config.search.branch_lengths else "topology"


def prepare(config: Config) -> SearchProblem:
    """Read the data. Raises `InputError` for whatever does not go together, or costs too much."""
    config = settled(config, default_selection(_kind(config)))
    data = read_data(config)
    config = with_engine_model(config, data)
    if config.method != "fastnet":
        cost.check_species(data.species)
    problem = SearchProblem(config, data, checked_start(config, data.species))
    read_hypotheses(config, data.species)
    check_folds(config, data)
    if isinstance(data, GeneTrees):
        check_gene_trees(problem, data)
    elif problem.kind == "topology":
        limits.check_tips(most_tips(data))
    return problem


def settled(config: Config, selection: Selection) -> Config:
    """With a seed, and with this rule unless it names another."""
    _check_settings(config)
    search = config.search.model_copy(update={"selection": config.search.selection or selection})
    return config.model_copy(update={"search": search}).seeded()


def check_folds(config: Config, data: GeneTrees | Loci) -> None:
    loci = len(data.loci) if isinstance(data, Loci) else locus_copies(locus_weights(data)).sum()
    if config.search.selection == "cross-validation" and loci < config.search.folds:
        raise InputError(f"search.folds is {config.search.folds}, but there are {loci} loci")


def _check_settings(config: Config) -> None:
    search = config.search
    if search.branch_lengths and config.method in ("mpl", "quartets"):
        pieces = "triplets" if config.method == "mpl" else "quartets"
        raise InputError(f"search.branch_lengths needs method: ml; {pieces} have no lengths")
    if search.max_level and config.method != "quartets":
        raise InputError("search.max_level needs method: quartets")
    if search.branch_lengths and search.selection == "cross-validation":
        raise InputError(
            "search.selection: cross-validation compares frequencies of topologies, so it cannot "
            "go with search.branch_lengths; use bic"
        )
    if search.branch_lengths and config.data.has_sequences and config.data.theta is None:
        raise InputError(
            "search.branch_lengths needs data.theta, to turn the estimated gene trees' "
            "substitutions per site into coalescent units"
        )
    if config.model.ploidy != 1:
        raise InputError(
            f"model.ploidy: method: {config.method} gives all loci the same coalescent units; "
            "analyse loci of each ploidy apart"
        )
    if search.bootstrap and config.network.fixed_topology:
        raise InputError("search.bootstrap has no effect with network.fixed_topology")


def weighty_trees(data: GeneTrees) -> list[ObservedTree]:
    if not (trees := [tree for locus in data.loci if locus.weight > 0 for tree in locus.trees]):
        raise InputError("data.gene_trees: every gene tree has weight 0")
    return trees


def check_gene_trees(problem: SearchProblem, data: GeneTrees) -> None:
    """What can be checked only once there are gene trees."""
    trees = weighty_trees(data)
    if problem.kind == "density":
        check_times(data, problem.config.data.theta)
        cost.check_densities(data, reticulations=problem.max_reticulations)
        return
    if problem.kind == "pseudo":
        if all(len({data.species_of[tip] for tip in tree.tips}) < 3 for tree in trees):
            raise InputError("the pseudo-likelihood needs gene trees with at least three species")
    else:
        cost.check_topologies(data, reticulations=problem.max_reticulations)
        is_validated = problem.config.search.selection == "cross-validation"
        if is_validated and not any(map(is_informative, trees)):
            raise InputError(
                "search.selection: cross-validation needs binary gene trees of three or more tips"
            )
    if all(len(tree.children) < 2 for tree in trees):
        raise InputError("no gene tree has a clade below its root, so all networks fit alike")


def check_times(data: GeneTrees, theta: float | None) -> None:
    try:
        heights = [max(tree.heights, default=0) for tree in timed_trees(data, theta)]
    except InputError as error:
        raise InputError(f"{error}; without search.branch_lengths only topologies count") from None
    if len(heights) >= 10 and (typical := median(heights)) < _LEAST_ROOT_HEIGHT:
        advice = (
            "If their lengths are substitutions per site, set data.theta"
            if theta is None
            else "data.theta is too large for them"
        )
        raise InputError(
            f"the gene trees are typically {typical:.2g} coalescent units high, which is too low "
            f"for the coalescent to produce. {advice}"
        )
