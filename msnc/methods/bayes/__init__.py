"""The posterior of networks, from sequences (Wen and Nakhleh 2018) or from gene trees.

JAX takes seconds to import, which a mistake in the input should not have to wait for.
"""

from msnc._util.errors import InputError
from msnc.config import Config
from msnc.methods.bayes.gene_trees import problem as gene_trees
from msnc.methods.bayes.sequences import problem as sequences
from msnc.methods.cost import Cost
from msnc.methods.job import Job
from msnc.results.posterior import NetworkPosterior

__all__ = ["analyse", "forecast", "prepare", "recover"]

BayesProblem = sequences.SequenceProblem | gene_trees.GeneTreeProblem


def prepare(config: Config) -> BayesProblem:
    if config.data.distances is not None:
        raise InputError("data.distances: method: bayes needs data.alignments or data.gene_trees")
    return (gene_trees if config.data.gene_trees else sequences).prepare(config)


def analyse(problem: BayesProblem, job: Job) -> NetworkPosterior:
    from msnc.methods.bayes import analysis
    from msnc.methods.bayes.gene_trees.sampler import TreeSampler
    from msnc.methods.bayes.sequences.sampler import SequenceSampler

    is_sequences = isinstance(problem, sequences.SequenceProblem)
    return analysis.analyse(problem, SequenceSampler if is_sequences else TreeSampler, job)


def recover(config: Config, job: Job) -> NetworkPosterior | None:
    from msnc.methods.bayes import analysis

    return analysis.recover(config, job)


def forecast(problem: BayesProblem) -> Cost:
    if isinstance(problem, sequences.SequenceProblem):
        from msnc.methods.bayes.sequences.cost import sequence_cost

        return sequence_cost(problem)
    from msnc.methods.bayes.gene_trees.cost import tree_cost

    return tree_cost(problem)
