"""The posterior of networks given alignments (Wen and Nakhleh 2018)."""
