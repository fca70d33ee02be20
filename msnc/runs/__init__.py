"""A run from its config to its output folder: checking, running, resuming and opening it."""
