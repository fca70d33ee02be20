"""Moves on the network's heights that carry the gene trees and theta along.

Some gene tree blocks nearly any change of one height alone, so coalescences move with it.
Topologies and paths do not change.
"""
