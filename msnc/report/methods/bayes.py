"""The model, priors, run and diagnostics of a Bayesian analysis, as sentences."""

from collections.abc import Iterator

from msnc.config import Config, Distribution
from msnc.config.model import PriorConfig
from msnc.report.methods.wording import counted, given, joined
from msnc.results.posterior import NetworkPosterior

_SUBSTITUTION = {
    "JC69": "Jukes and Cantor 1969",
    "HKY": "Hasegawa et al. 1985",
    "GTR": "Tavaré 1986",
}
_NETWORK_PRIORS = {
    "ranked-uniform": "Given the number of reticulations, all ranked networks were equally likely "
    "a priori, with node heights uniform below the {top}.",
    "wen-nakhleh": "The prior on networks was that of Wen and Nakhleh (2018).",
    "birth-hybridization": "The prior on networks was a birth-hybridization process (Zhang et al. "
    "2018) that starts at the root.",
}
_CHOICES = {
    "substitution": "the substitution model",
    "site_rates": "the rates of sites",
    "locus_rates": "the rates of loci",
    "theta": "the model of theta",
    "clock": "the clock",
    "residual_rates": "whether each branch of a gene tree has its own rate",
    "outliers": "whether to allow for outlier loci",
}
_PARAMETERS = {
    "reticulations": "the number of reticulations",
    "root_height": "the height of the root",
    "ingroup_height": "the height of the next node as a share of the root's",
    "gamma": "each inheritance probability",
    "diameter": "the diameter of each reticulation",
    "speciation_rate": "the rate of speciation",
    "hybridization_rate": "the rate of hybridisation",
    "theta": "theta",
    "psi": "the scale of theta's gamma distribution, whose shape was 2",
    "kappa": "kappa",
    "exchangeabilities": "the exchangeabilities",
    "frequencies": "the base frequencies",
    "alpha": "the shape of the rates of sites",
    "locus_rate_shape": "the shape of the rates of loci",
    "clock_spread": "the standard deviation of the branches' log rates",
    "residual_spread": "the standard deviation of the rates of the gene trees' branches",
    "outlier_share": "the share of outlier loci",
}


def _inference(config: Config) -> Iterator[str]:
    what = (
        "the parameters of a fixed species network"
        if config.network.fixed_topology
        else "the species network"
    )
    how = (
        "Markov chain Monte Carlo"
        if config.network.fixed_topology
        else "reversible-jump Markov chain Monte Carlo"
    )
    if config.data.has_sequences:
        yield (
            f"We estimated {what} together with the gene trees under the multispecies network "
            f"coalescent (Wen and Nakhleh 2018), by {how}."
        )
    else:
        yield (
            f"We estimated {what} from the topologies of the gene trees under the multispecies "
            f"network coalescent (Yu et al. 2014; Wen et al. 2016), by {how}, with heights in "
            "coalescent units."
        )
    if not config.network.fixed_topology:
        yield f"At most {counted(config.model.max_reticulations, 'reticulation')} could be present."
    if config.mcmc.prior_only:
        yield "The likelihood was ignored, so that the chains sampled the prior."


def _sequences(config: Config) -> Iterator[str]:
    model, unphased = config.model, config.data.unphased
    source = _SUBSTITUTION.get(model.substitution)
    sites = f"{model.rate_categories} gamma categories of rates among sites (Yang 1994)"
    parts = [
        sites if model.site_rates == "gamma" else "one rate for all sites",
        "gamma-distributed rates among loci"
        if model.locus_rates == "gamma"
        else "one rate for all loci",
        "an independent log-normal rate for each branch of the network"
        if model.clock == "relaxed"
        else "a strict clock",
    ]
    named = f"{model.substitution} ({source})" if source else model.substitution
    yield f"Sequences evolved under {named}, with {joined(parts)}."
    if model.residual_rates == "gamma":
        yield "Each branch of each gene tree had a further, gamma-distributed rate with mean 1."
    fixed = [
        f"{_PARAMETERS[k]} at {given(x)}"
        for k in model.site_parameters
        if (x := getattr(model, k)) and x != "empirical"
    ]
    if fixed:
        yield f"We fixed {joined(fixed)}."
    if model.frequencies == "empirical":
        yield "Base frequencies were those of the data."
    if model.ploidy != 1:
        by = (
            "a factor for each locus"
            if isinstance(model.ploidy, dict | tuple)
            else given(model.ploidy)
        )
        yield f"For ploidy, theta was multiplied by {by}."
    if model.outliers == "mixture":
        yield "Each locus could be an outlier, whose gene tree does not follow the network."
    if unphased:
        whose = "" if unphased is True else f" of {joined(unphased)}"
        yield f"Heterozygous sites{whose} were taken as unphased, and their phase integrated over."


def _theta(config: Config) -> Iterator[str]:
    theta = config.model.theta
    if isinstance(theta, float):
        yield f"The population size parameter theta was fixed at {theta:g}."
    elif theta == "per-branch":
        yield "Each branch had its own population size parameter theta."
    else:
        yield "All branches had the same population size parameter theta."


