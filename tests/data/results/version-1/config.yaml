method: bayes
data:
  alignments:
  - loci.phy
  species_map: imap.txt
  outgroup: null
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
    rate: 48.0
  theta:
    distribution: LogNormal
    loc: -3.8
    scale: 1.5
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
  warmup: 50
  draws: 8
  thin: 1
  max_time: 7200.0
  prior_only: false
device: auto
seed: 1
output: results
