"""What a search needs to know of its data, beside their likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any, Protocol

import numpy as np

from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import AnyLikelihood, Kind, Likelihood, OfTopologies, likelihood_of
from msnc.methods.search.bootstrap import draw_like
from msnc.methods.search.cross_validation import fold_errors
from msnc.methods.search.fitting import FittedNetwork
from msnc.methods.search.selection import LayerScore, adjusted_gain, parameter_count
from msnc.network.edge_list import EdgeList


class AnyWorkspace(Protocol):
    """What all tasks share: a dataclass, from which each process prepares the likelihood once."""

    @property
    def likelihood(self) -> AnyLikelihood: ...

    @property
    def locus_weights(self) -> np.ndarray: ...

    def layer_scores(self, leaders: Sequence[EdgeList]) -> list[LayerScore]:
        """Of the best network of each layer, from the lowest."""

    def behind(self, best: FittedNetwork, others: Sequence[FittedNetwork]) -> list[float]:
        """How far each is behind, on the scale of a log likelihood."""

    def fold_errors(self, drafts: list[EdgeList], held: np.ndarray) -> list[float] | None:
        """Of predicting the loci whose weights are `held`, from the rest."""

    def replicate(self, draft: EdgeList, rng: Random) -> AnyLikelihood:
        """Of data like these, drawn on a network."""

    def rooted(self, draft: EdgeList) -> EdgeList:
        """As it is to be shown."""


@dataclass(frozen=True)
class Workspace:
    """An `AnyWorkspace` of rooted gene trees. The keys of saved tasks spell its name."""

    data: GeneTrees
    kind: Kind
    theta: float | None

    @cached_property
    def likelihood(self) -> Likelihood:
        return likelihood_of(self.data, self.kind, theta=self.theta)

    @cached_property
    def _per_locus(self) -> dict[int, np.ndarray]:
        """By `EdgeList.key`: a layer's best network seldom changes once the next is under way."""
        return {}

    @property
    def locus_weights(self) -> np.ndarray:
        return self.likelihood.locus_weights

    def layer_scores(self, leaders: Sequence[EdgeList]) -> list[LayerScore]:
        scores = []
        for draft in leaders:
            if draft.key not in self._per_locus:
                self._per_locus[draft.key] = self.likelihood.per_locus(draft)
            count = parameter_count(self.data, self.kind, draft.reticulation_count)
            scores.append(LayerScore(draft.reticulation_count, count, self._per_locus[draft.key]))
        return scores

    def behind(self, best: FittedNetwork, others: Sequence[FittedNetwork]) -> list[float]:
        if self.kind != "pseudo":
            return [best.value - other.value for other in others]
        values = self.likelihood.per_locus(best.draft)
        gains = (values - self.likelihood.per_locus(other.draft) for other in others)
        return [adjusted_gain(gain, self.locus_weights) for gain in gains]

    def fold_errors(self, drafts: list[EdgeList], held: np.ndarray) -> list[float] | None:
        assert isinstance(self.likelihood, OfTopologies)
        return fold_errors(self.likelihood, drafts, held)

    def replicate(self, draft: EdgeList, rng: Random) -> Likelihood:
        return likelihood_of(draw_like(self.data, draft, rng), self.kind)

    def rooted(self, draft: EdgeList) -> EdgeList:
        return draft

    def __reduce__(self) -> tuple[Any, ...]:
        return Workspace, (self.data, self.kind, self.theta)
