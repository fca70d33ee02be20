"""The settings of PhyloNet and BPP, translated into a config."""
