"""Cutting a model's alignments into equal parts of the loci, one for each device."""

from dataclasses import replace

import jax
import numpy as np

from msnc_kernels.parallel import Split
from msnc_kernels.target.model import Model
from msnc_kernels.target.patterns import SitePatterns, Sites

__all__ = ["split_model"]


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


def split_model(model: Model, split: Split) -> Model:
    """With the parts on a new first axis of every array. Each has only its own loci's sites."""
    parts = split.starts[:, None] + np.arange(split.size)
    models = (_part_of_model(model, parts, part) for part in range(split.parts))
    return jax.tree.map(lambda *leaves: np.stack(leaves), *models)
