"""The marginal likelihoods of named hypotheses. docs/hypotheses.md derives the estimate."""
