"""Lists, counts and given values as a paper writes them."""

from collections.abc import Iterable

from msnc.config import Distribution


def joined(parts: Iterable[str]) -> str:
    """
    >>> joined("A"), joined("ABC")
    ('A', 'A, B and C')
    """
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, one: str, many: str | None = None) -> str:
    """
    >>> counted(1, "chain"), counted(1200, "locus", "loci"), counted(2, "species")
    ('1 chain', '1,200 loci', '2 species')
    """
    return f"{count:,} {one if count == 1 else many or one.removesuffix('s') + 's'}"


def given(value: Distribution | float | tuple[float, ...] | str) -> str:
    """
    >>> given(5e6), given(1e-8), given((0.25, 0.75))
    ('5,000,000', '1e-08', '(0.25, 0.75)')
    """
    if isinstance(value, tuple):
        return f"({', '.join(f'{number:.4g}' for number in value)})"
    return str(value) if isinstance(value, Distribution | str) else f"{value:,.10g}"
