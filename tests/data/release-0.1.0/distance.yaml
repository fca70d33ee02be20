method: distance
data:
  gene_trees: trees.nwk
  theta: 0.025
distance:
  bootstrap: 5
seed: 1
output: distance
