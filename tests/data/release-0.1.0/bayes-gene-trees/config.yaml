method: bayes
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
prior:
  network: ranked-uniform
  reticulations:
    distribution: Poisson
    rate: 1.0
  root_height:
    distribution: Gamma
    concentration: 2.0
    rate: 0.4
  theta: null
  psi: null
  gamma:
    distribution: Beta
    concentration1: 1.0
    concentration0: 1.0
  diameter: null
  speciation_rate: null
  hybridization_rate: null
  kappa: null
  exchangeabilities: null
  frequencies: null
  alpha: null
  locus_rate_shape: null
mcmc:
  chains: 2
  target_ess: 400
  warmup: 40
  draws: 20
  thin: 1
  max_time: 7200.0
  checkpoint_every: 30.0
  prior_only: false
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
output: /study/bayes-gene-trees
