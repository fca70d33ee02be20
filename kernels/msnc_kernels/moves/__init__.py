"""The sampler's moves: one file each, named in `registry`. docs/moves.md derives their ratios."""
