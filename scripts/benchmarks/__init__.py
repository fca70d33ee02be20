"""Time and memory, beside BPP and PhyloNet; see docs/performance.md.

Run `speed` and `reading`. The rest are their parts, of which `data_sets`, `tables` and `usage`
serve the other scripts too.
"""
