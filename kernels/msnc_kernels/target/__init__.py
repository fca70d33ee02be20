"""The posterior: data, priors, and the likelihoods that moves are judged by."""
