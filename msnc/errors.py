"""The error for bad input, and wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something the user supplied cannot be used. The message names file, place and cause."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return `` (did you mean 'x'?)`` for the choice nearest to `word`, or nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, n=1)
    return f" (did you mean {folded[near[0]]!r}?)" if near else ""


def excerpt(text: str, width: int = 40) -> str:
    """Quote the start of `text`, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= width else text[:width] + "...")


def listing(names: Iterable[str], most: int = 10) -> str:
    """Join names with commas, counting those beyond the first `most`."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
