"""From a network of many species to small Bayesian analyses of its reticulations: `msnc focus`."""

from msnc.runs.focus.configs import write_configs

__all__ = ["write_configs"]
