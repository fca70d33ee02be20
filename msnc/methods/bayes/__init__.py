"""The posterior of networks, from sequences (Wen and Nakhleh 2018) or from gene trees.

JAX takes seconds to import, which a mistake in the input should not have to wait for.
"""

from collections.abc import Callable

from msnc._util.errors import InputError
from msnc.config import Config
from msnc.likelihoods.cost import check_topologies
from msnc.methods.bayes.gene_trees import problem as tree_problem
from msnc.methods.bayes.problem import NetworkProblem
from msnc.methods.bayes.sequences import problem as sequence_problem
from msnc.methods.bayes.time_scale import check_time_scale
from msnc.methods.cost import Cost
from msnc.methods.hypotheses import read_hypotheses
from msnc.methods.job import Job
from msnc.readers.choice import check_names
from msnc.results.posterior import NetworkPosterior

__all__ = ["analyse", "forecast", "prepare", "recover"]


def _check_can_weigh(config: Config) -> None:
    if config.prior.network != "ranked-uniform":
        raise InputError(
            f"network.hypotheses needs prior.network: ranked-uniform, since {config.prior.network} "
            "does not state the prior of the heights in a given topology"
        )
    if config.mcmc.prior_only:
        raise InputError(
            "network.hypotheses are weighed by the data, which mcmc.prior_only ignores"
        )
    bounds = config.prior.gamma.arguments
    if not bounds.get("low", 0) <= 0.5 <= bounds.get("high", 1):
        raise InputError(
            "network.hypotheses needs a prior.gamma that allows 0.5, or a chain could not learn "
            "which parent gave more; to favour small shares, use a Beta distribution"
        )


def prepare(config: Config) -> NetworkProblem:
    if config.data.distances is not None:
        raise InputError("data.distances: method: bayes needs data.alignments or data.gene_trees")
    if config.network.hypotheses:
        _check_can_weigh(config)
    problem = (tree_problem if config.data.gene_trees else sequence_problem).prepare(config)
    check_time_scale(problem.config)
    if config.data.calibration:
        clade = config.data.calibration.clade
        check_names("calibration.clade", clade, problem.data.species, "species")
    networks = read_hypotheses(problem.config, problem.data.species).values()
    if networks and config.data.gene_trees:
        check_topologies(problem.data, reticulations=max(len(x.reticulations) for x in networks))
    return problem


def analyse(problem: NetworkProblem, job: Job) -> NetworkPosterior:
    from msnc.methods.bayes import analysis

    return analysis.analyse(problem, _sampler(problem.config)[0], job)


def recover(config: Config, job: Job) -> NetworkPosterior | None:
    from msnc.methods.bayes import analysis

    return analysis.recover(config, job)


def forecast(problem: NetworkProblem) -> Cost:
    return _sampler(problem.config)[1](problem)


def _sampler(config: Config) -> tuple[type, Callable[..., Cost]]:
    """The sampler for this kind of data, and the forecast of its cost."""
    if config.data.gene_trees:
        from msnc.methods.bayes.gene_trees.cost import tree_cost
        from msnc.methods.bayes.gene_trees.sampler import TreeSampler

        return TreeSampler, tree_cost
    from msnc.methods.bayes.sequences.cost import sequence_cost
    from msnc.methods.bayes.sequences.sampler import SequenceSampler

    return SequenceSampler, sequence_cost
