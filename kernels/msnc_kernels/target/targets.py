"""What a move is judged by: the likelihood of the sequences, in one of four forms.

A target holds its log density at the chain's position, with whatever makes the next one cheap.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, Self

import jax.numpy as jnp
from jax import Array
from jax.tree_util import register_dataclass

from msnc_kernels.parallel import by_parts
from msnc_kernels.state.genealogy import Lineages, Ranking, ranking, take
from msnc_kernels.state.position import Position
from msnc_kernels.target import residual_rates
from msnc_kernels.target.histories import draw_histories
from msnc_kernels.target.model import Model
from msnc_kernels.target.placement import Placement, Splits, log_history_density, place, splits_of
from msnc_kernels.target.pruning import prune, sum_sites
from msnc_kernels.target.substitution import SiteModel

__all__ = ["Mapped", "Powered", "PriorOnly", "Pruned", "Target", "target_of"]


class Target(Protocol):
    """A frozen dataclass of arrays. All but a `site_model` have loci on their last axis."""

    @property
    def log_density(self) -> Array:
        """[loci] The factor of the posterior that the sequences give, up to a constant."""

    def at(self, model: Model, position: Position, lengths: Array | None = None) -> Self:
        """At a position with other gene trees or rates, whose branch `lengths` may be known."""

    def with_site_model(self, site_model: SiteModel) -> Self:
        """Under other site parameters. Its `log_density` is stale until `at` is called."""

    def with_topologies(self, lineages: Lineages | None) -> Self:
        """For positions whose gene trees have the topologies of these; with None, for any."""


@register_dataclass
@dataclass(frozen=True)
class PriorOnly:
    """The sequences are ignored."""

    log_density: Array

    def at(self, model: Model, position: Position, lengths: Array | None = None) -> Self:
        return self

    def with_site_model(self, site_model: SiteModel) -> Self:
        return self

    def with_topologies(self, lineages: Lineages | None) -> Self:
        return self


def _with_residual_rates(position: Position, ranked: Ranking, lengths: Array) -> Array:
    if position.residual_rate is None:
        return lengths
    return lengths * residual_rates.of_branches(position.residual_rate, ranked)


@register_dataclass
@dataclass(frozen=True)
class Pruned:
    """Felsenstein's likelihood."""

    log_density: Array
    site_model: SiteModel
    ranked: Ranking | None = None

    def at(self, model: Model, position: Position, lengths: Array | None = None) -> Self:
        patterns = model.patterns
        assert patterns is not None
        ranked = self.ranked or ranking(position.lineages)
        lengths = model.branch_lengths(position, ranked) if lengths is None else lengths
        lengths = _with_residual_rates(position, ranked, lengths)

        def likelihood(children: Array, lengths: Array) -> Array:
            return sum_sites(patterns, *prune(patterns, children, lengths, self.site_model))

        return replace(self, log_density=by_parts(likelihood, ranked.children, lengths))

    def with_site_model(self, site_model: SiteModel) -> Self:
        return replace(self, site_model=site_model)

    def with_topologies(self, lineages: Lineages | None) -> Self:
        return replace(self, ranked=lineages and ranking(lineages))

    def mapped(self, seed: Array, model: Model, position: Position) -> "Mapped":
        """Draw histories. Moves that keep their density also keep this one."""
        assert model.patterns is not None and model.sites is not None and model.power is None
        draw = partial(draw_histories, seed, model.patterns, model.sites)

        shape = residual_rates.shape_of(position.parameters)

        def drawn(children: Array, lengths: Array, realised: Array) -> Mapped:
            histories = draw(children, realised, self.site_model)
            splits, exposure = splits_of(children, histories.jumps), histories.exposure
            jumps = take(splits.jumps, children)
            return Mapped(log_history_density(jumps, exposure, lengths, shape), splits, exposure)

        ranked = ranking(position.lineages)
        lengths = model.branch_lengths(position, ranked)
        realised = _with_residual_rates(position, ranked, lengths)
        return by_parts(drawn, ranked.children, lengths, realised)


@register_dataclass
@dataclass(frozen=True)
class Powered(Pruned):
    """Felsenstein's likelihood to the power `Model.power`."""

    def at(self, model: Model, position: Position, lengths: Array | None = None) -> Self:
        assert model.power is not None
        pruned = super().at(model, position, lengths)
        return replace(pruned, log_density=model.power * pruned.log_density)


@register_dataclass
@dataclass(frozen=True)
class Mapped:
    """The density of substitution histories that were mapped onto the gene trees."""

    log_density: Array
    splits: Splits
    exposure: Array
    placement: Placement | None = None

    def at(self, model: Model, position: Position, lengths: Array | None = None) -> Self:
        placed = self.placement or place(self.splits, ranking(position.lineages))
        lengths = model.branch_lengths(position, placed.ranked) if lengths is None else lengths
        shape = residual_rates.shape_of(position.parameters)
        value = log_history_density(placed.below, self.exposure, lengths, shape)
        return replace(self, log_density=jnp.where(placed.fits, value, -jnp.inf))

    def with_site_model(self, site_model: SiteModel) -> Self:
        raise ValueError("histories hold only under the site parameters that they were drawn with")

    def with_topologies(self, lineages: Lineages | None) -> Self:
        return replace(self, placement=lineages and place(self.splits, ranking(lineages)))

    def unmapped(self, seed: Array, model: Model, position: Position) -> Position:
        """With any residual rates, which histories integrate out, drawn again."""
        if (shape := residual_rates.shape_of(position.parameters)) is None:
            return position
        placed = place(self.splits, ranking(position.lineages))
        lengths = model.branch_lengths(position, placed.ranked)
        rates = residual_rates.draw_rates(seed, placed, self.exposure, lengths, shape)
        return position._replace(residual_rate=rates)


def target_of(model: Model, position: Position, log_density: Array) -> PriorOnly | Pruned:
    """The model's own, whose `log_density` at this position is known."""
    if model.patterns is None:
        return PriorOnly(log_density)
    kind = Pruned if model.power is None else Powered
    return kind(log_density, model.site_model(position.parameters))
