# Five Saccharomyces species, 106 loci: Rokas, Williams, King and Carroll (2003), Nature 425:798.
#
# The data are not part of msnc. BPP ships them in examples/yeast at github.com/bpp/bpp. Save
# Rokas2003-5species.phy as configs/yeast/loci.phy, or point `alignments` at your copy.
#
# Wen and Nakhleh found gene flow from Skud to Sbay in these data, under this model.
data:
  alignments: yeast/loci.phy
  species_map:
    Sbay: [Sbay]
    Scer: [Scer]
    Skud: [Skud]
    Smik: [Smik]
    Spar: [Spar]
model:
  max_reticulations: 1
prior:
  root_height: {distribution: Gamma, concentration: 2, rate: 20}
  theta: {distribution: Gamma, concentration: 2, rate: 100}
seed: 1
output: ../results/yeast
