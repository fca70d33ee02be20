"""What a sweep costs on one core, from its schedule and the sizes of the model's arrays."""

from msnc_kernels.moves.move import Changes
from msnc_kernels.moves.registry import EDITS, HEIGHTS, move_for
from msnc_kernels.samplers.schedule import Schedule, Turns, default_schedule
from msnc_kernels.target.model import Model

# Fitted to the runs in docs/performance.md. Seconds for each gene-tree node and site pattern, by
# whether the model is JC69; and for each node and site of a history.
_PRUNING, _HISTORY = {True: 2.8e-9, False: 3.2e-9}, 1.8e-8
# Seconds for each locus, sequence and edge: of a step on heights, on gene trees, and of an edit;
# and what a relaxed clock adds.
_HEIGHT, _GENES, _EDIT, _CLOCK = 0.7e-9, 2.0e-9, 4e-9, 1.2e-9
_SECONDS_PER_STEP = 2.5e-5
# The share of sweeps in which a chain has more reticulations than usual.
_WITH_EXTRA = 0.25


def _pruning(model: Model) -> float:
    if model.patterns is None:
        return 0.0
    values = model.patterns.states.size * model.rate_categories
    return (
        values
        * _PRUNING[not {"kappa", "exchangeabilities", "frequencies"} & {*model.parameter_priors}]
    )


def _turns(model: Model, turns: Turns, on_histories: bool) -> float:
    species, (tips, loci) = len(model.sampling.tips), model.sampling.present.shape
    # A free chain is taken to use half of its room for reticulations.
    hybrids = model.max_reticulations / (1 if model.fixed_topology else 2)
    size, counts = loci * tips * (2 * species - 1 + 3 * hybrids), dict(turns.counts)
    visits = {"lift": species - 1 + hybrids, "squeeze": species - 1 + 2 * hybrids, "node_ages": 2}
    visits |= {"stretch": hybrids, "reroute": hybrids, "edge_rate": 1 + species / 2}
    steps = sum(count * visits.get(name, 1) for name, count in counts.items())
    clock = size * _CLOCK * model.has_relaxed_clock
    likelihood = clock + (0 if on_histories else _pruning(model))
    if counts.keys() <= EDITS.keys():
        return steps * (size * _EDIT + likelihood * model.has_relaxed_clock + _SECONDS_PER_STEP)
    if "interchange" in counts:
        return steps * _SECONDS_PER_STEP  # Most networks have no edge so short that it is tried.
    if "sister_flow" in counts:
        return steps * (size * _EDIT + 2 * likelihood + _SECONDS_PER_STEP)
    if move_for(counts)[1].changes is Changes.NOTHING:
        return size * _HEIGHT + steps * _SECONDS_PER_STEP
    own = size * (_HEIGHT if counts.keys() <= HEIGHTS.keys() else _GENES)
    return steps * (own + likelihood + _SECONDS_PER_STEP)


def _seconds(model: Model, schedule: Schedule | Turns, on_histories: bool) -> float:
    if isinstance(schedule, Turns):
        return _turns(model, schedule, on_histories)
    parts = (_seconds(model, x, on_histories or schedule.on_histories) for x in schedule.parts)
    seconds = schedule.times * (1 + _WITH_EXTRA * (schedule.if_extra - 1)) * sum(parts)
    if schedule.on_histories and model.sites is not None:
        passes = 1 + (model.rate_categories > 1)
        seconds += model.sites.states.size * _HISTORY + passes * _pruning(model)
    return seconds


def seconds_per_sweep(model: Model) -> float:
    return _seconds(model, default_schedule(model), False)
