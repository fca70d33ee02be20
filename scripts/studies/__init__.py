"""How well each method recovers simulated networks, and the papers' analyses repeated.

`designs`, `random_networks` and `exact_distances` are parts; the other modules are commands.
"""
