"""Which moves a sweep makes and how often, chosen from the shape of the data."""

from dataclasses import dataclass
from typing import Any

import jax

from msnc_kernels.target.model import Model

__all__ = ["Schedule", "Turns", "default_schedule"]

# A further reticulation lasts until its gamma has wandered to nothing, which this hastens.
_ROUNDS_IF_EXTRA, _CYCLES_IF_EXTRA = 4, 2


@dataclass(frozen=True)
class Turns:
    """How often to make one move, or each of a family, and with which options."""

    counts: tuple[tuple[str, float], ...]
    options: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, **counts: float) -> "Turns":
        return cls(tuple((name, count) for name, count in counts.items() if count))


@jax.tree_util.register_static
@dataclass(frozen=True)
class Schedule:
    """Its `parts` in turn, so many `times`; `on_histories`, all on one draw of those.

    Attributes
    ----------
    at_first
        How many turns are offered instead in the first sweeps of warm-up.
    if_extra
        Multiplies it while there are more reticulations than usual. So many more turns are always
        offered, and at other times each is taken only by chance.
    """

    parts: tuple["Schedule | Turns", ...]
    times: int = 1
    on_histories: bool = False
    at_first: int | None = None
    if_extra: int = 1

    @classmethod
    def of(cls, *parts: "Schedule | Turns", **options: Any) -> "Schedule":
        """Without the parts that make no move."""
        kept = (x for x in parts if (x.counts if isinstance(x, Turns) else x.parts))
        return cls(tuple(kept), **options)


def _edits(model: Model, count: int) -> Turns:
    """With a fixed topology there is one edit of each kind that is left."""
    weights: dict[str, float] = {}
    if model.max_reticulations:
        weights |= {"reticulation_gamma": 1, "reticulation_height": 1}
    if not model.fixed_topology:
        weights |= {"move_tail": 1.5, "slide_tail": 4}
        if model.max_reticulations:
            weights |= {"add": 6, "delete": 6, "flip": 1, "move_head": 1.5, "slide_head": 1}
    return Turns.of(
        **{name: count * weight / sum(weights.values()) for name, weight in weights.items()}
    )


def _heights(model: Model, scales: int, ridges: int) -> Turns:
    return Turns.of(
        lift=1,
        stretch=min(model.max_reticulations, 1),
        scale=scales,
        theta_against_time=ridges,
        squeeze=int(model.theta_per_branch),
        root_shift=5 * model.has_relaxed_clock,
    )


def _parameters(model: Model) -> Schedule:
    """Four steps of a cheap move stand in for a draw from its conditional, whatever the prior."""
    has_theta, has_rates = model.theta_prior is not None, model.has_locus_rates
    return Schedule.of(
        Turns.of(theta=4 * has_theta),
        Turns.of(locus_rate=int(has_rates)),
        Turns.of(rate_against_time=3 * (has_rates and has_theta)),
        Turns.of(edge_rate=int(model.has_relaxed_clock)),
        Turns.of(rate_against_height=3 * model.has_relaxed_clock),
        # A rough gene tree would leave the network, and seldom come back.
        Schedule.of(Turns.of(outlier=int(model.outlier_scale is not None)), at_first=0),
        Turns.of(hyperparameter=4 * bool(model.estimated_hyperparameters)),
    )


def _rounds(model: Model, *, rounds: int, edits: int, sisters: int) -> Schedule:
    """A weak reticulation can go only once no gene tree needs it: so reroutes precede edits."""
    has_room, is_free = bool(model.max_reticulations), not model.fixed_topology
    # A start keeps its topology and gammas until heights and gene trees have settled in it.
    at_first = 0 if is_free else None
    each = Schedule.of(
        Turns.of(reroute=has_room * (1 if is_free else 2)),
        Turns.of(gamma=3 * has_room),
        _edits(model, edits),
        times=rounds,
        at_first=at_first,
        if_extra=_ROUNDS_IF_EXTRA if is_free and has_room else 1,
    )
    sister_flow = Turns.of(sister_flow=sisters * (has_room and is_free))
    interchange = Schedule.of(Turns.of(interchange=int(is_free)), times=2, at_first=0)
    return Schedule.of(each, Schedule.of(sister_flow, at_first=0), interchange)


def _cheapness_of_edits(model: Model) -> int:
    """From 1 to 4. Edits need no pruning, so the more that costs, the more of them pay."""
    if model.patterns is None:
        return 1
    values = model.patterns.weights.size * model.rate_categories
    return min(max(values // (3 * model.sampling.present.size), 1), 4)


def _site_parameters(model: Model) -> Schedule:
    sites = len(model.estimated_site_parameters)
    turns = Turns.of(site_parameter=min(sites, 1), site_model=min(sites, 1))
    return Schedule.of(turns, at_first=min(sites, 2))


def _by_pruning(model: Model) -> Schedule:
    tips = model.sampling.present.shape[0]
    edits, rounds = 2 if model.fixed_topology else 8, 1
    if model.max_reticulations and not model.fixed_topology:
        cheapness = _cheapness_of_edits(model)
        # Each reroute prunes, and on long loci many cost more than they gain.
        rounds = 4 if cheapness <= 2 else 1
        edits = 16 * cheapness // rounds
    edits *= max(1, tips // 4)
    return Schedule.of(
        Turns.of(regraft=(tips + 5) // 2),
        Turns.of(deep_regraft=3 * model.has_relaxed_clock),
        Turns.of(gene_age=(tips + 7) // 4),
        _heights(model, scales=2, ridges=2),
        _rounds(model, rounds=rounds, edits=edits, sisters=4),
        _parameters(model),
        _site_parameters(model),
    )


def _free_cycles(model: Model) -> int:
    """From 4 to 10. Histories cost by the site, so those of long loci are used for longer."""
    assert model.sites is not None
    present = model.sampling.present
    branches, edges = 2 * len(present) - 1, 2 * len(model.sampling.tips) + 5
    return min(max(model.sites.states.size // (present.size * branches * edges), 4), 10)


def _by_histories(model: Model) -> Schedule:
    """Only a pruned regraft can break up a clade that has substitutions of its own."""
    tips, is_fixed = model.sampling.present.shape[0], model.fixed_topology
    cycle = Schedule.of(
        Turns.of(regraft=min((tips + 1) // 2, 12)),
        Turns.of(deep_regraft=4 * model.has_relaxed_clock),
        Turns.of(node_ages=2),
        _heights(model, scales=1, ridges=1),
        _rounds(model, rounds=1 if is_fixed else 2, edits=2 if is_fixed else 4, sisters=3),
        _parameters(model),
        Turns.of(residual_spread=int(model.has_residual_spread)),
        # The root of a relaxed clock and the topology mix slowly, but need no new histories to.
        times=2 + model.has_relaxed_clock if is_fixed else _free_cycles(model),
        at_first=2 if is_fixed else 4,
        if_extra=1 if is_fixed or not model.max_reticulations else _CYCLES_IF_EXTRA,
        on_histories=True,
    )
    # The starting gene trees have many such clades that are wrong.
    regrafts = Schedule.of(Turns.of(regraft=2), at_first=max(3, tips // 3))
    return Schedule.of(regrafts, _site_parameters(model), cycle)


def default_schedule(model: Model) -> Schedule:
    return _by_pruning(model) if model.sites is None else _by_histories(model)
