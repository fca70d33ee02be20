"""A network from minimum coalescence times (Yu and Nakhleh 2015)."""

from msnc.methods.distance.analysis import analyse, forecast, prepare, start_network
from msnc.methods.distance.matrix import DistanceMatrix

__all__ = ["DistanceMatrix", "analyse", "forecast", "prepare", "start_network"]
