method: mpl
data:
  gene_trees: trees.nwk
  outgroup: O
model:
  max_reticulations: 1
search:
  restarts: 1
  top: 2
  folds: 2
  bootstrap: 3
seed: 1
output: mpl
