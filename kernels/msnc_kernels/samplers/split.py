"""Cutting a model and a chain into equal parts of the loci, one for each device."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from msnc_kernels.moves.registry import MOVES_BY_LOCUS
from msnc_kernels.samplers.sequences import State
from msnc_kernels.state.position import BY_LOCUS
from msnc_kernels.target.model import Model
from msnc_kernels.target.patterns import SitePatterns, Sites

__all__ = ["join_state", "split_model", "split_state"]

# A part of whole vectors is faster than one that is a little smaller.
_VECTOR = 8


def _loci_of_parts(loci: int, parts: int) -> np.ndarray:
    """[parts, loci of a part] The last locus is repeated as padding, which no sum counts."""
    step = parts * (_VECTOR if parts > 1 and loci >= _VECTOR * parts else 1)
    return np.minimum(np.arange(-(-loci // step) * step), loci - 1).reshape(parts, -1)


def _last_axis(loci: np.ndarray, values: Any) -> np.ndarray:
    return np.asarray(values)[..., loci]


class _Blocks:
    """Those of one of the `parts`: `kept` numbers them among all, `locus` and `blocks` anew."""

    def __init__(self, whole: SitePatterns | Sites, parts: np.ndarray, part: int) -> None:
        counts = (np.asarray(whole.blocks) < len(whole.locus)).sum(axis=0)
        own, size = counts[parts[part]], counts[parts].sum(axis=1).max()
        starts, nth = np.cumsum(own) - own, np.arange(len(whole.blocks))[:, None]
        # What a locus's blocks have moved by.
        self.shift = starts - np.asarray(whole.blocks)[0, parts[part]]
        self.blocks = np.where(nth < own, starts + nth, size).astype(np.int32)
        self.locus = np.pad(
            np.repeat(np.arange(len(own), dtype=np.int32), own), (0, size - sum(own))
        )
        self.is_used = np.arange(size) < sum(own)
        self.kept = np.where(self.is_used, np.arange(size) - self.shift[self.locus], 0)


def _part_of_model(model: Model, parts: np.ndarray, part: int) -> Model:
    model = replace(model, sampling=jax.tree.map(partial(_last_axis, parts[part]), model.sampling))
    if (patterns := model.patterns) is None:
        return model
    own = _Blocks(patterns, parts, part)
    weights = np.asarray(patterns.weights)[own.kept] * own.is_used[:, None]
    states = np.asarray(patterns.states)[:, own.kept]
    # Padding repeats the first block, whose phasings then begin within it.
    phasings = jax.tree.map(lambda x: np.asarray(x)[own.kept], patterns.phasings)
    model = replace(model, patterns=SitePatterns(states, weights, own.locus, own.blocks, phasings))  # type: ignore[arg-type]
    if (sites := model.sites) is None:
        return model
    its = _Blocks(sites, parts, part)
    pattern = np.asarray(sites.pattern)[its.kept]
    moved = pattern + weights.shape[1] * own.shift[its.locus, None]
    pattern = np.where(its.is_used[:, None] & (pattern >= 0), moved, -1).astype(np.int32)
    states = np.asarray(sites.states)[its.kept]
    return replace(model, sites=Sites(states, pattern, its.locus, its.blocks))  # type: ignore[arg-type]


def _stacked(trees: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def split_model(model: Model, count: int) -> Model:
    """With `count` parts on a new first axis of every array."""
    parts = _loci_of_parts(model.locus_count, count)
    return _stacked([_part_of_model(model, parts, part) for part in range(count)])


def _map(by_locus: Callable[[Any], Any], shared: Callable[[Any], Any], state: State) -> State:
    own, position, steps = partial(jax.tree.map, by_locus), state.position, state.tuning.steps
    genes = {name: own(getattr(position, name)) for name in BY_LOCUS}
    new = jax.tree.map(shared, state)
    sizes = new.tuning.steps | {name: own(steps[name]) for name in MOVES_BY_LOCUS & steps.keys()}
    return new._replace(
        position=new.position._replace(**genes),
        log_likelihood=own(state.log_likelihood),
        tuning=new.tuning._replace(steps=sizes),
    )


def split_state(state: State, count: int) -> State:
    """As `split_model`."""
    parts = _loci_of_parts(len(state.log_likelihood), count)
    return _stacked([_map(partial(_last_axis, own), np.asarray, state) for own in parts])


def join_state(parts: State, loci: int) -> State:
    """The inverse of `split_state`."""
    return _map(lambda x: np.concatenate(x, axis=-1)[..., :loci], lambda x: x[0, ...], parts)
