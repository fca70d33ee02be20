"""The posterior of networks given gene-tree topologies (Wen, Yu and Nakhleh 2016)."""
