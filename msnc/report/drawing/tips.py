"""The names and order of the tips, as a user asks for them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os.path import isfile
from pathlib import Path

from msnc._util.errors import InputError, listing, suggestion
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.network import Network
from msnc.report.drawing.annotations import Annotations
from msnc.report.drawing.layout import lay_out


def _lines(path: str) -> list[str]:
    return [line.strip() for line in read_text(Path(path)).splitlines() if line.strip()]


def _check(option: str, names: Iterable[str], network: Network) -> None:
    species = network.species
    if unknown := [name + suggestion(name, species) for name in names if name not in species]:
        raise InputError(f"{option}: the network has no species {listing(unknown)}")


def _new_names(given: Sequence[str], network: Network) -> dict[str, str]:
    names = {}
    for text in given:
        for line in _lines(text) if isfile(text) else [text]:
            marks = (re.split(mark, line, maxsplit=1) for mark in ("\t", "=", ",", " "))
            pairs = [[x.strip() for x in pair] for pair in marks if len(pair) == 2]
            if not pairs or not (isfile(text) or "=" in line):
                raise InputError(
                    f"--rename: expected OLD=NEW, or a file of such pairs, not {line!r}"
                )
            old, names[old] = next((x for x in pairs if x[0] in network.species), pairs[0])
    _check("--rename", names, network)
    return names


def _order(given: str, network: Network) -> tuple[str, ...]:
    listed = _lines(given) if isfile(given) else [name.strip() for name in given.split(",")]
    order = tuple(dict.fromkeys(filter(None, listed)))
    _check("--order", order, network)
    rows = dict(zip(network.species, lay_out(network, order).y, strict=False))
    if (found := tuple(sorted(order, key=rows.__getitem__))) != order:
        logger.warning(
            "--order would make branches of the major tree cross; using %s", ", ".join(found)
        )
    return order


def with_tips(
    network: Network, notes: Annotations, rename: Sequence[str], order: str | None, italic: bool
) -> Annotations:
    """From the options of ``msnc plot``. Both name species as the network does."""
    ordered = _order(order, network) if order else ()
    return replace(notes, names=_new_names(rename, network), order=ordered, italic=italic)
