"""Maximum likelihood and pseudo-likelihood networks from gene trees (Yu and others 2014, 2015)."""

from msnc.methods.search.analysis import analyse
from msnc.methods.search.forecast import forecast
from msnc.methods.search.problem import prepare

__all__ = ["analyse", "forecast", "prepare"]
