"""The model for alignments, and where its chains start."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from msnc.inspection import inspection_of, suspect_loci
from msnc.methods.bayes.model import network_model
from msnc.methods.bayes.sequences.divergence import Divergence
from msnc.methods.bayes.sequences.problem import SequenceProblem
from msnc.methods.bayes.sequences.sweep_cost import seconds_per_sweep
from msnc.methods.bayes.start import inside, packed, start_hyperparameters, start_networks
from msnc.methods.bayes.start_networks import timed_network
from msnc.network import Network
from msnc_kernels import NetworkArrays, site_patterns
from msnc_kernels.state import bitsets
from msnc_kernels.state.embedding import sampling
from msnc_kernels.state.genealogy import Lineages
from msnc_kernels.state.network import FOREVER
from msnc_kernels.state.position import Position
from msnc_kernels.target.model import Model
from msnc_kernels.target.patterns import each_site

_DISPLAYED_TREES = 64
# A sweep on substitution histories mixes as well as so many that prune for every move.
_WORTH_OF_HISTORIES = 2.0


def _outlier_scale(problem: SequenceProblem) -> np.ndarray | None:
    """An outlier's gene tree is then about as tall as the others, or much taller."""
    is_mixture = problem.config.model.outliers == "mixture"
    return np.asarray(2 * problem.divergence.root_height, float) if is_mixture else None


def build_model(problem: SequenceProblem) -> Model:
    config = problem.config
    patterns = None
    if not config.mcmc.prior_only:
        alignments = [locus.states for locus in problem.sampled.loci]
        firsts = [np.flatnonzero(x > np.arange(len(x))) for x in problem.diploids.partner]
        patterns = site_patterns(
            alignments,
            jc69_only=config.model.substitution == "JC69",
            diploids=firsts if config.data.unphased else None,
        )
    make_sampling = jax.jit(sampling, static_argnums=1)
    samples = make_sampling(problem.divergence.species, len(problem.data.species), problem.ploidy)
    model = network_model(
        problem,
        sampling=samples,
        patterns=patterns,
        has_relaxed_clock=config.model.clock == "relaxed",
        outlier_scale=_outlier_scale(problem),
    )
    if patterns is None:
        return model
    mapped = replace(model, sites=each_site(patterns))
    if config.model.residual_rates == "gamma":
        return mapped  # Only histories integrate those rates out.
    # Histories cost by the site, pruning by the pattern.
    is_worth_it = seconds_per_sweep(mapped) < _WORTH_OF_HISTORIES * seconds_per_sweep(model)
    return mapped if is_worth_it else model


def _meetings_in_displayed_tree(network: NetworkArrays, goes_first: np.ndarray) -> np.ndarray:
    """[species, species] When species meet in the tree that `goes_first` displays.

    `transport.meeting_heights` is the least over all such trees, and would cost a compilation.
    """
    parent, height = np.asarray(network.parent), np.asarray(network.height)
    on_path = np.zeros((network.species_count, network.size), bool)
    for tip in range(network.species_count):
        edge = tip
        while edge >= 0:
            on_path[tip, edge] = True
            edge = parent[edge]
            if edge >= network.first_reticulation:
                edge += network.capacity * ~goes_first[edge - network.first_reticulation]
    return np.where(on_path & on_path[:, None], height, np.inf).min(axis=-1)


def _displayed_trees(
    rng: np.random.Generator, network: NetworkArrays, theta: float, divergence: Divergence
) -> tuple[np.ndarray, np.ndarray]:
    """For each locus, the best of a few by its distances: the parents taken, and when tips meet."""
    species, distances = divergence.species.T, divergence.sequences
    drawn = rng.random((_DISPLAYED_TREES, network.capacity)) < np.asarray(network.gamma)
    choices = np.unique(drawn, axis=0)
    meetings = np.stack([_meetings_in_displayed_tree(network, choice) for choice in choices])
    pairs = species[:, :, None], species[:, None, :]
    # A cosine, since each locus may have its own rate.
    expected = (np.where(distances > 0, tree[pairs] + theta / 2, 0.0) for tree in meetings)
    cosines = [
        np.nansum(x * distances, (1, 2)) / (np.linalg.norm(x, axis=(1, 2)) + 1e-300)
        for x in expected
    ]
    best = np.argmax(cosines * rng.lognormal(0, 1e-9, (len(choices), len(species))), axis=0)
    return choices[best], meetings[best[:, None, None], *pairs]


