"""Semi-directed networks of any level from concordance factors, by SNaQ's pseudo-likelihood."""

from msnc.methods.quartets.analysis import analyse
from msnc.methods.quartets.problem import forecast, prepare

__all__ = ["analyse", "forecast", "prepare"]
