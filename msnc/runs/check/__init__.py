"""What a run would read, and what it would cost: `msnc check`."""

import json
import os
from typing import NamedTuple

from msnc._util.log import logger
from msnc.config import load_config
from msnc.methods.cost import Cost
from msnc.methods.registry import method_named
from msnc.runs.cautions import cautions
from msnc.runs.check.census import Census, census_of

_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


class Preview(NamedTuple):
    method: str
    census: Census
    cost: Cost
    model: dict[str, str | float]

    def to_json(self) -> str:
        found = {
            "method": self.method,
            **vars(self.census),
            "model": self.model,
            "estimate": vars(self.cost),
        }
        return json.dumps(found, indent=2)

    def describe(self) -> str:
        cost, lines = self.cost, [*self.census.lines(), "", f"Estimate for method: {self.method}"]
        lines.append(f"  Memory: about {cost.megabytes / 1024:.1f} GB")
        if cost.seconds_per_sweep is not None:
            sweep = float(f"{1000 * cost.seconds_per_sweep:.2g}")
            lines.append(f"  One sweep of one chain: about {sweep:g} ms")
        time = f"  CPU time: of the order of {_duration(cost.cpu_seconds)}, shared among the cores"
        return "\n".join([*lines, time])


def _duration(seconds: float) -> str:
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"{max(2.0, float(f'{seconds / size:.1g}')):.0f} {unit}"


def preview(config: str | os.PathLike[str]) -> Preview:
    """Read and check everything, as a run would, and write nothing."""
    settings = load_config(config)
    if settings.network.start == "distance":
        # Building that start is a run in itself.
        network = settings.network.model_copy(update={"start": None, "fixed_topology": False})
        settings = settings.model_copy(update={"network": network})
    method = method_named(settings.method)
    problem = method.prepare(settings)
    for text in cautions(problem):
        logger.warning("%s", text)
    census, model = census_of(problem.data), problem.config.model.choices
    return Preview(settings.method, census, method.forecast(problem), model)
