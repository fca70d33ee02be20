method: fastnet
data:
  gene_trees: trees.nwk
  outgroup: O
model:
  max_reticulations: 1
fastnet:
  subproblem_size: 2
seed: 1
output: fastnet
