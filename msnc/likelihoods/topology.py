"""The likelihood of a network from gene-tree topologies (Yu, Dong, Liu and Nakhleh 2014)."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import limits
from msnc.likelihoods.circuit import Step, build_steps
from msnc.likelihoods.exact import ExactLikelihood
from msnc.likelihoods.forests import Forests
from msnc.likelihoods.lineage_counts import edge_factors, log_edge_factors, series
from msnc.likelihoods.mixtures import Mixtures, tip_species
from msnc.likelihoods.surface import bucket, padded, sum_rows
from msnc.network.edge_list import EdgeList

if TYPE_CHECKING:
    from msnc_kernels.topologies import CircuitArrays


class TopologyLikelihood(ExactLikelihood):
    """Holds what depends on the data alone. Raises `TooCostly` if even a tree is out of reach."""

    kind: ClassVar[str] = "topology"

    def __init__(self, data: GeneTrees) -> None:
        limits.check_configurations(data, limits.SCORE_CONFIGURATIONS)
        super().__init__(data)
        self.forests, species_index = Forests(len(data.species)), tip_species(data)
        # Trees are the first forests, so their numbers count from 0.
        self.mixtures = Mixtures(data, lambda tree: self.forests.add(tree, species_index))
        self.trees = np.arange(len(self.forests))
        self.terms = series(max(len(tree.tips) for tree in data.trees))

    def surface(self, draft: EdgeList, limit: int = limits.SEARCH_PRODUCTS) -> "TopologySurface":
        steps = build_steps(draft, self.forests, self.trees, self.terms, limit)
        return TopologySurface(self, draft, steps)

    def per_locus(self, draft: EdgeList) -> np.ndarray:
        """The log probability of each locus, without its weight."""
        surface = self.surface(draft, limits.SCORE_PRODUCTS)
        values = surface.log_probabilities(draft.lengths, draft.inheritance)
        return values[self.mixtures.of_locus]


class TopologySurface:
    """A `Surface` whose observations are the distinct loci."""

    offset = 0.0

    def __init__(self, likelihood: TopologyLikelihood, draft: EdgeList, steps: list[Step]) -> None:
        self._terms, self._mixtures, self._steps = likelihood.terms, likelihood.mixtures, steps
        self.weights = np.bincount(self._mixtures.of_locus, likelihood.locus_weights)
        self.size = sum(len(step.constant) for step in steps)
        informative = sorted(step.edge for step in steps if step.can_coalesce)
        self.informative = np.array(informative, np.intp)
        self._pairs = draft.hybrid_edges
        self._hybrid = {edge for pair in self._pairs for edge in pair}

    def log_probabilities(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        factors = log_edge_factors(self._terms, lengths, inheritance)
        values: list[np.ndarray] = []
        for step in self._steps:
            terms = np.log(step.constant) + factors[step.factor]
            for source, rows in step.inputs:
                terms += values[source][rows]
            values.append(np.logaddexp.reduceat(terms, step.bounds[:-1]))
        return self._mixtures.log_means(values[-1])

    def linearise(self, lengths: np.ndarray, inheritance: np.ndarray) -> np.ndarray:
        factors = edge_factors(self._terms, lengths, inheritance)
        # Each step's values, then derivatives by the (edge, row of `factors`) that `names` lists.
        results: list[np.ndarray] = []
        names: list[list[tuple[int, int]]] = []
        for step in self._steps:
            own = [0] + [1] * step.can_coalesce + [2] * (step.edge in self._hybrid)
            products = factors[own].take(step.factor, axis=1) * step.constant
            values = [results[source][:, 0].take(rows) for source, rows in step.inputs]
            blocks, listed = [], [(step.edge, row) for row in own[1:]]
            for place, (source, rows) in enumerate(step.inputs):
                rest = products[0] * values[1 - place] if len(values) == 2 else products[0]
                blocks.append(sum_rows(results[source], rows, rest, step.bounds)[:, 1:])
                listed += names[source]
            for value in values:
                products *= value
            sums = np.add.reduceat(products, step.bounds[:-1], axis=1).T
            results.append(np.concatenate([sums, *blocks], axis=1))
            names.append(listed)
        column = {name: place for place, name in enumerate(names[-1], 1)}
        order = [0] + [column[edge, 1] for edge in self.informative.tolist()]
        result = results[-1].take(order + [column[first, 2] for first, _ in self._pairs], axis=1)
        result[:, len(order) :] -= results[-1][:, [column[second, 2] for _, second in self._pairs]]
        return self._mixtures.means(result)

    def arrays(self, *, width: int = 64, least: int = 16) -> "CircuitArrays":
        """For `msnc_kernels.topologies`, in a power of two of blocks of `width` products."""
        from msnc_kernels.topologies import CircuitArrays

        # Value 0 takes the padding and value 1 is the number one.
        starts = np.cumsum([2] + [len(step.bounds) - 1 for step in self._steps])
        places = np.cumsum([0] + [-(-len(step.factor) // width) * width for step in self._steps])
        blocks = bucket(int(places[-1]) // width, least)
        index, constant = np.ones((4, blocks * width), np.int32), np.zeros(blocks * width)
        index[0] = 0
        for step, start, place in zip(self._steps, starts, places, strict=False):
            span = slice(place, place + len(step.factor))
            index[0, span] = np.arange(start, start + len(step.bounds) - 1).repeat(
                np.diff(step.bounds)
            )
            index[1, span], constant[span] = step.factor, step.constant
            for row, (source, rows) in enumerate(step.inputs, 2):
                index[row, span] = starts[source] + rows
        mixtures, entries = self._mixtures, bucket(len(self._mixtures.trees))
        return CircuitArrays(
            places=index.reshape(4, blocks, width).transpose(1, 0, 2).copy(),
            constant=constant.reshape(blocks, width),
            rates=self._terms.rates,
            coefficients=self._terms.coefficients,
            entering=self._terms.entering,
            root_edge=np.int32(self._steps[-1].edge),
            value=padded(starts[-2] + mixtures.trees, entries),
            share=padded(mixtures.shares, entries),
            locus=padded(np.arange(len(self.weights)).repeat(np.diff(mixtures.bounds)), entries),
            weights=padded(self.weights, entries),
        )
