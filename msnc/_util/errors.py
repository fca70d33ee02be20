"""The error for bad input, and wording that its messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# Comparing two words takes the square of their length.
_COMPARED_LETTERS = 60
_LISTED_LETTERS = 1000


class InputError(Exception):
    """Something the user supplied cannot be used. The message names file, place and cause.

    Examples
    --------
    >>> import msnc
    >>> try:
    ...     msnc.Network.from_newick("(A,A);")
    ... except msnc.InputError as error:
    ...     print(error)
    network: duplicate leaf: 'A'
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return `` (did you mean 'x'?)`` for the choice nearest to `word`, or nothing."""
    folded = {choice.casefold()[:_COMPARED_LETTERS]: choice for choice in choices}
    near = get_close_matches(word.casefold()[:_COMPARED_LETTERS], folded, n=1)
    return f" (did you mean {folded[near[0]]!r}?)" if near else ""


def excerpt(text: str, width: int = 40) -> str:
    """Quote the start of `text`, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= width else text[:width] + "...")


def listing(names: Iterable[str], most: int = 10, separator: str = ", ") -> str:
    """Join names, counting those beyond the first `most`."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(name[:_LISTED_LETTERS] for name in names[:most]) + rest


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError` from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_limit(count: int, limit: int, place: str, what: str) -> None:
    if count > limit:
        raise InputError(f"{place}: there are more {what} than the limit of {limit:,}")
