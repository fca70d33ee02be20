"""Statistical evidence that the sampler is exact; see docs/verification.md.

The reference draws, likelihood and statistics share no code with the sampler. They take only the
layout of its arrays from `msnc_kernels`; `sampler` is the one module that runs it.
"""
