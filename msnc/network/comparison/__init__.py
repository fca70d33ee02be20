"""Distances between networks."""

from msnc.network.comparison.clusters import edge_clusters, softwired_clusters
from msnc.network.comparison.distances import Comparison, compare

__all__ = ["Comparison", "compare", "edge_clusters", "softwired_clusters"]