def _priors(result: NetworkPosterior, config: Config) -> Iterator[str]:
    prior, is_fixed = config.prior, config.network.fixed_topology
    top = "second highest node" if prior.ingroup_height else "root"
    if is_fixed and prior.network == "ranked-uniform":
        yield f"Node heights were uniform below the {top} a priori."
    else:
        yield _NETWORK_PRIORS[prior.network].format(top=top)
    can_reticulate = result.best.reticulations if is_fixed else config.model.max_reticulations
    idle = {"reticulations"} if is_fixed else set()
    idle |= set() if can_reticulate else {"reticulations", "gamma", "diameter"}
    parts = []
    for key, what in _PARAMETERS.items():
        if (value := getattr(prior, key)) and key not in idle:
            lead = (
                "Dirichlet"
                if isinstance(value, tuple)
                else ""
                if isinstance(value, Distribution)
                else "the fixed value "
            )
            parts.append(f"{lead}{given(value)} for {what}")
    yield f"The priors were {'; '.join(parts)}."
    is_flat = prior.gamma == PriorConfig().gamma
    if not is_flat and "gamma" not in idle and not is_fixed:
        yield "That of an inheritance probability applied to either parent with equal chance."


def _from_data(result: NetworkPosterior) -> Iterator[str]:
    keys = result.provenance.from_data if result.provenance else ()
    if chosen := [what for key, what in _CHOICES.items() if f"model.{key}" in keys]:
        yield f"Preliminary tests on the same alignments chose {joined(chosen)}."
    words = _PARAMETERS | {"psi": "the scale of theta"}
    if scaled := [what for key, what in words.items() if f"prior.{key}" in keys]:
        yield f"Distances between the sequences set the scale of the prior on {joined(scaled)}."


def _run(result: NetworkPosterior) -> Iterator[str]:
    checks, sweeps = result.diagnostics, result.sweeps
    yield (
        f"We ran {counted(result.chains, 'chain')} of {counted(sweeps.sampling, 'sweep')} after "
        f"{sweeps.warmup:,} of warm-up, and kept {counted(result.draws, 'draw')} of each."
    )
    if checks.chains_moved:
        times = "once" if checks.chains_moved == 1 else f"{checks.chains_moved} times"
        yield f"In warm-up, a chain in a negligible mode was moved to a better one {times}."
    ess, rhat = checks.of_parameters(checks.ess), checks.of_parameters(checks.rhat)
    if ess and rhat:
        yield (
            f"The least effective sample size of a parameter was {min(ess.values()):.0f} and the "
            f"largest rank-normalised R-hat {max(rhat.values()):.3f} (Vehtari et al. 2021), as "
            "computed by ArviZ (Kumar et al. 2019)."
        )
    if checks.largest_mcse and not result.fixed_topology:
        yield f"The largest Monte Carlo error of a support was {checks.largest_mcse:.3f}."
    if not result.converged:
        yield f"**The run did not converge**: {'; '.join(checks.problems)}."
    yield "Intervals are 95% highest-density intervals."


def _further(result: NetworkPosterior, config: Config) -> Iterator[str]:
    data = config.data
    if result.hypotheses:
        topologies = counted(len(result.hypotheses), "fixed topology", "fixed topologies")
        paths = " along paths of annealed importance sampling (Neal 2001)" * data.has_sequences
        yield (
            f"We estimated the marginal likelihood of {topologies} "
            f"by bridge sampling (Bennett 1976){paths}, with Monte Carlo errors of at most "
            f"{max(one.mcse for one in result.hypotheses.values()):.2f} log units."
        )
        if doubtful := [name for name, one in result.hypotheses.items() if not one.is_reliable]:
            yield f"**Sampling was too short or did not converge** within {joined(doubtful)}."
    if result.sensitivity and (count := sum(not x.unreliable for x in result.sensitivity.priors)):
        yield f"Supports under {counted(count, 'other prior')} were found by reweighting the draws."
    if result.real_units:
        sources = (
            [f"a mutation rate of {given(data.mutation_rate)} per site and generation"]
            if data.mutation_rate
            else []
        )
        if data.calibration:
            sources.append(
                f"an age of {given(data.calibration.years)} years for the most recent common "
                f"ancestor of {joined(data.calibration.clade)}"
            )
        if data.generation_time:
            sources.append(f"a generation time of {given(data.generation_time)} years")
        unit = result.real_units.time_unit
        yield f"After sampling, each draw was converted to {unit} with {joined(sources)}."


def bayes_sentences(result: NetworkPosterior, config: Config) -> Iterator[str]:
    yield from _inference(config)
    if config.data.has_sequences:
        yield from _sequences(config)
    yield from _theta(config)
    yield from _priors(result, config)
    yield from _from_data(result)
    yield from _run(result)
    yield from _further(result, config)
