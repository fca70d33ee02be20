"""What the user should know about the data before trusting any result from them."""

from collections.abc import Iterator, Sequence

from msnc._util.errors import listing
from msnc.config import Config
from msnc.config.model import SIMPLEST
from msnc.data.diploids import MOST_PHASED, has_many_codes, is_two_base
from msnc.data.loci import Loci, Locus
from msnc.data.observed_trees import GeneTrees
from msnc.inspection import Suspect, choose, inspection_of, suspect_loci
from msnc.methods.bayes.time_scale import about_the_time_scale
from msnc.methods.registry import Problem
from msnc.runs.plausibility import doubts
from msnc.runs.prior_scale import about_the_priors

_NAMED = 5


def cautions(problem: Problem) -> list[str]:
    """Sentences for the log and for the result's warnings."""
    config, data = problem.config, problem.data
    if not isinstance(data, Loci | GeneTrees) or (
        config.method == "bayes" and config.mcmc.prior_only
    ):
        return []
    if config.method != "bayes":
        found = list(_about_the_clock(config, data))
    else:
        found = list(_about_the_model(config, data)) if isinstance(data, Loci) else []
        found += [*about_the_priors(problem), *about_the_time_scale(config)]
    if suspects := inspection_of(data).suspects:
        found.insert(0, f"{about_suspects(suspects)} {_fate_of_suspects(config)}")
    found[:0] = doubts(config.data, data, uses_roots=config.method != "quartets")
    return [*getattr(data, "cautions", ()), *found]


def about_suspects(suspects: Sequence[Suspect]) -> str:
    count = len(suspect_loci(suspects))
    subject = "1 locus looks" if count == 1 else f"{count} loci look"
    return f"{subject} wrong. {listing(map(str, suspects), _NAMED, '; ')}."


def _fate_of_suspects(config: Config) -> str:
    if config.method == "bayes":
        if config.model.outliers == "mixture":
            return "The model allows for outlier loci, but it is better to mend them."
        return "One such locus can pass for gene flow; mend them, or set model.outliers: mixture."
    if config.estimation.keep_suspects:
        return "One such locus can pass for gene flow; mend or remove them."
    return "Gene trees are estimated without those sequences; see estimation.keep_suspects."


def _crowded_sites(data: Loci, locus: Locus, unphased: set[str]) -> int:
    rows = [data.species_of[name] in unphased for name in locus.individuals]
    return int((is_two_base(locus.states[rows]).sum(axis=0) > MOST_PHASED).sum())


def _about_the_model(config: Config, data: Loci) -> Iterator[str]:
    rejected = [
        f"model.{key}: {choice.value} ({choice.reason})"
        for key, value in config.model.choices.items()
        # Outliers have their own sentence.
        if key != "outliers" and (value == SIMPLEST[key] or isinstance(value, float))
        if (choice := choose(key, config, data)).is_demanded
    ]
    if rejected:
        yield (
            "The data reject the model that the config sets or implies, and a misfit can pass for "
            f"gene flow. They call for {'; '.join(rejected)}. Set those keys so, or to auto."
        )
    if (
        config.model.clock == "relaxed"
        and config.data.outgroup is None
        and not config.network.fixed_topology
    ):
        yield "Under a relaxed clock the data say little about the root; set data.outgroup."
    unphased = set(data.unphased)
    if crowded := sum(_crowded_sites(data, locus, unphased) for locus in data.loci):
        yield (
            f"At {crowded} of the sites more than {MOST_PHASED} individuals are heterozygous. The "
            "further ones are read as uncertain, which lowers theta; fewer individuals avoid that."
        )
    if has_many_codes(data, unphased):
        codes = sum(int(is_two_base(locus.states).sum()) for locus in data.loci)
        count = f"{codes} of {sum(locus.states.size for locus in data.loci)} bases"
        whose = (
            "those of the species that data.unphased leaves out" if config.data.unphased else "they"
        )
        yield (
            f"{count} are two-base codes, and {whose} are read as uncertainty. If they are "
            "heterozygotes, theta will be far too low; set data.unphased: true."
        )


def _about_the_clock(config: Config, data: Loci | GeneTrees) -> Iterator[str]:
    uses_times = config.method == "distance" or config.search.branch_lengths
    needs_roots = isinstance(data, Loci) and config.method != "quartets"
    guesses_roots = needs_roots and config.data.outgroup is None
    if not (uses_times or guesses_roots) or not (clock := inspection_of(data).clock).rejects:
        return
    text = f"The data reject a molecular clock: {clock.reason}."
    if uses_times:
        text += (
            " This method takes the gene trees' lengths as times, so it may mistake that for gene "
            "flow; compare with method: mpl, which needs only topologies."
        )
    if guesses_roots:
        text += " The roots of the gene trees are in doubt; set data.outgroup."
    yield text
