"""What to change if a run is forecast to take too long. Each figure is itself a forecast."""

import math
from collections import Counter
from collections.abc import Iterator

from msnc.config import Config
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.executor.local import usable_cores
from msnc.methods.cost import Cost
from msnc.runs.forecasts import candidates, cpu_seconds, duration, fitting_count


def advice(config: Config, data: object, cost: Cost) -> list[str]:
    """Nothing if the run fits. Other methods than `bayes` are held to its default limit."""
    is_bayes = config.method == "bayes"
    cores = config.cluster.workers or usable_cores()
    if config.cluster.uses_dask:
        cores = config.mcmc.chains
    cores = min(cores, config.mcmc.chains) if is_bayes else cores
    limit, needed = config.mcmc.max_time, cost.cpu_seconds / cores
    if needed <= limit:
        return []
    lines = [f"On {cores} core(s) the run is forecast to take about {duration(needed)}."]
    if is_bayes:
        lines[0] += " That is more than mcmc.max_time, so it may stop unconverged."
        enough = f"{math.ceil(needed / 1800)}h" if needed > 1800 else f"{math.ceil(needed / 30)}m"
        lines.append(f"Set mcmc.max_time: {enough}, or go on later with --resume.")
    if isinstance(data, Loci | GeneTrees):
        for change, seconds in _smaller(config, data, limit * cores, cost.cpu_seconds):
            lines.append(f"With {change}, about {duration(seconds / cores)}.")
        if len(data.species) > 4:
            lines.append("Fewer species save most: list those that matter in data.species.")
    return lines


def _smaller(
    config: Config, data: Loci | GeneTrees, budget: float, whole: float
) -> Iterator[tuple[str, float]]:
    is_rooted = isinstance(data, Loci) or config.method != "quartets"
    for method in candidates(data, is_rooted=is_rooted):
        if method in (config.method, "bayes"):
            continue
        if (seconds := cpu_seconds(config, method)) is not None and seconds <= budget:
            yield f"method: {method}", seconds
            break
    if fitting := fitting_count(config, len(data.loci), whole, budget):
        yield f"data.loci: {{count: {fitting[0]}}}", fitting[1]
    has_several = max(Counter(data.species_of.values()).values()) > 1
    if has_several and config.data.individuals_per_species != 1:
        seconds = cpu_seconds(config, individuals_per_species=1)
        if seconds is not None and seconds < 0.8 * whole:
            yield "data.individuals_per_species: 1", seconds
