"""From the draws of either sampler to the result and its files."""
