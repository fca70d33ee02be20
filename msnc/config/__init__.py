"""The settings of an analysis: their schema, and reading and writing them as YAML."""

from msnc.config.data import DataConfig
from msnc.config.distributions import Distribution
from msnc.config.loading import dump_config, load_config
from msnc.config.model import ModelConfig, PriorConfig
from msnc.config.schema import Config

__all__ = [
    "Config",
    "DataConfig",
    "Distribution",
    "ModelConfig",
    "PriorConfig",
    "dump_config",
    "load_config",
]
