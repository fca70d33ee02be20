data:
  gene_trees: trees.nwk
  outgroup: O
model:
  max_reticulations: 1
mcmc:
  chains: 2
  warmup: 40
  draws: 20
seed: 1
output: bayes-gene-trees
