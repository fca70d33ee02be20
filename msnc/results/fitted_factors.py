"""The observed and expected concordance factors of a result, as a table that SNaQ reads too."""

import csv
import io
from pathlib import Path

import numpy as np

from msnc._util.errors import InputError
from msnc._util.spreadsheet import as_text
from msnc._util.text import read_text
from msnc.data.concordance_factors import ConcordanceFactors

FILE = "concordance-factors.csv"
_HEADER = ["t1", "t2", "t3", "t4", "CF12_34", "CF13_24", "CF14_23", "expCF12", "expCF13", "expCF14"]


def write_fitted_factors(folder: Path, table: ConcordanceFactors, expected: np.ndarray) -> None:
    names = np.array([as_text(name) for name in table.species], object)
    values = [*table.factors, *expected, *([] if table.genes is None else [table.genes])]
    columns = [*names[table.quartets], *(map("{:.9g}".format, row.tolist()) for row in values)]
    with (folder / FILE).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_HEADER + ["ngenes"] * (table.genes is not None))
        writer.writerows(zip(*columns, strict=True))


def read_fitted_factors(folder: Path, species: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """[quartets, 3] Observed and expected factors, and whether each quartet has this species."""
    rows = csv.reader(io.StringIO(read_text(folder / FILE)))
    name, has_species, values = as_text(species), [], list[float]()
    try:
        if next(rows, [])[: len(_HEADER)] != _HEADER:
            raise ValueError
        for row in rows:
            has_species.append(name in row[:4])
            values += map(float, row[4:10])
        table = np.array(values).reshape(len(has_species), 6)
    except (ValueError, csv.Error):
        raise InputError(f"{folder / FILE}: damaged, or not written by msnc") from None
    return table[:, :3], table[:, 3:], np.array(has_species, bool)
