data:
  alignments: loci.phy
  species_map: imap.txt
  mutation_rate: 1.0e-08
  generation_time: 2
model:
  substitution: HKY
  site_rates: gamma
  locus_rates: gamma
  theta: per-branch
network:
  start: ((A,(B)#H1),(#H1,C));
  fixed_topology: true
mcmc:
  chains: 2
  warmup: 40
  draws: 20
seed: 1
output: bayes-fixed
