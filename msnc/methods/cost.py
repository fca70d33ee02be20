"""What a run is expected to cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    """A forecast for one core of a recent server.

    Attributes
    ----------
    cpu_seconds
        Of the whole run, start-up and compiling included. It depends on how hard the data are,
        so it is an order of magnitude.
    megabytes
        Peak memory.
    seconds_per_sweep
        Of one chain, for methods that have them.
    """

    cpu_seconds: float
    megabytes: float
    seconds_per_sweep: float | None = None
