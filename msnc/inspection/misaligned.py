"""Rows that would match the rest of their alignment if they were turned round or moved along."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

Fault = Literal["reversed", "reverse-complemented", "complemented", "shifted"]

_CODES = np.full(16, -1, np.int8)
_CODES[[1, 2, 4, 8]] = range(4)
# Only a row with a stretch this unlike the others is looked at.
_WINDOW, _MISMATCHES = 32, 14
_WORD = 10
# Chance and short repeats give fewer shared words than this, and gain fewer matches by a shift.
_FEWEST_WORDS, _LEAST_GAIN = 12, 20


def misaligned_rows(states: np.ndarray) -> Iterator[tuple[int, Fault, int]]:
    """Each such row, its fault, and for a shift how many sites it lies to the right."""
    if len(states) < 2 or states.shape[1] < _WINDOW:
        return
    bases = _CODES[states]
    usual = _typical_row(bases)
    differs = ((bases != usual) & (bases >= 0)).cumsum(axis=1, dtype=np.int32)
    worst = (differs[:, _WINDOW - 1 :] - differs[:, : 1 - _WINDOW]).max(axis=1)
    for row in np.flatnonzero(worst >= _MISMATCHES).tolist():
        if fault := _turn(bases[row], usual):
            yield row, fault, 0
        elif shift := _shift(bases[row], usual):
            yield row, "shifted", shift


def _typical_row(bases: np.ndarray) -> np.ndarray:
    """A real row, since the consensus of two strands is neither; its gaps are filled in."""
    counts = np.array([(bases == base).sum(axis=0) for base in range(4)])
    agreeing = np.where(bases >= 0, np.take_along_axis(counts, bases, axis=0), 0)
    row = bases[agreeing.sum(axis=1).argmax()]
    return np.where(row >= 0, row, counts.argmax(axis=0))


def _words(row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The words of a row without its gaps, as numbers, and the column at which each starts."""
    columns = np.flatnonzero(row >= 0)
    words = np.convolve(row[columns].astype(int), 4 ** np.arange(_WORD), "valid")
    return words, columns[: len(words)]


def _turn(row: np.ndarray, usual: np.ndarray) -> Fault | None:
    """By shared words, because an aligner will have put gaps into a row that did not fit."""
    complement, words = np.where(row >= 0, 3 - row, -1), _words(usual)[0]

    def shared(other: np.ndarray) -> int:
        return len(np.intersect1d(_words(other)[0], words))

    found: dict[Fault, int] = {
        "reverse-complemented": shared(complement[::-1]),
        "reversed": shared(row[::-1]),
        "complemented": shared(complement),
    }
    best = max(found, key=found.__getitem__)
    by_chance = len(words) ** 2 / 4**_WORD
    return best if found[best] >= _FEWEST_WORDS + 3 * max(shared(row), by_chance) else None


def _shift(row: np.ndarray, usual: np.ndarray) -> int:
    """That of the whole row or of a stretch of it, or 0."""
    (own, own_columns), (words, columns) = _words(row), _words(usual)
    _, here, there = np.intersect1d(own, words, return_indices=True)
    offsets = own_columns[here] - columns[there]
    if not len(offsets := offsets[offsets != 0]):
        return 0
    values, counts = np.unique(offsets, return_counts=True)
    shift = int(values[counts.argmax()])
    # Mismatches that remain count against it, or chance would add up along a long row.
    change = ((row == np.roll(usual, shift)).astype(int) - (row == usual)) * (row >= 0)
    gain = np.cumsum(change - 0.25 * (row >= 0) * (row != np.roll(usual, shift)))
    return shift if (gain - np.minimum.accumulate(gain)).max() >= _LEAST_GAIN else 0
