# Four species and 60 loci of 500 sites, in which Hybrida has 65% of its genome from the side of
# Alba and 35% from the side of Rubra. The data were drawn with
#
#   msnc simulate --network configs/quickstart/true-network.nwk --theta 0.01 --loci 60 --sites 500 \
#       --seed 1 --output simulated
data:
  alignments: quickstart/loci.phy
  species_map: quickstart/imap.txt
seed: 1
output: ../results/quickstart
