"""Which of two networks fits the alignments better, with gene trees integrated out."""

import jax
import numpy as np

from msnc.mcmc.chains import Chains
from msnc.methods.bayes.sequences.kernel import SequenceKernel, under
from msnc_kernels.samplers.sequences import State, overlap

# Keeps a locus whose run found no gene tree for the other network from deciding alone.
_LEAST_OVERLAP = 0.02
# An overlap is about a third of the gene trees if the networks are alike.
_GENE_TREES, _POOR_OVERLAP = 16, 0.5
# One pair of draws is good to about 8 log units, most of it because they are draws.
# Pairs are added until the gains add up to so much for each that may be used.
_PLAIN, _SWEEPS_BETWEEN_PAIRS = 18.0, 8


def added(first: State, second: State) -> int:
    """How many more reticulations the second has."""
    counts = [jax.device_get(s.position.network).has_reticulation.sum() for s in (first, second)]
    return int(counts[1] - counts[0])


def log_ratio(there: np.ndarray, back: np.ndarray, by_sequences: np.ndarray) -> float:
    """From each locus's overlap with the second network and with the first.

    Where neither run found a gene tree for the other network, a bridge would say that they tie.
    The gain in the locus's log likelihood `by_sequences` then stands in.
    """
    bridged = np.log((there + _LEAST_OVERLAP) / (back + _LEAST_OVERLAP))
    doubt = 1 / (1 + (np.maximum(there, back) / _POOR_OVERLAP) ** 2)
    return float(((1 - doubt) * bridged + doubt * by_sequences).sum())


def compare(
    kernel: SequenceKernel, chains: Chains, first: State, second: State, pairs: int
) -> float:
    """The log likelihood of the second network over the first, by bridge sampling.

    It is the mean over at most so many `pairs` of draws.
    """

    def gain(first: State, second: State) -> float:
        key, value = chains.checkpoint.look_up("comparison", first, second)
        if value is None:
            there, back = (
                np.asarray(
                    kernel.call(
                        overlap, kernel.model, under(own, None), other.position, _GENE_TREES
                    )
                )
                for own, other in ((first, second), (second, first))
            )
            by_sequences = np.asarray(second.log_likelihood) - np.asarray(first.log_likelihood)
            chains.checkpoint.note(key, value := log_ratio(there, back, by_sequences))
        return value

    gains = [gain(first, second)]
    while len(gains) < pairs and abs(sum(gains)) < pairs * _PLAIN and chains.clock.may_warm_up():
        first, second = (chains.run(x, _SWEEPS_BETWEEN_PAIRS)[0] for x in (first, second))
        gains.append(gain(first, second))
    return float(np.mean(gains))
