"""The likelihood alone: one full pass over all loci on their true gene trees."""

import time
from collections.abc import Callable
from contextlib import ExitStack

import jax
import numpy as np

from msnc.config import load_config
from msnc.data.gene_trees import GeneTree
from msnc.likelihoods import beagle
from msnc.likelihoods.packing import pack_gene_trees
from msnc.likelihoods.site_model import SiteModel
from msnc.mcmc.devices import compiled
from msnc.readers import read_loci
from msnc_kernels import gtr, log_likelihood, site_patterns
from scripts.benchmarks.cases import Case

_EXCHANGEABILITIES = np.array([1.0, 4.0, 0.8, 1.2, 4.5, 1.0])
_FREQUENCIES = np.array([0.3, 0.2, 0.2, 0.3])


def _microseconds(function: Callable[[], object]) -> float:
    """The best of five batches."""
    times = []
    for _ in range(5):
        before = time.process_time()
        for _ in range(20):
            function()
        times.append((time.process_time() - before) / 20 * 1e6)
    return min(times)


def time_pruning(case: Case) -> dict[str, float]:
    """Microseconds per locus. BEAGLE's include the three Python calls that each locus needs."""
    loci = read_loci(load_config(case.config(fixed=False, seed=0)).data).loci
    trees = [GeneTree.from_newick(line) for line in case.data.true_gene_trees]
    arrays = jax.device_put(pack_gene_trees(trees, [locus.individuals for locus in loci]))
    times = {}
    for name, model in (("JAX, JC69", None), ("JAX, GTR", gtr(_EXCHANGEABILITIES, _FREQUENCIES))):
        patterns = site_patterns([locus.states for locus in loci], jc69_only=model is None)
        program = compiled(log_likelihood, patterns, arrays, model)
        arguments = (patterns, arrays, model)
        times[name] = _microseconds(lambda p=program, a=arguments: p(*a).block_until_ready())  # type: ignore[misc]
    with ExitStack() as stack:
        scorers = []
        for locus, tree in zip(loci, trees, strict=True):
            states = locus.states[[locus.individuals.index(tip) for tip in tree.tips]]
            scorer = beagle.scorer(states, tree, SiteModel(_FREQUENCIES, _EXCHANGEABILITIES))
            scorers.append(stack.enter_context(scorer))
        times["BEAGLE, GTR"] = _microseconds(lambda: [score() for score in scorers])
    return {name: value / len(loci) for name, value in times.items()}
