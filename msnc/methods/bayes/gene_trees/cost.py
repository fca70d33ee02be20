"""Forecasting a run on gene trees from the sizes of its two likelihoods."""

from msnc.methods.bayes.gene_trees.circuits import CACHE_BYTES
from msnc.methods.bayes.gene_trees.kernel import STEPS_PER_SPECIES
from msnc.methods.bayes.gene_trees.problem import GeneTreeProblem
from msnc.methods.bayes.gene_trees.surrogate import pack_surrogate
from msnc.methods.cost import Cost

# Fitted to the run on yeast in docs/bayes-gene-trees.md.
_SECONDS_ON_HOST, _SECONDS_PER_STEP, _SECONDS_TO_START = 2.5e-3, 4e-5, 35
# For each gene-tree node and edge of a displayed tree; and for each product of the largest circuit.
_SURROGATE, _EXACT = 6e-9, 1e-8
_WARMUP_SWEEPS, _SWEEPS_FIXED, _SWEEPS_FREE = 1200, 1000, 6000
_MEGABYTES, _MEGABYTES_PER_PRODUCT = 800, 2e-3


def tree_cost(problem: GeneTreeProblem) -> Cost:
    mcmc, species = problem.config.mcmc, len(problem.data.species)
    step = _SECONDS_PER_STEP
    if not mcmc.prior_only:
        nodes = pack_surrogate(problem.data, problem.crowded).clades.size
        displayed = 2 ** min(problem.max_reticulations, 2)
        step += _SURROGATE * displayed * nodes * (species + len(problem.crowded))
    sweep = _SECONDS_ON_HOST + STEPS_PER_SPECIES * species * step + _EXACT * problem.products
    sweeps = _SWEEPS_FIXED if problem.config.network.fixed_topology else _SWEEPS_FREE
    sweeps = _WARMUP_SWEEPS + (mcmc.draws * mcmc.thin if mcmc.draws else sweeps)
    cache = min(CACHE_BYTES / 2**20, _MEGABYTES_PER_PRODUCT * problem.products)
    return Cost(_SECONDS_TO_START + mcmc.chains * sweeps * sweep, _MEGABYTES + cache, sweep)
