"""Networks of dozens to hundreds of species, by divide and conquer (Hejase and Liu's FastNet)."""

from msnc.methods.fastnet.analysis import analyse, forecast, prepare

__all__ = ["analyse", "forecast", "prepare"]
