"""Types of single config values. YAML scalars arrive as text, and are converted here."""

import io
import math
import os
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from msnc.network import limits
from msnc.network.ete import ete3_newick, is_ete3

_DURATION = re.compile(r"([\d.]+(?:e[+-]?\d+)?)\s*([smhd]?)")
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def is_newick(text: str) -> bool:
    """Tell a network written in place from the name of a file."""
    text = text.strip()
    return text.startswith("(") or (text.startswith("[") and "(" in text) or text.endswith(";")


def _resolve(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise ValueError("expected a path")
    path = (info.context or {}).get("folder", Path.cwd()) / os.path.expanduser(value)
    path = _as_on_disk(path)
    # The last part may be a link, and its own name is what names a locus.
    return Path(os.path.realpath(path.parent)) / path.name


def _as_on_disk(path: Path) -> Path:
    """A config is read with composed accents, but names made on a Mac may have them apart."""
    if str(path).isascii() or os.path.lexists(path):
        return path
    found = Path()
    for part in path.parts:
        forms = (found / part, found / unicodedata.normalize("NFD", part))
        found = next(filter(os.path.lexists, forms), forms[0])
    return found


def as_list(value: Any) -> list[Any]:
    """One value may stand for a list of one, and none for an empty list."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _one_or_many(value: Any) -> list[Any]:
    if not (values := as_list(value)):
        raise ValueError("the list is empty")
    return values


def newick_of(value: Any) -> str | None:
    """The Newick of text, of msnc's trees and networks, or of ete3's; None for anything else."""
    if isinstance(value, str):
        return value.strip() if is_newick(value) else None
    if hasattr(value, "to_newick"):
        return str(value.to_newick())
    if not hasattr(value, "write") or isinstance(value, io.IOBase):
        return None
    return ete3_newick(value) if is_ete3(value) else str(value.write())


def _newick_or_path(value: Any, info: ValidationInfo) -> str:
    return value if value == "distance" else str(_trees_or_path(value, info))


def _trees_or_path(value: Any, info: ValidationInfo) -> Path | str:
    return newick_of(value) or _resolve(value, info)


def _species_map(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | os.PathLike):
        return _resolve(value, info)
    if not isinstance(value, Mapping) or not value:
        raise ValueError("expected a file, or {species: [individuals]}")
    members = {}
    species_of: dict[str, str] = {}
    for species, listed in value.items():
        names = as_list(listed)
        if not names or not all(isinstance(name, str) and name for name in (species, *names)):
            raise ValueError(f"species {species!r} needs a list of the names of its individuals")
        for name in names:
            if species_of.setdefault(name, species) != species:
                raise ValueError(f"{name!r} is in both {species_of[name]!r} and {species!r}")
        members[species] = tuple(names)
    return members


def _integer(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    if isinstance(value, str) and re.fullmatch(r"\d{1,3}([.,]\d{3})+", value):
        raise ValueError(f"expected a whole number without separators, not {value!r}")
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?[eE]\+?\d+", value):
        return float(value)
    return value


def _seconds(value: Any) -> float:
    match = _DURATION.fullmatch(str(value).strip().lower())
    if not match or not re.match(r"(\d+\.?\d*|\.\d+)(e|$)", match[1]):
        raise ValueError(f"expected a time such as 90s, 30m, 2h or 3d, not {value!r}")
    return float(match[1]) * _SECONDS[match[2]]


def number_or_nan(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def positive(value: Any, expected: str = "a positive number") -> float:
    if not 0 < (number := number_or_nan(value)) < math.inf:
        raise ValueError(f"expected {expected}, not {value!r}")
    return number


def _names(value: Any) -> tuple[str, ...]:
    names = as_list(value)
    if not all(isinstance(name, str) for name in names):
        raise ValueError("expected a list of species")
    return tuple(dict.fromkeys(names))


Positive = Annotated[float, BeforeValidator(lambda value: positive(value))]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
ResolvedPath = Annotated[Path, BeforeValidator(_resolve)]
Paths = Annotated[tuple[ResolvedPath, ...], BeforeValidator(_one_or_many)]
NewickOrPath = Annotated[str, BeforeValidator(_newick_or_path)]
TreesOrPaths = Annotated[
    tuple[Annotated[Path | str, BeforeValidator(_trees_or_path)], ...],
    BeforeValidator(_one_or_many),
]
Percent = Annotated[float, Field(ge=0, le=100)]
SpeciesMap = Annotated[Path | dict[str, tuple[str, ...]], BeforeValidator(_species_map)]
Integer = Annotated[int, BeforeValidator(_integer)]
Count = Annotated[Integer, Field(ge=0)]
PositiveCount = Annotated[Integer, Field(ge=1)]
Reticulations = Annotated[Count, Field(le=limits.INFERRED_RETICULATIONS)]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_seconds)]
