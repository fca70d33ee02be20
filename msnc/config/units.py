"""The age of one clade, which turns heights into years."""

import unicodedata
from typing import Annotated, Any

from pydantic import BeforeValidator

from msnc.config.distributions import PriorOrNumber
from msnc.config.section import Section
from msnc.config.values import as_list


def _clade(value: Any) -> tuple[str, ...]:
    names = as_list(value)
    if not all(isinstance(name, str) or type(name) is int for name in names):
        raise ValueError("expected a list of species")
    clade = tuple(dict.fromkeys(unicodedata.normalize("NFC", str(name)) for name in names))
    if len(clade) < 2:
        raise ValueError(
            "expected at least two species, as [A, B], whose common ancestor has the given age"
        )
    return clade


class Calibration(Section):
    """The most recent common ancestor of the `clade` lived so many `years` ago."""

    clade: Annotated[tuple[str, ...], BeforeValidator(_clade)]
    years: PriorOrNumber
