"""Writing a first config for a user's files, or from those of PhyloNet and BPP."""

from msnc.runs.init.first_config import draft_config

__all__ = ["draft_config"]
