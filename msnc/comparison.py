"""A released import path; the code is in `msnc.network.comparison`."""

from msnc.network.comparison import Comparison, compare, edge_clusters, softwired_clusters

__all__ = ["Comparison", "compare", "edge_clusters", "softwired_clusters"]
