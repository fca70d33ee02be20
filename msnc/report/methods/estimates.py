"""How a point estimate was found, as sentences."""

from collections.abc import Iterator

from msnc.config import Config
from msnc.report.methods.wording import counted
from msnc.results.estimates import DistanceEstimate, FastNetEstimate, PointEstimate

_TRIPLETS = "pseudo-likelihood of rooted triplets (Yu and Nakhleh 2015)"
_RULES = {
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "adjusted-bic": "BIC, with each gain in score adjusted for its variance among loci",
    "none": "the best score",
}


def _gene_trees(result: PointEstimate, config: Config) -> Iterator[str]:
    version = result.provenance and result.provenance.versions.get("veryfasttree")
    model = (
        "JC69 (Jukes and Cantor 1969)"
        if config.model.substitution == "JC69"
        else "GTR (Tavaré 1986)"
    )
    rates = " with rates that vary among sites" * (config.model.site_rates == "gamma")
    count = config.estimation.bootstrap
    replicates = f", from {counted(count, 'bootstrap replicate')} of each locus" * bool(count)
    yield (
        f"Gene trees were estimated with VeryFastTree{f' {version}' * bool(version)} (Piñeiro et "
        f"al. 2020) under {model}{rates}{replicates}."
    )


def _score(config: Config) -> str:
    if config.method == "quartets":
        return "pseudo-likelihood of quartet concordance factors (Solís-Lemus and Ané 2016)"
    if config.method != "ml":
        return _TRIPLETS
    what = (
        "gene trees with their branch lengths"
        if config.search.branch_lengths
        else "gene-tree topologies"
    )
    return f"likelihood of the {what} (Yu et al. 2014)"


def _search(result: PointEstimate, config: Config) -> Iterator[str]:
    search, score = config.search, f"{_score(config)} under the multispecies network coalescent"
    if result.fixed_topology:
        yield f"We fitted the parameters of a fixed species network by maximising the {score}."
        return
    if isinstance(result, FastNetEstimate) and (steps := result.fastnet):
        base = "likelihood (Yu et al. 2014)" if steps.base == "ml" else "pseudo-likelihood"
        yield (
            "We estimated the species network by divide and conquer with FastNet (Hejase et al. "
            f"2018), solving subsets of the species by maximum {base}, and scored whole networks "
            f"by the {score}."
        )
    else:
        yield f"We searched for the species network by hill climbing on the {score}."
    rule = _RULES.get(search.selection or "", f"{search.folds}-fold cross-validation")
    counts = [model.reticulations for model in result.models]
    if len(counts) > 1 and search.selection:
        yield f"Networks with {min(counts)} to {max(counts)} reticulations were compared by {rule}."
    if result.bootstrap:
        replicates = counted(result.bootstrap.replicates, "parametric bootstrap replicate")
        yield f"Support is from {replicates}."


def _distances(result: DistanceEstimate) -> Iterator[str]:
    yield (
        "We estimated the species network from minimum coalescence times by the distance method of "
        f"Yu and Nakhleh (2015), with sigma = {result.sigma:g} and epsilon = {result.epsilon:g}."
    )
    if result.bootstrap:
        replicates = counted(result.bootstrap.replicates, "bootstrap replicate")
        yield f"Reticulations that had little support in {replicates} were removed."


def estimate_sentences(result: PointEstimate, config: Config) -> Iterator[str]:
    if config.data.has_sequences:
        yield from _gene_trees(result, config)
    if isinstance(result, DistanceEstimate):
        yield from _distances(result)
    else:
        yield from _search(result, config)
    if result.hypotheses:
        topologies = counted(len(result.hypotheses), "named topology", "named topologies")
        yield f"We also fitted {topologies} by the same score."
