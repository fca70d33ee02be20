# Between them, these give every key, and every word that a key takes. Each is run through
# `msnc check` in the stored study. `data` defaults to its alignments.
top level: {method: bayes, seed: 1, output: elsewhere, device: cpu}
device auto: {device: auto}
device gpu: {method: mpl, data: &trees {gene_trees: trees.nwk}, device: gpu}
alignments:
  data:
    alignments: [loci.phy]
    species_map: {A: [A_1], B: [B_1, B_2], C: [C_1]}
    outgroup: C
    first_loci: 2
    mutation_rate: 1e-8
    generation_time: 2.5
partitions: {data: {alignments: concatenated.fasta, partitions: partitions.txt}}
gene trees:
  method: mpl
  data:
    gene_trees: "tree*.nwk"
    outgroup: O
    rooting: outgroup
    one_locus_per: tree
    theta: 0.025
one locus per file:
  method: mpl
  data: {gene_trees: [trees.nwk], rooting: as-written, one_locus_per: file, burn_in: 0.1}
inline trees:
  method: ml
  data:
    gene_trees: ["((A,B)90,C);", "((A,C)40,B);"]
    rooting: auto
    collapse_below: 50
    one_locus_per: auto
matrix: {method: distance, data: {distances: distance/distances.tsv}}

JC69:
  model:
    {substitution: JC69, site_rates: equal, locus_rates: equal, theta: shared, max_reticulations: 0}
HKY:
  model:
    substitution: HKY
    kappa: 2
    frequencies: empirical
    site_rates: gamma
    rate_categories: 3
    alpha: 0.5
    theta: 0.01
    ploidy: 0.75
GTR:
  model:
    substitution: GTR
    exchangeabilities: [1, 2, 1, 1, 2, 1]
    frequencies: [0.1, 0.2, 0.3, 0.4]
    locus_rates: gamma
    theta: per-branch
    ploidy: [1, 1, 0.75, 0.25]
ploidy by name: {model: {ploidy: {loci-2: 0.25}, max_reticulations: 16}}

start file: {network: {start: bayes-fixed/best.nwk, fixed_topology: true}}
start distance: {network: {start: distance, hybrids: [B]}, distance: {bootstrap: 0}}
events:
  data: *trees
  network:
    start: "((((A,B),C),D),O);"
    events: [from C to B, {from: D, to: [A, B], gamma: 0.1}]

ranked-uniform:
  model: {substitution: HKY, site_rates: gamma, locus_rates: gamma}
  prior:
    network: ranked-uniform
    reticulations: {distribution: Poisson, rate: 1}
    root_height: {distribution: Gamma, concentration: 2, rate: 100}
    theta: {distribution: InverseGamma, concentration: 3, rate: 0.02}
    gamma: {distribution: Beta, concentration1: 1, concentration0: 2}
    kappa: {distribution: LogNormal, loc: 1, scale: 1.2}
    frequencies: [1, 1, 1, 1]
    alpha: {distribution: HalfNormal, scale: 2}
    locus_rate_shape: {distribution: HalfCauchy, scale: 5}
wen-nakhleh:
  model: {substitution: GTR, locus_rates: gamma}
  prior:
    network: wen-nakhleh
    reticulations: {distribution: Geometric, probs: 0.5}
    root_height: {distribution: Uniform, low: 0, high: 1}
    psi: {distribution: LogUniform, low: 1e-6, high: 1}
    gamma: {distribution: Kumaraswamy, concentration1: 2, concentration0: 2}
    diameter: {distribution: Exponential, rate: 0.1}
    exchangeabilities: [1, 1, 1, 1, 1, 1]
    locus_rate_shape: 5
birth-hybridization:
  prior:
    network: birth-hybridization
    speciation_rate: {distribution: Weibull, scale: 20, concentration: 1}
    hybridization_rate: {distribution: Exponential, rate: 0.1}
    gamma: {distribution: Uniform, low: 0, high: 1}
fixed rates:
  prior: {network: birth-hybridization, speciation_rate: 20, hybridization_rate: 10, psi: 0.005}
Binomial: {prior: {reticulations: {distribution: Binomial, total_count: 4, probs: 0.2}}}
DiscreteUniform: {prior: {reticulations: {distribution: DiscreteUniform, low: 0, high: 2}}}
NegativeBinomial2:
  prior: {reticulations: {distribution: NegativeBinomial2, mean: 1, concentration: 2}}

mcmc:
  mcmc:
    chains: 2
    target_ess: 100
    warmup: 0
    draws: 10
    thin: 2
    max_time: 30m
    checkpoint_every: 90s
    prior_only: true
durations: {mcmc: {max_time: 3d, checkpoint_every: 45}}

search:
  method: ml
  data: {gene_trees: trees.nwk, theta: 0.025}
  search:
    branch_lengths: true
    selection: aic
    all_layers: true
    restarts: 2
    breadth: 20
    top: 3
    bootstrap: 2
aicc: {method: ml, data: *trees, search: {selection: aicc}}
bic: {method: ml, data: *trees, search: {selection: bic}}
adjusted-bic: {method: mpl, data: *trees, search: {selection: adjusted-bic}}
cross-validation: {method: mpl, data: *trees, search: {selection: cross-validation, folds: 3}}
no selection: {method: mpl, data: *trees, search: {selection: none}}

fastnet:
  method: fastnet
  data: *trees
  fastnet:
    base: ml
    reticulations: 1
    guide_tree: "((((A,B),C),D),O);"
    subproblem_size: 2
    polish: false
fastnet on mpl: {method: fastnet, data: *trees, fastnet: {base: mpl, guide_tree: mpl/best.nwk}}
distance:
  method: distance
  data: *trees
  distance: {sigma: 0.001, steps: 3, max_ties: 4, bootstrap: 10, threshold: 80}
estimation: {estimation: {bootstrap: 2, folder: estimates}, network: {start: distance}}
an unused block: {method: mpl, data: *trees, mcmc: {chains: 2}}

workers: {cluster: {workers: 2}}
scheduler: {cluster: {scheduler: "tcp://ADDRESS", wait: 2h}}
bare scheduler: {cluster: "tcp://ADDRESS"}
slurm:
  cluster:
    slurm: {jobs: 4, cores: 16, memory: 64GB, walltime: 8h, queue: q, account: a, interface: ib0}
