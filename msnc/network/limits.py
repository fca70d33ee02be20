"""The largest trees, networks and data sets that are read; `_util.limits` has those of files."""

# Of one tree, network or locus.
TIPS = 10_000
NESTING = 10_000
RETICULATIONS = 100
NEWICK_PARTS = 500_000

# Of a network that is inferred.
INFERRED_RETICULATIONS = 16

# Of one file.
LOCI = 1_000_000
