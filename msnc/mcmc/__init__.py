"""One driver for every sampler: chains, warm-up, checkpoint and convergence."""
