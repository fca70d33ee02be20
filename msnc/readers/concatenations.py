"""An alignment that repeats others, as when genes are given beside their concatenation."""

from collections.abc import Sequence

import numpy as np

from msnc._util.log import logger, warn_about
from msnc.data.loci import MISSING
from msnc.readers.alignment import Alignment

# Fewer sites might recur by chance.
_FEWEST_SITES = 20
# Each search reads a whole row of the concatenation.
_MOST_TRIED = 200


def concatenations(alignments: Sequence[Alignment]) -> set[int]:
    """The places of those that only join others. A partial repeat gets a warning."""
    left = sorted(range(len(alignments)), key=lambda index: _sites(alignments[index]))
    found: set[int] = set()
    while len(left) > 1:
        whole = alignments[last := left.pop()]
        shorter = [alignments[i] for i in left if _sites(alignments[i]) < _sites(whole)]
        tried = shorter[:: len(shorter) // _MOST_TRIED + 1]
        rows = dict(zip(whole.names, map(np.ndarray.tobytes, whole.states), strict=True))
        parts = [part for part in tried if _is_within(part, rows)]
        # If all that were tried are within it, they stand for the rest.
        covered = sum(map(_sites, shorter if len(parts) == len(tried) else parts))
        if covered == _sites(whole) >= 2 * _FEWEST_SITES:
            logger.info("%s only joins other alignments, and is left out.", _called(whole))
            found.add(last)
            continue
        warn_about(
            [_called(part) for part in parts if _sites(part) >= _FEWEST_SITES],
            f"Sites are counted twice; give each once. {_called(whole)} also holds those of",
            most=3,
        )
        break
    return found


def _sites(alignment: Alignment) -> int:
    return int(alignment.states.shape[1])


def _called(alignment: Alignment) -> str:
    is_named = not alignment.name or alignment.place.endswith(alignment.name)
    return alignment.place if is_named else f"{alignment.place}, matrix {alignment.name}"


def _is_within(part: Alignment, rows: dict[str, bytes]) -> bool:
    """Whether the rows that both have, two or more, are the same at some stretch of sites."""
    pairs = [(rows[x], own) for x, own in zip(part.names, part.states, strict=True) if x in rows]
    if len(pairs) < 2:
        return False
    row, own = max(pairs, key=lambda pair: np.count_nonzero(pair[1] != MISSING))
    start = -1
    for _ in range(_MOST_TRIED):
        if (start := row.find(own.tobytes(), start + 1)) < 0:
            break
        if all(long.startswith(short.tobytes(), start) for long, short in pairs):
            return True
    return False
