method: fastnet
data:
  alignments: null
  partitions: null
  gene_trees:
  - /study/trees.nwk
  distances: null
  species_map: null
  outgroup: O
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
  selection: adjusted-bic
  all_layers: false
  folds: 10
  restarts: 4
  breadth: null
  top: 5
  bootstrap: 0
fastnet:
  base: mpl
  reticulations: null
  guide_tree: null
  subproblem_size: 2
  polish: true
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
output: /study/fastnet
