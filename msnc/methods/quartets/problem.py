"""The data and settings of `method: quartets`, read and checked, and what it will cost."""

from collections.abc import Collection
from dataclasses import dataclass
from math import comb

from msnc._util.errors import InputError, listing
from msnc.config import Config
from msnc.data.concordance_factors import ConcordanceFactors
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.estimation import estimation_seconds, most_tips, read_data, with_engine_model
from msnc.likelihoods.cost import check_quartet_species
from msnc.methods.cost import Cost
from msnc.methods.hypotheses import read_hypotheses
from msnc.methods.search.climbing import Plan
from msnc.methods.search.forecast import last_layer
from msnc.methods.search.problem import Planned, check_folds, settled, weighty_trees
from msnc.methods.search.unrooted import LevelPlan
from msnc.methods.start import checked_start
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.semi_directed import level
from msnc.readers.concordance_factors import read_concordance_factors


@dataclass(frozen=True)
class QuartetProblem(Planned):
    """`data` are alignments if the gene trees are still to be estimated."""

    config: Config
    data: GeneTrees | Loci | ConcordanceFactors
    start: Network | None

    @property
    def plan(self) -> Plan:
        plan, most = super().plan, self.config.search.max_level
        return plan if most is None else LevelPlan(**vars(plan), max_level=most)


def prepare(config: Config) -> QuartetProblem:
    """Read the data. Raises `InputError` for whatever does not go together, or costs too much."""
    config = settled(config, "adjusted-bic")
    if config.data.distances is not None:
        raise InputError(
            "data.distances: method: quartets needs gene trees, alignments or concordance factors"
        )
    if config.network.start == "distance":
        raise InputError("network.start: distance needs rooted gene trees, which quartets do not")
    data: GeneTrees | Loci | ConcordanceFactors
    if config.data.concordance_factors is None:
        check_folds(config, data := read_data(config))
    elif config.search.selection == "cross-validation":
        raise InputError(
            "search.selection: cross-validation needs loci, and a table of concordance factors "
            "has none; use adjusted-bic"
        )
    else:
        data = read_concordance_factors(config.data)
    check_quartet_species(data.species)
    if isinstance(data, GeneTrees):
        trees = (tree for tree in weighty_trees(data) if len(tree.tips) > 3)
        check_placed(data.species, {data.species_of[tip] for tree in trees for tip in tree.tips})
    config = with_engine_model(config, data)
    start, most = checked_start(config, data.species), config.search.max_level
    if start and most and (found := level(EdgeList.from_network(start, data.species))) > most:
        raise InputError(f"network.start has level {found}, but search.max_level is {most}")
    read_hypotheses(config, data.species)
    return QuartetProblem(config, data, start)


def check_placed(species: Collection[str], in_quartets: Collection[str]) -> None:
    if not in_quartets:
        raise InputError("no gene tree resolves any quartet, so all networks fit alike")
    if lost := [name for name in species if name not in in_quartets]:
        raise InputError(
            f"no resolved quartet has {listing(lost)}, so nothing can place "
            f"{'it' if len(lost) == 1 else 'them'}; see data.exclude"
        )


def forecast(problem: QuartetProblem) -> Cost:
    config, data, search = problem.config, problem.data, problem.config.search
    species, top = len(data.species), last_layer(problem)
    if isinstance(data, ConcordanceFactors):
        quartets, loci, tips, estimating = data.quartets.shape[1], 2000, species, 0.0
    else:
        quartets, loci, tips = comb(species, 4), len(data.loci), most_tips(data)
        estimating = estimation_seconds(config, data)
    quartets = min(quartets, search.max_quartets)
    choices = min(max(tips / species, 1) ** 4, max(16, 2e6 / quartets))
    counting = (top + search.top + 2) * 4e-9 * quartets * choices * loci
    candidate = 1.2e-3 + 8e-8 * quartets + 4e-6 * species**2
    layers = [(400 if k else 100) * candidate * 1.5**k for k in range(top + 1)]
    searching = search.restarts * (sum(layers) + search.bootstrap * sum(layers[:2]))
    if config.network.fixed_topology:
        searching = 30 * candidate
    searching *= min(1, 30 / species) ** 0.5
    return Cost(
        3 + estimating + counting + searching,
        200 + 8e-4 * quartets + 60e-6 * species**3 + 3e-4 * loci * tips + 2e-6 * loci * tips**2,
    )
