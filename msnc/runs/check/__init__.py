"""What a run would read, and what it would cost: `msnc check`."""

import os
from dataclasses import asdict
from typing import Any

from msnc.config import load_config
from msnc.methods.registry import method_named
from msnc.runs.check.census import census
from msnc.runs.check.description import describe

__all__ = ["describe", "preview"]


def preview(config: str | os.PathLike[str]) -> dict[str, Any]:
    """Read and check everything, as a run would, and write nothing."""
    settings = load_config(config)
    if settings.network.start == "distance":
        # Building that start is a run in itself.
        network = settings.network.model_copy(update={"start": None, "fixed_topology": False})
        settings = settings.model_copy(update={"network": network})
    method = method_named(settings.method)
    problem = method.prepare(settings)
    return {
        "method": settings.method,
        **census(problem.data),
        "estimate": asdict(method.forecast(problem)),
    }
