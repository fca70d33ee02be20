"""``methods.md``: the analysis as a paragraph for a paper, with its references."""

from collections.abc import Iterator
from typing import NamedTuple

from msnc.config import Config
from msnc.report.methods.bayes import bayes_sentences
from msnc.report.methods.estimates import estimate_sentences
from msnc.report.methods.references import cited_in
from msnc.report.methods.wording import counted, joined
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult

_LIBRARIES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy"}
_FOR_BAYES = {"jax": "JAX", "numpyro": "NumPyro", "arviz": "ArviZ"}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]

    def markdown(self) -> str:
        listed = "".join(f"- {reference}\n" for reference in self.references)
        return f"# Methods\n\n{self.paragraph}\n\n## References\n\n{listed}"


def _data(result: MethodResult, config: Config) -> Iterator[str]:
    data, size, used = config.data, result.data, result.provenance and result.provenance.used
    who = counted(len(result.best.species), "species")
    count = sum(map(len, used.individuals.values())) if used and used.individuals else 0
    if count > len(result.best.species):
        who = f"{count} individuals of {who}"
    loci = counted(size.loci, "locus", "loci") if size and size.loci else "loci"
    if data.has_sequences:
        sites = f" ({size.sites:,} sites in all)" if size and size.sites else ""
        what = f"alignments of {loci}{sites}{', built from variant calls,' * bool(data.variants)}"
    elif data.gene_trees:
        what = f"gene trees of {loci}"
    else:
        what = "a distance matrix" if data.distances else "a table of quartet concordance factors"
    outgroups = data.outgroups and f", with {joined(data.outgroups)} as the outgroup"
    yield f"We analysed {what} from {who}{outgroups or ''}."
    if data.loci.count:
        yield f"Up to {data.loci.count:,} loci were drawn at random, with seed {data.loci.seed}."
    least = {"species": data.loci.min_species, "sites": data.loci.min_sites}
    if limits := [f"{number:,} {what}" for what, number in least.items() if number]:
        yield f"Each locus had to have data for at least {joined(limits)}."
    if data.collapse_below is not None:
        yield f"Gene-tree branches with support below {data.collapse_below:g}% were collapsed."


def _constraints(config: Config) -> Iterator[str]:
    if config.network.hybrids and not config.network.fixed_topology and config.method != "distance":
        yield f"Every network had to give {joined(config.network.hybrids)} a hybrid origin."


def _fit(result: MethodResult) -> Iterator[str]:
    if (check := result.predictive_check) and check.tests:
        failed = [test.title.lower() for test in check.tests if test.failed]
        outcome = f"a misfit in {joined(failed)}" if failed else "no misfit"
        yield (
            f"We compared the data with {check.replicates} data sets simulated from the fitted "
            f"model, for {len(check.species)} species and {counted(check.loci, 'locus', 'loci')}, "
            f"and found {outcome}."
        )


def _software(result: MethodResult, config: Config) -> Iterator[str]:
    versions = result.provenance.versions if result.provenance else {}
    names = _LIBRARIES | (_FOR_BAYES if config.method == "bayes" else {})
    others = [f"{name} {versions[key]}" for key, name in names.items() if key in versions]
    program = f"msnc {versions['msnc']}" if "msnc" in versions else "msnc (version not recorded)"
    seed = "" if config.seed is None else f", and the random seed {config.seed}"
    libraries = f" with {joined(others)}" if others else ""
    yield f"The analysis used {program}{libraries}{seed}."


def methods_of(result: MethodResult, config: Config) -> Methods:
    own = (
        bayes_sentences(result, config)
        if isinstance(result, NetworkPosterior)
        else estimate_sentences(result, config)
    )
    parts = (
        _data(result, config),
        own,
        _constraints(config),
        _fit(result),
        _software(result, config),
    )
    paragraph = " ".join(sentence for part in parts for sentence in part)
    return Methods(paragraph, cited_in(paragraph))
