"""The result of a run, and the folder that stores it."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError
from msnc.config import Config, dump_config
from msnc.methods.registry import method_named
from msnc.network import Network
from msnc.results.stored import best_network

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result:
    """A finished run.

    Attributes
    ----------
    folder
        Where its files are.
    summary
        The contents of ``summary.json``.
    """

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def network(self) -> Network:
        """The best network; of a Bayesian run, the most probable topology with mean values."""
        return best_network(self.summary)

    @cached_property
    def trace(self) -> Any:
        """``trace.nc``, as `arviz.from_netcdf` reads it. Only a Bayesian run has one."""
        if (method := self.summary["method"]) != "bayes":
            raise InputError(f"{self.folder}: has no trace, since method: {method} does not sample")
        from msnc._util.statistics import read_trace

        return read_trace(self.folder / "trace.nc")

    def describe(self) -> str:
        """The answer in a few lines of text."""
        answer = method_named(self.summary["method"]).describe(self.summary)
        return f"{answer}\n\nResults are in {self.folder}"

    def _repr_svg_(self) -> str:
        from msnc.report.drawing import result_svg

        return result_svg(self.summary)

    def __repr__(self) -> str:
        return f"<Result in {self.folder}: {self.network.topology}>"


def load(folder: str | os.PathLike[str]) -> Result:
    """Open the output folder of a run."""
    path = Path(folder, "summary.json")
    damaged = InputError(f"{path}: damaged, or not written by msnc")
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        version = int(summary["format_version"])
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise damaged from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}; upgrade msnc to read it")
    if not all(isinstance(summary.get(key), str) for key in ("method", "network")):
        raise damaged
    return Result(Path(folder), summary)


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION} | summary, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def write_common(folder: Path, config: Config, summary: dict[str, Any]) -> None:
    """The files that every method leaves."""
    write_summary(folder, summary)
    (folder / "best.nwk").write_text(summary["network"] + "\n", encoding="utf-8")
    (folder / "config.yaml").write_text(dump_config(config), encoding="utf-8")
