"""What a config would cost with another method or less data, and which method to choose."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from msnc._util.errors import InputError
from msnc._util.log import logger
from msnc.config import Config
from msnc.data.diploids import tip_names
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.estimation import most_tips
from msnc.methods.registry import method_named

# The largest data on which the Bayesian search has been measured. Its forecast counts sweeps,
# and does not know that a search among more species needs many more.
BAYES_SPECIES, BAYES_SEQUENCES = 20, 48
# Beyond these, finding that the exact likelihood is too costly itself takes long. For alignments
# it shows only once the gene trees are estimated.
_EXACT_TIPS = {Loci: 10, GeneTrees: 14}
_FEWEST_LOCI, _TRIES = 20, 3
_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def duration(seconds: float) -> str:
    """To one digit."""
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"{max(2.0, float(f'{seconds / size:.1g}')):.0f} {unit}"


@contextmanager
def logging_only(accept: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    logger.addFilter(accept)
    try:
        yield
    finally:
        logger.removeFilter(accept)


def quietly() -> AbstractContextManager[None]:
    return logging_only(lambda record: False)


def cpu_seconds(config: Config, method: str | None = None, **data: Any) -> float | None:
    """The forecast with that method and those keys of `data`; None if it would be refused."""
    update = {"method": method or config.method, "data": config.data.model_copy(update=data)}
    config = config.model_copy(update=update)
    config = config.model_copy(update={"data": config.data.seeded(config.seed)})
    with quietly():
        try:
            chosen = method_named(config.method)
            return chosen.forecast(chosen.prepare(config)).cpu_seconds
        except InputError:
            return None


def fitting_count(
    config: Config, count: int, seconds: float, budget: float
) -> tuple[int, float] | None:
    """A round number of loci within the `budget`, if `count` take `seconds`; and its forecast."""
    for _ in range(_TRIES):
        exact = 0.8 * count * budget / seconds
        step = 10 ** int(math.log10(max(exact, 1)))
        if (count := int(exact // step * step)) < _FEWEST_LOCI:
            break
        found = cpu_seconds(config, loci=config.data.loci.model_copy(update={"count": count}))
        if found is None:
            break
        if (seconds := found) <= budget:
            return count, seconds
    return None


def most_sequences(data: Loci) -> int:
    """At any one locus, with two for an unphased diploid."""
    tips = tip_names(data.species_of, data.unphased)
    return max(sum(len(tips[name]) for name in locus.individuals) for locus in data.loci)


def candidates(data: Loci | GeneTrees, *, is_rooted: bool) -> list[str]:
    """The methods that suit data of this kind and size, the best first."""
    found = []
    is_small = isinstance(data, Loci) and most_sequences(data) <= BAYES_SEQUENCES
    found += ["bayes"] * (is_small and len(data.species) <= BAYES_SPECIES)
    found += ["quartets"] * (not is_rooted)
    found += ["ml"] * (most_tips(data) <= _EXACT_TIPS[type(data)])
    return [*found, "mpl", "fastnet", "distance"]
