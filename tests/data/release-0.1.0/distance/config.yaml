method: distance
data:
  alignments: null
  partitions: null
  gene_trees:
  - /study/trees.nwk
  distances: null
  species_map: null
  outgroup: null
  first_loci: null
  rooting: auto
  collapse_below: null
  one_locus_per: auto
  burn_in: null
  theta: 0.025
  mutation_rate: null
  generation_time: null
model:
  substitution: JC69
  kappa: null
  exchangeabilities: null
  frequencies: null
  site_rates: equal
  rate_categories: 4
  alpha: null
  locus_rates: equal
  ploidy: 1.0
  theta: shared
  max_reticulations: 4
network:
  start: null
  events: []
  fixed_topology: false
  hybrids: []
distance:
  sigma: null
  steps: 5
  max_ties: 16
  bootstrap: 5
  threshold: 70.0
cluster:
  workers: null
  scheduler: null
  slurm:
    jobs: null
    cores: 1
    memory: null
    walltime: 14400.0
    queue: null
    account: null
    interface: null
  wait: 3600.0
device: auto
seed: 1
output: /study/distance
