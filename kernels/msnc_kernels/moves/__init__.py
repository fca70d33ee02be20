"""The sampler's moves. Each is `(seed, model, chain) -> chain`; docs/moves.md derives its ratio."""
