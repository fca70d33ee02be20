"""What a run would read, and what it would cost: `msnc check`."""

import json
import os
from typing import NamedTuple

from msnc._util.log import logger
from msnc.config import load_config
from msnc.methods.cost import Cost
from msnc.methods.registry import method_named
from msnc.readers.memory import remembering
from msnc.results.parts import DataUsed
from msnc.runs.cautions import cautions
from msnc.runs.check.advice import advice
from msnc.runs.check.census import Census, census_of
from msnc.runs.forecasts import duration
from msnc.runs.provenance import data_used


class Preview(NamedTuple):
    method: str
    census: Census
    cost: Cost
    model: dict[str, str | float]
    used: DataUsed
    warnings: list[str]
    advice: list[str]
    weighs_hypotheses: bool = False

    def to_json(self) -> str:
        found = {
            "method": self.method,
            **vars(self.census),
            "model": self.model,
            "estimate": vars(self.cost),
            "used": self.used.model_dump(),
            "warnings": self.warnings,
            "advice": self.advice,
        }
        return json.dumps(found, indent=2)

    def describe(self) -> str:
        cost, lines = self.cost, [*self.census.lines(), "", f"Estimate for method: {self.method}"]
        lines.append(f"  Memory: about {cost.megabytes / 1024:.1f} GB")
        if cost.seconds_per_sweep is not None:
            sweep = float(f"{1000 * cost.seconds_per_sweep:.2g}")
            lines.append(f"  One sweep of one chain: about {sweep:g} ms")
        time = f"  CPU time: of the order of {duration(cost.cpu_seconds)}, shared among the cores"
        if self.weighs_hypotheses:
            time += "\n  Weighing network.hypotheses comes on top, for up to another mcmc.max_time"
        changes = [f"  {line}" if at else f"\n{line}" for at, line in enumerate(self.advice)]
        return "\n".join([*lines, time, *changes])


def preview(config: str | os.PathLike[str]) -> Preview:
    """Read and check everything, as a run would, and write nothing."""
    settings = load_config(config)
    weighs = settings.method == "bayes" and bool(settings.network.hypotheses)
    if settings.network.start == "distance":
        # Building that start is a run in itself.
        network = settings.network.model_copy(update={"start": None, "fixed_topology": False})
        settings = settings.model_copy(update={"network": network})
    method = method_named(settings.method)
    with remembering():
        problem = method.prepare(settings)
        for text in (warnings := cautions(problem)):
            logger.warning("%s", text)
        data, cost = problem.data, method.forecast(problem)
        return Preview(
            settings.method,
            census_of(data, are_rooted=settings.method != "quartets"),
            cost,
            problem.config.model.choices,
            data_used(data),
            warnings,
            advice(settings, data, cost),
            weighs,
        )