def fitting_gene_trees(
    rng: np.random.Generator, position: Position, theta: float, divergence: Divergence
) -> Position:
    """UPGMA on each locus, with nodes raised until they fit the network, unless it is an outlier.

    All lineages of a locus take the same parent at a reticulation.
    """
    species = divergence.species.T
    loci, tips = species.shape
    goes_first, floor = _displayed_trees(rng, position.network, theta, divergence)
    if position.outlier_theta is not None:
        floor[np.asarray(position.outlier_theta) > 0] = 0
    floor += rng.exponential(0.1 * theta, floor.shape)
    wanted = np.nan_to_num(divergence.sequences / 2) + rng.exponential(0.05 * theta, floor.shape)

    alive, size, locus = species >= 0, np.ones((loci, tips)), np.arange(loci)
    end, target = np.where(alive, FOREVER, 0.0), np.where(alive, -1, 0).astype(np.int32)
    previous = np.zeros(loci)
    for _ in range(tips - 1):
        is_pair = alive[:, :, None] & alive[:, None, :] & ~np.tri(tips, dtype=bool)
        height = np.where(is_pair, np.maximum(wanted, floor), np.inf).reshape(loci, -1)
        at = locus[is_pair.any(axis=(1, 2))]
        stays, ends = np.divmod(height[at].argmin(axis=1), tips)
        previous[at] = np.maximum(height[at].min(axis=1), previous[at] + 1e-4 * theta)
        end[at, ends], target[at, ends], alive[at, ends] = previous[at], stays, False
        share = (size[at, ends] / (size[at, ends] + size[at, stays]))[:, None]
        size[at, stays] += size[at, ends]
        merged = (1 - share) * wanted[at, stays] + share * wanted[at, ends]
        wanted[at, stays] = wanted[at, :, stays] = merged
        floor[at, stays] = floor[at, :, stays] = np.maximum(floor[at, stays], floor[at, ends])
    choices = np.where(goes_first.T[:, None, :], bitsets.FULL, np.uint32(0))
    choices = np.repeat(choices, bitsets.word_count(tips), axis=1)
    return position._replace(lineages=Lineages(end.T.copy(), target.T.copy()), choices=choices)  # type: ignore[arg-type]


def _site_parameters(problem: SequenceProblem) -> dict[str, np.ndarray]:
    counts = sum(np.bincount(locus.states.ravel(), minlength=16) for locus in problem.data.loci)
    shares = {
        "frequencies": np.asarray(counts)[[1, 2, 4, 8]] + 1.0,
        "exchangeabilities": (1, 3, 1, 1, 3, 1),
    }
    model, prior, values = problem.config.model, problem.config.prior, dict[str, Any]()
    for name in model.site_parameters:
        given = getattr(model, name)
        if name in shares:
            values[name] = np.array(weights := given or shares[name]) / sum(weights)
        else:
            values[name] = inside({"kappa": 3.0, "alpha": 0.7}[name], given or getattr(prior, name))
    return {name: np.asarray(value, float) for name, value in values.items()}


def _suspects_as_outliers(problem: SequenceProblem) -> np.ndarray | None:
    """Started inside the network, such a locus would first bend it."""
    if (scale := _outlier_scale(problem)) is None:
        return None
    suspects = suspect_loci(inspection_of(problem.data).suspects)
    return scale * np.array([locus.name in suspects for locus in problem.sampled.loci])


def _position(
    problem: SequenceProblem,
    rng: np.random.Generator,
    network: NetworkArrays,
    sites: dict[str, Any],
    locus_rate: Any,
) -> Position:
    config, divergence = problem.config, problem.divergence
    fixed = config.model.theta if isinstance(config.model.theta, float) else None
    theta = inside(divergence.theta * rng.lognormal(0, 0.3), fixed or config.prior.theta)
    thetas, outlier_theta = np.full(network.size, theta), _suspects_as_outliers(problem)
    parameters = sites | start_hyperparameters(problem, theta, float(network.height.max()))
    log_rate = np.zeros(network.size) if config.model.clock == "relaxed" else None
    bare = Position(network, thetas, None, None, locus_rate, parameters, log_rate, outlier_theta)  # type: ignore[arg-type]
    if config.model.residual_rates == "gamma" and not config.mcmc.prior_only:
        tips, loci = divergence.species.shape
        bare = bare._replace(residual_rate=np.ones((2 * tips, loci)))  # type: ignore[arg-type]
    return fitting_gene_trees(rng, bare, theta, divergence)


def position_in(
    problem: SequenceProblem, rng: np.random.Generator, network: Network, like: Position
) -> Position:
    """A fresh start in a network with heights. Only the model of sites and loci is `like` that."""
    heights = network.heights()
    assert heights is not None
    root = inside(max(heights), problem.config.prior.root_height)
    arrays = packed(problem, timed_network(rng, network, heights, root))
    return _position(problem, rng, arrays, *jax.device_get((like.parameters, like.locus_rate)))


def start_positions(problem: SequenceProblem, count: int) -> list[Position]:
    divergence = problem.divergence
    sites, rates = _site_parameters(problem), np.ones(len(problem.ploidy))

    def on_reweighted_loci(rng: np.random.Generator) -> np.ndarray:
        return divergence.split_heights(rng.exponential(size=len(divergence.between)))

    networks = start_networks(problem, count, divergence.root_height, on_reweighted_loci)
    return [_position(problem, rng, network, sites, rates) for rng, network in networks]
