"""The trace as plain arrays, and as logs that Tracer reads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray

from msnc._util.errors import InputError
from msnc._util.spreadsheet import as_text
from msnc._util.statistics import read_trace, scalars


@dataclass(frozen=True)
class TraceTable:
    """`variables`, with the sample's statistics, are [all draws, ...].

    `columns` are [chains, draws], named as in the summary.
    """

    variables: dict[str, np.ndarray]
    columns: dict[str, np.ndarray]


def read_trace_table(path: Path) -> TraceTable:
    trace = read_trace(path)
    try:
        posterior, statistics = (
            {name: trace[group][name] for name in trace[group].data_vars}
            for group in ("posterior", "sample_stats")
        )
    except KeyError:
        raise InputError(f"{path}: damaged, or not written by msnc") from None
    return TraceTable(
        {name: x.values.reshape(-1, *x.shape[2:]) for name, x in (statistics | posterior).items()},
        {"log_likelihood": statistics["log_likelihood_total"].values}
        | scalars(xarray.Dataset(posterior))
        | {"topology": statistics["topology"].values},
    )


def write_tracer_logs(folder: Path, trace: TraceTable, thin: int) -> None:
    """One table for each chain. Its first column counts sweeps since warm-up, in equal steps."""
    folder.mkdir()
    header = "\t".join(["state", *map(as_text, trace.columns)])
    # Tracer takes the type of a column from its first value, so reals always have a point.
    forms = ["%#.10g" if values.dtype.kind == "f" else "%d" for values in trace.columns.values()]
    for chain, table in enumerate(np.stack(list(trace.columns.values()), axis=-1), start=1):
        np.savetxt(
            folder / f"chain-{chain}.log",
            np.column_stack([thin * np.arange(len(table)), table]),
            fmt=["%d", *forms],
            delimiter="\t",
            header=header,
            comments="",
            encoding="utf-8",
        )
