"""The likelihood of a network from gene trees with times, by the sampler's density."""

from functools import cached_property
from itertools import count
from typing import ClassVar

import jax
import numpy as np

from msnc._util.jax_settings import chosen_devices, find_devices, use_persistent_cache
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import limits
from msnc.likelihoods.exact import ExactLikelihood
from msnc.likelihoods.mixtures import Mixtures, tip_species
from msnc.likelihoods.packing import edge_slots, node_slots, pack_gene_trees, pack_network
from msnc.likelihoods.surface import TooCostly, bucket
from msnc.likelihoods.timed_trees import log_resolutions, timed_trees
from msnc.network.edge_list import EdgeList, bit_rows
from msnc_kernels import GeneTreeArrays, NetworkArrays, log_density
from msnc_kernels.precision import require_64_bits


@jax.jit
def _with_slopes(
    network: NetworkArrays, trees: GeneTreeArrays, species: jax.Array
) -> tuple[jax.Array, jax.Array]:
    def densities(gamma: jax.Array) -> tuple[jax.Array, jax.Array]:
        values = log_density(network._replace(gamma=gamma), trees, species, 2.0)
        return values, values

    return jax.jacfwd(densities, has_aux=True)(network.gamma)[::-1]


class DensityLikelihood(ExactLikelihood):
    """Densities are per coalescent unit; `theta` converts gene trees from substitutions."""

    kind: ClassVar[str] = "density"

    def __init__(self, data: GeneTrees, theta: float | None = None) -> None:
        require_64_bits()
        use_persistent_cache()
        super().__init__(data)
        self.trees = timed_trees(data, theta)
        self.log_resolutions = np.array([log_resolutions(tree) for tree in data.trees])
        numbers = count()
        self.mixtures = Mixtures(data, lambda _: next(numbers))
        packed = pack_gene_trees(self.trees, [tree.tips for tree in self.trees])
        device = find_devices(chosen_devices().here)[0]
        self.times, self.packed = np.asarray(packed.height), jax.device_put(packed, device)
        self._children = np.asarray(packed.children)
        index = tip_species(data)
        # [tips, trees] The species of each tip; -1 where a tree has fewer.
        self.tips = np.full((len(self.times) + 1, len(self.trees)), -1, np.int32)
        for column, tree in zip(self.tips.T, self.trees, strict=True):
            column[: len(tree.tips)] = [index[tip] for tip in tree.tips]

    @cached_property
    def clades(self) -> np.ndarray:
        """[tips + coalescences, trees, species] Which species lie below each node of `packed`."""
        size = len(self.tips)
        clades = np.zeros((2 * size - 1, len(self.trees), len(self.species)), bool)
        clades[:size] = self.tips[..., None] == np.arange(len(self.species))
        for row, children in enumerate(self._children, size):
            clades[row] = clades[children, range(len(self.trees))].any(axis=0)
        return clades

    @cached_property
    def meetings(self) -> np.ndarray:
        """[trees, species, species] When lineages of two species first coalesce, or infinity."""
        meetings = np.full((len(self.trees), len(self.species), len(self.species)), np.inf)
        for times, children in zip(self.times, self._children, strict=True):
            left, right = self.clades[children, range(len(self.trees))]
            joined = left[:, :, None] & right[:, None, :]
            np.minimum(meetings, np.where(joined, times[:, None, None], np.inf), out=meetings)
        return np.minimum(meetings, meetings.transpose(0, 2, 1))

    def surface(self, draft: EdgeList) -> "DensitySurface":
        return DensitySurface(self, draft)

    def per_locus(self, draft: EdgeList) -> np.ndarray:
        """The log density of each locus, without its weight. `draft` must be ultrametric."""
        heights = np.array(draft.to_network(self.species).heights())
        gammas = draft.first_gammas
        return self.surface(draft).evaluate(heights, gammas, limit=limits.SCORE_EMBEDDINGS)[0]


class DensitySurface:
    """The density in one network topology, as a function of its heights and gammas."""

    def __init__(self, likelihood: DensityLikelihood, draft: EdgeList) -> None:
        self._likelihood = likelihood
        flat = draft.with_values(np.zeros(len(draft.edges)), draft.inheritance)
        network = flat.to_network(likelihood.species)
        capacity = bucket(draft.reticulation_count, 2)
        self._arrays = pack_network(network, capacity)
        self._node = np.zeros(self._arrays.size, np.intp)
        self._node[node_slots(network, capacity)] = range(network.node_count)
        self._node[edge_slots(network, capacity)] = [edge.child for edge in network.edges]
        self._hybrids = list(network.reticulations)
        outside = ~bit_rows([draft.clusters[node] for node in self._hybrids], draft.leaves)
        clades = likelihood.clades
        # [nodes, trees, reticulations] Whether a gene node has only species below a reticulation.
        inside = ~(clades @ outside.T) & clades.any(axis=2, keepdims=True)
        tips = len(likelihood.times) + 1
        self._entering = inside[:tips].sum(axis=0)
        self._joining = inside[tips:] & (likelihood.times > 0)[..., None]

    def evaluate(
        self, heights: np.ndarray, gammas: np.ndarray, *, limit: int = limits.SEARCH_EMBEDDINGS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each locus's log density, and its derivatives by the gammas of the first hybrid edges."""
        likelihood, mixtures = self._likelihood, self._likelihood.mixtures
        joined = self._joining & (likelihood.times[..., None] < heights[self._hybrids])
        choices = (self._entering - joined.sum(axis=0)).sum(axis=1).max()
        if choices > np.log2(limit / len(likelihood.trees)):
            raise TooCostly(
                f"up to {choices} lineages of a gene tree reach the reticulations of the network, "
                f"which allows more than the limit of {limit:.0e} embeddings. {limits.ADVICE}"
            )
        gamma = np.array(self._arrays.gamma)
        gamma[: len(gammas)] = gammas
        network = self._arrays._replace(height=heights[self._node], gamma=gamma)  # type: ignore[arg-type]
        values, slopes = map(np.asarray, _with_slopes(network, likelihood.packed, likelihood.tips))
        values = values + likelihood.log_resolutions
        means = mixtures.log_means(values)
        own = np.where(np.isfinite(means), means, 0).repeat(np.diff(mixtures.bounds))
        return means, mixtures.means(slopes[:, : len(gammas)] * np.exp(values - own)[:, None])
