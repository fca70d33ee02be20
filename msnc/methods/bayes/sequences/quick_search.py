"""Networks for warm-up to try: those that a pseudo-likelihood search finds, as `mpl` would.

Its triplets come from each locus's distances, so it needs no estimated gene trees.
"""

from functools import cached_property

import numpy as np

from msnc.likelihoods import PseudoLikelihood
from msnc.methods.bayes.model import log_prior_reticulations
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.search.climbing import Plan
from msnc.methods.search.layers import Layers
from msnc.network import Network
from msnc.network.edge_list import EdgeList

# More loci, or more sequences of a species, would change little but the time and memory.
_MOST_TRIPLETS, _MOST_SEQUENCES = 20_000_000, 4
_RESTARTS = 2
# Of the gamma distribution of the loci's weights, which give each chain a search of its own.
_WEIGHT_SHAPE = 4.0
# A further reticulation's gain in standard errors over loci: a likely one, and one worth a try.
_LIKELY, _POSSIBLE = 3.0, 1.5


def _resolutions(distances: np.ndarray) -> np.ndarray:
    """[N, N, N] How far x and y are the closest of the three: 1, 0, or a share in a tie."""
    sides = np.stack(np.broadcast_arrays(distances[:, :, None], distances[:, None], distances))
    is_least = sides <= sides.min(axis=0) + 1e-12
    return is_least[0] / np.maximum(is_least.sum(axis=0), 1)


def locus_triplets(
    distances: np.ndarray, species: np.ndarray, count: int, outgroups: tuple[int, ...]
) -> np.ndarray:
    """[count] * 3 Each rooted triplet's share, from the `distances` between one locus's sequences.

    With an outgroup this is the four-point condition, which holds whatever the lineages' rates.
    """
    member = species == np.arange(count)[:, None]
    member &= member.cumsum(axis=1) <= _MOST_SEQUENCES
    used = member.any(axis=0)
    member, distances = member[:, used].astype(float), distances[np.ix_(used, used)]
    if (is_out := member[list(outgroups)].any(axis=0)).any():
        depth = distances[:, is_out].mean(axis=1)
        outside = is_out | is_out[:, None]
        # Above all of the ingroup's values, which are negative.
        beyond = distances if len(outgroups) > 1 else 1.0
        distances = np.where(outside, beyond, distances - depth - depth[:, None])
    counts = _resolutions(distances)
    for _ in range(3):
        counts = np.tensordot(counts, member, (0, 1))
    total = counts + counts.transpose(0, 2, 1) + counts.transpose(2, 1, 0)
    same = np.eye(count, dtype=bool)
    return np.where(same | same[:, None] | same[..., None], 0, counts / np.maximum(total, 1e-12))


class QuickSearch:
    def __init__(self, problem: SequenceProblem) -> None:
        self._problem, self._species = problem, problem.data.species
        self._allowed = np.flatnonzero(np.isfinite(log_prior_reticulations(problem)))

    @cached_property
    def _triplets(self) -> np.ndarray:
        divergence, count = self._problem.divergence, len(self._species)
        loci = zip(divergence.sequences, divergence.species.T, strict=True)
        step = -(-len(divergence.sequences) * count**3 // _MOST_TRIPLETS)
        every = (locus_triplets(*x, count, self._problem.outgroups) for x in list(loci)[::step])
        return np.array(list(every), np.float32)

    def _significance(self, whole: PseudoLikelihood, small: EdgeList, large: EdgeList) -> float:
        (x, y, z), triplets = whole.triples, self._triplets
        counts = np.stack([triplets[:, y, z, x], triplets[:, x, z, y], triplets[:, x, y, z]], 1)
        gains = np.tensordot(
            counts, whole.log_probabilities(large) - whole.log_probabilities(small)
        )
        # As the spread about zero, so that a few loci can never be significant.
        return float(gains.sum() / (np.linalg.norm(gains) + 1e-9))

    def networks(self, rng: np.random.Generator) -> list[Network]:
        """The likeliest is first, and then any with one reticulation more or less."""
        config, species = self._problem.config, self._species
        if len(species) < 3:
            return []
        weights = rng.gamma(_WEIGHT_SHAPE, 1 / _WEIGHT_SHAPE, len(self._triplets))
        likelihood = PseudoLikelihood(species, np.tensordot(weights, self._triplets, 1))
        plan = Plan(
            max_reticulations=int(self._allowed[-1]),
            restarts=_RESTARTS,
            top=2,
            outgroup=config.data.outgroup,
            hybrids=config.network.hybrids,
            seed=int(rng.integers(2**31)),
        )
        layers, scores = Layers(likelihood, plan), dict[int, float]()
        for count in layers.ascend():
            best = {k: fits[0].draft for k, fits in layers.best.items()}
            if count > self._allowed[0] and count - 1 in best:
                scores[count] = self._significance(likelihood, best[count - 1], best[count])
                if scores[count] < _POSSIBLE:
                    break
        found = {k: fits[0].draft for k, fits in layers.best.items() if k in self._allowed}
        likely = max((k for k in found if scores.get(k, np.inf) >= _LIKELY), default=0)
        counts = [likely]
        counts += [likely + 1] * (scores.get(likely + 1, 0.0) >= _POSSIBLE)
        counts += [likely - 1] * (scores.get(likely, np.inf) < 2 * _LIKELY)
        return [found[k].to_network(species) for k in counts if k in found]
