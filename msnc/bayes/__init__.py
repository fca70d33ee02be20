"""Co-estimation of the network and gene trees from sequences (Wen and Nakhleh 2018)."""
