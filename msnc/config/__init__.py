"""The settings of an analysis: their schema, and reading and writing them as YAML."""

from msnc.config.data import DataConfig
from msnc.config.distributions import Distribution
from msnc.config.loading import dump_config, load_config
from msnc.config.model import ModelConfig, PriorConfig
from msnc.config.network import NetworkConfig
from msnc.config.schema import Config, McmcConfig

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
