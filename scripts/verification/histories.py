"""Check drawn substitution histories against their law, which is found by enumeration."""

from dataclasses import dataclass
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
from scipy import stats

from msnc_kernels import gtr, random, site_patterns
from msnc_kernels.target.histories import draw_histories
from msnc_kernels.target.patterns import each_site
from msnc_kernels.target.substitution import SiteModel

from .invariance import SEED
from .significance import Result, follows_probabilities

__all__ = ["HistoryLaw"]

# ((0,1),(2,3)), with the length above each node but the root. The longest holds many jumps.
_CHILDREN, _PARENT = np.array([[0, 1], [2, 3], [4, 5]], np.int32), (4, 4, 5, 5, 6, 6)
_LENGTHS = np.array([0.004, 0.1, 0.3, 3.0, 0.0, 0.02])
_EXCHANGE, _FREQUENCIES = np.array([1.3, 4, 0.6, 0.9, 5.5, 1]), np.array([0.1, 0.2, 0.3, 0.4])
_MOST_JUMPS = 80
# Sites of each locus as columns of bits, with how often each occurs. The last fills several blocks.
_LOCI = (
    {(1, 2, 4, 8): 1},
    {(1, 1, 1, 1): 3, (8, 2, 15, 8): 2, (5, 1, 4, 10): 1},
    {(2, 2, 2, 2): 1100, (4, 4, 1, 1): 30, (15, 15, 15, 15): 5},
)


def _site_law(
    column: tuple[int, ...], exchange: np.ndarray, frequencies: np.ndarray, rates: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """At one site, the chances [branches, jumps] and those of each class; and the rate of jumps."""
    flow = np.zeros((4, 4))
    flow[np.triu_indices(4, 1)] = exchange
    flow = (flow + flow.T) * frequencies
    flow = (flow - np.diag(flow.sum(axis=1))) / (frequencies @ flow.sum(axis=1))
    fastest, counts = -flow.diagonal().min(), np.arange(_MOST_JUMPS)
    powers = np.array([np.linalg.matrix_power(np.eye(4) + flow / fastest, n) for n in counts])
    allowed = [[base for base in range(4) if bits >> base & 1] for bits in column]
    jumps, classes = np.zeros((len(_PARENT), _MOST_JUMPS)), np.zeros(len(rates))
    for k, rate in enumerate(rates):
        poisson = stats.poisson.pmf(counts, fastest * rate * _LENGTHS[:, None])
        for bases in product(*allowed, range(4), range(4), range(4)):
            paths = poisson * powers[:, [bases[p] for p in _PARENT], bases[:-1]].T
            if chance := frequencies[bases[-1]] * paths.sum(axis=1).prod():
                jumps += chance * paths / paths.sum(axis=1, keepdims=True)
                classes[k] += chance
    return jumps / classes.sum(), classes / classes.sum(), fastest


@dataclass(frozen=True)
class HistoryLaw:
    """The whole law of each branch's jumps and the mean exposure, under GTR with rates or JC69."""

    replicates: int
    is_jc69: bool = False

    def __call__(self) -> Result:
        rates, parts = np.array([0.1, 0.7, 2.2]), (_EXCHANGE, _FREQUENCIES)
        if self.is_jc69:
            rates, parts = np.ones(1), (np.ones(6), np.full(4, 0.25))
        alignments = [np.repeat(np.array([*x]).T, [*x.values()], axis=1) for x in _LOCI]
        patterns = site_patterns(alignments, jc69_only=self.is_jc69)
        sites, model = each_site(patterns), SiteModel(None if self.is_jc69 else gtr(*parts), rates)
        children = jnp.repeat(_CHILDREN[..., None], len(_LOCI), axis=-1)
        lengths = jnp.asarray(_LENGTHS)[children]
        drawn = jax.lax.map(
            lambda seed: draw_histories(seed, patterns, sites, children, lengths, model),
            random.fold(jnp.uint64(SEED), jnp.arange(self.replicates)),
        )
        jumps, exposure, p_values = np.asarray(drawn.jumps), np.asarray(drawn.exposure), {}
        for locus, columns in enumerate(_LOCI):
            laws = [(_site_law(column, *parts, rates), n) for column, n in columns.items()]
            for branch in np.flatnonzero(_LENGTHS):
                # Sites are independent, so the transform of the sum is the product of theirs.
                transforms = [np.fft.rfft(law[0][branch], 2**14) ** n for law, n in laws]
                chances = np.maximum(np.fft.irfft(np.prod(transforms, axis=0)), 0)
                counts = np.bincount(jumps[:, branch, locus], minlength=len(chances))
                name = f"jumps above node {branch} of locus {locus}"
                p_values[name], _ = follows_probabilities(counts, chances / chances.sum())
            if not self.is_jc69:
                mean = sum(n * fastest * classes @ rates for (_, classes, fastest), n in laws)
                test = stats.ttest_1samp(exposure[:, locus], mean)
                p_values[f"exposure of locus {locus}"] = float(test.pvalue)
        faults = ["a branch of no length has jumps"] if jumps[:, [4, 6]].any() else []
        return Result(self.replicates, p_values, faults)
