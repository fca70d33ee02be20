# A semi-directed network from the unrooted quartets in the gene trees of ml.yaml.
method: quartets
data:
  gene_trees: gene-trees/trees.nwk    # or alignments, or concordance_factors from SNaQ or BUCKy
  outgroup: O                         # optional; it roots the result
model:
  max_reticulations: 2
seed: 1
output: ../results/quartets
