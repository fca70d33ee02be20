"""Writing ``trace.nc``, whose groups ArviZ reads."""

import io
from pathlib import Path

import xarray


def write_groups(path: Path, groups: dict[str, xarray.Dataset]) -> None:
    # In memory first: HDF5 can crash on a full disk.
    xarray.DataTree.from_dict(groups).to_netcdf(buffer := io.BytesIO(), engine="h5netcdf")
    path.write_bytes(buffer.getvalue())


def add_groups(source: Path, path: Path, groups: dict[str, xarray.Dataset]) -> None:
    """Write a copy of the trace at `source`, with these `groups` too."""
    with xarray.open_datatree(source, engine="h5netcdf") as stored:
        known = {str(name): group.to_dataset().load() for name, group in stored.children.items()}
    write_groups(path, known | groups)
