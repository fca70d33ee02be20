method: ml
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
  theta: null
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
  max_reticulations: 1
network:
  start: null
  events: []
  fixed_topology: false
  hybrids: []
search:
  branch_lengths: false
  selection: bic
  all_layers: false
  folds: 2
  restarts: 1
  breadth: null
  top: 2
  bootstrap: 0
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
output: /study/ml
