method: bayes
data:
  alignments:
  - /study/loci.phy
  partitions: null
  gene_trees: null
  distances: null
  species_map: /study/imap.txt
  outgroup: null
  first_loci: null
  rooting: auto
  collapse_below: null
  one_locus_per: auto
  burn_in: null
  theta: null
  mutation_rate: 1.0e-08
  generation_time: 2.0
model:
  substitution: HKY
  kappa: null
  exchangeabilities: null
  frequencies: null
  site_rates: gamma
  rate_categories: 4
  alpha: null
  locus_rates: gamma
  ploidy: 1.0
  theta: per-branch
  max_reticulations: 4
network:
  start: ((A,(B)#H1),(#H1,C));
  events: []
  fixed_topology: true
  hybrids: []
prior:
  network: ranked-uniform
  reticulations:
    distribution: Poisson
    rate: 1.0
  root_height:
    distribution: Gamma
    concentration: 2.0
    rate: 28.0
  theta: null
  psi:
    distribution: LogNormal
    loc: -7.1
    scale: 1.5
  gamma:
    distribution: Beta
    concentration1: 1.0
    concentration0: 1.0
  diameter: null
  speciation_rate: null
  hybridization_rate: null
  kappa:
    distribution: LogNormal
    loc: 1.0
    scale: 1.2
  exchangeabilities: null
  frequencies:
  - 1.0
  - 1.0
  - 1.0
  - 1.0
  alpha:
    distribution: LogNormal
    loc: -0.5
    scale: 1.0
  locus_rate_shape:
    distribution: LogNormal
    loc: 2.0
    scale: 1.5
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
output: /study/bayes-fixed
