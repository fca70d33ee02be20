"""Evidence that msnc is right, which takes too long for the tests; see docs/verification.md.

The commands are `moves`, `gene_tree_sampler`, `against_bpp`, `marginal_likelihoods`,
`yeast_modes`, `kill_and_resume`, `same_results`, `fuzz` and `notebook`. The rest are parts of the
first.

Its reference draws, likelihood and statistics share no code with the sampler. They take only the
layout of its arrays from `msnc_kernels`; `sampler` is the one module that runs it.
"""
