method: ml
data:
  gene_trees: trees.nwk
model:
  max_reticulations: 1
search:
  restarts: 1
  top: 2
  folds: 2
seed: 1
output: ml
