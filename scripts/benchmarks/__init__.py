"""Parts of the scripts that compare msnc with BPP and PhyloNet."""
