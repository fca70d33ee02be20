data:
  alignments: mirrored.phy
model:
  max_reticulations: 1
prior:
  theta:
    distribution: LogNormal
    loc: -4.6
    scale: 0.01
mcmc:
  draws: 20
seed: 1
output: bayes-jumps
