"""An alignment on one gene tree, by msprime."""

from typing import Any

import numpy as np

from msnc.likelihoods.site_model import SiteModel
from msnc.simulate.coalescent import msprime_seed

_BASES = ("A", "C", "G", "T")


def mutate(tree: Any, model: SiteModel, locus_rate: float, rng: np.random.Generator) -> np.ndarray:
    """`Locus.states` for the samples of a ``tskit.Tree``, over its whole span."""
    import msprime

    # msprime's events may change nothing, so they come at the rate of the base that changes most.
    flow = np.maximum(model.rate_matrix(), 0)
    leaving, sites = flow.sum(axis=1), int(tree.span)
    transitions = (flow + np.diag(leaving.max() - leaving)) / leaving.max()
    rate = leaving.max() * locus_rate
    if model.alpha is not None:
        site_rates = rate * rng.choice(model.rates(), sites)
        rate = msprime.RateMap(position=np.arange(sites + 1), rate=site_rates)
    mutated = msprime.sim_mutations(
        tree.tree_sequence,
        rate=rate,
        model=msprime.MatrixMutationModel(list(_BASES), model.frequencies, transitions),
        random_seed=msprime_seed(rng),
        record_provenance=False,
    )
    # msprime reports only the sites that were hit; the others keep the base of the root.
    root = rng.choice(4, sites, p=model.frequencies)
    bases = np.tile(root.astype(np.uint8), (mutated.num_samples, 1))
    bases[:, mutated.sites_position.astype(int)] = mutated.genotype_matrix(alleles=_BASES).T
    return 1 << bases
