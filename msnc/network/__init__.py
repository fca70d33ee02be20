"""The immutable network that every method takes and returns."""

from msnc.network.edge import Edge
from msnc.network.network import Network

__all__ = ["Edge", "Network"]
