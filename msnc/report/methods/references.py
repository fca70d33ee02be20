"""The works that ``methods.md`` may cite, by the words that cite them, without brackets."""

REFERENCES = {
    "Bennett 1976": (
        "Bennett CH (1976). Efficient estimation of free energy differences from Monte Carlo "
        "data. Journal of Computational Physics 22:245-268."
    ),
    "Hasegawa et al. 1985": (
        "Hasegawa M, Kishino H, Yano T (1985). Dating of the human-ape splitting by a molecular "
        "clock of mitochondrial DNA. Journal of Molecular Evolution 22:160-174."
    ),
    "Hejase et al. 2018": (
        "Hejase HA, VandePol N, Bonito GM, Liu KJ (2018). FastNet: fast and accurate statistical "
        "inference of phylogenetic networks using large-scale genomic sequence data. In: "
        "Comparative Genomics (RECOMB-CG 2018), pp. 242-259. Springer."
    ),
    "Jukes and Cantor 1969": (
        "Jukes TH, Cantor CR (1969). Evolution of protein molecules. In: Munro HN (ed.), "
        "Mammalian Protein Metabolism, vol. 3, pp. 21-132. Academic Press."
    ),
    "Kumar et al. 2019": (
        "Kumar R, Carroll C, Hartikainen A, Martin O (2019). ArviZ: a unified library for "
        "exploratory analysis of Bayesian models in Python. Journal of Open Source Software "
        "4:1143."
    ),
    "Neal 2001": (
        "Neal RM (2001). Annealed importance sampling. Statistics and Computing 11:125-139."
    ),
    "Piñeiro et al. 2020": (
        "Piñeiro C, Abuín JM, Pichel JC (2020). Very Fast Tree: speeding up the estimation of "
        "phylogenies for large alignments through parallelization and vectorization strategies. "
        "Bioinformatics 36:4658-4659."
    ),
    "Solís-Lemus and Ané 2016": (
        "Solís-Lemus C, Ané C (2016). Inferring phylogenetic networks with maximum "
        "pseudolikelihood under incomplete lineage sorting. PLoS Genetics 12:e1005896."
    ),
    "Tavaré 1986": (
        "Tavaré S (1986). Some probabilistic and statistical problems in the analysis of DNA "
        "sequences. Lectures on Mathematics in the Life Sciences 17:57-86."
    ),
    "Vehtari et al. 2021": (
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, "
        "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian"
        " Analysis 16:667-718."
    ),
    "Wen and Nakhleh 2018": (
        "Wen D, Nakhleh L (2018). Coestimating reticulate phylogenies and gene trees from "
        "multilocus sequence data. Systematic Biology 67:439-457."
    ),
    "Wen et al. 2016": (
        "Wen D, Yu Y, Nakhleh L (2016). Bayesian inference of reticulate phylogenies under the "
        "multispecies network coalescent. PLoS Genetics 12:e1006006."
    ),
    "Yang 1994": (
        "Yang Z (1994). Maximum likelihood phylogenetic estimation from DNA sequences with "
        "variable rates over sites: approximate methods. Journal of Molecular Evolution "
        "39:306-314."
    ),
    "method of Yu and Nakhleh 2015": (
        "Yu Y, Nakhleh L (2015). A distance-based method for inferring phylogenetic networks in "
        "the presence of incomplete lineage sorting. In: Bioinformatics Research and Applications"
        " (ISBRA 2015), pp. 378-389. Springer."
    ),
    "triplets Yu and Nakhleh 2015": (
        "Yu Y, Nakhleh L (2015). A maximum pseudo-likelihood approach for phylogenetic networks. "
        "BMC Genomics 16(Suppl 10):S10."
    ),
    "Yu et al. 2014": (
        "Yu Y, Dong J, Liu KJ, Nakhleh L (2014). Maximum likelihood inference of reticulate "
        "evolutionary histories. Proceedings of the National Academy of Sciences USA "
        "111:16448-16453."
    ),
    "Zhang et al. 2018": (
        "Zhang C, Ogilvie HA, Drummond AJ, Stadler T (2018). Bayesian inference of species "
        "networks from multilocus sequence data. Molecular Biology and Evolution 35:504-517."
    ),
}


def cited_in(text: str) -> list[str]:
    return [full for name, full in REFERENCES.items() if name in text.replace(" (", " ")]
