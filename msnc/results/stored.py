"""The one place where a result becomes ``summary.json``, and comes back."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from msnc._util.errors import InputError
from msnc._util.text import read_text
from msnc.config import Config
from msnc.results.estimates import PointEstimate
from msnc.results.posterior import NetworkPosterior

FORMAT_VERSION = 1

MethodResult = NetworkPosterior | PointEstimate

_DAMAGED = "damaged, or not written by msnc"


def write_summary(folder: Path, result: MethodResult) -> None:
    summary = {"format_version": FORMAT_VERSION} | result.model_dump(exclude_unset=True)
    # It may list thousands of files, which should not stand before the answer.
    summary = dict(sorted(summary.items(), key=lambda item: item[0] == "provenance"))
    text = json.dumps(summary, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        version = int(summary["format_version"])
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: {_DAMAGED}") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}; upgrade msnc to read it")
    return summary


def parse_summary(
    folder: Path, summary: dict[str, Any], type_of: Callable[[str], type[MethodResult]]
) -> MethodResult:
    """`type_of` gives the type of a method's result, or raises `KeyError`."""
    fields = {key: value for key, value in summary.items() if key != "format_version"}
    try:
        return type_of(summary["method"]).model_validate(fields)
    except (KeyError, TypeError):
        place = "method"
    except ValidationError as error:
        # Only the check of the edges against the network has no place of its own.
        place = ".".join(map(str, error.errors()[0]["loc"])) or "edges"
    raise InputError(f"{folder / 'summary.json'}: {_DAMAGED}; see the key {place}")


def read_config(folder: Path) -> Config:
    """``config.yaml``. The files that it names are not opened, and may be gone."""
    path = folder / "config.yaml"
    try:
        return Config.model_validate(yaml.safe_load(read_text(path)))
    except (yaml.YAMLError, ValidationError):
        raise InputError(f"{path}: {_DAMAGED}") from None
