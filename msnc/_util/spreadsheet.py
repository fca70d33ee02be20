"""Users' names in tables that a spreadsheet may open."""

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(name: str) -> str:
    """The name on one line, with an apostrophe in front if it would be taken for a formula.

    >>> as_text("=1+1"), as_text("locus-1")
    ("'=1+1", 'locus-1')
    """
    name = printable(name)
    return "'" + name if name.lstrip().startswith(_FORMULA_STARTS) else name


def printable(name: str) -> str:
    """With spaces for tabs, line ends and other control characters, which also break XML."""
    return "".join(letter if letter.isprintable() else " " for letter in name)
