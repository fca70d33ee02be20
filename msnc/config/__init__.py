"""The settings of an analysis: their schema, and reading and writing them as YAML."""

from msnc.config.distributions import Distribution
from msnc.config.loading import dump_config, load_config
from msnc.config.schema import (
    Config,
    DataConfig,
    McmcConfig,
    ModelConfig,
    NetworkConfig,
    PriorConfig,
)

__all__ = [
    "Config",
    "DataConfig",
    "Distribution",
    "McmcConfig",
    "ModelConfig",
    "NetworkConfig",
    "PriorConfig",
    "dump_config",
    "load_config",
]
