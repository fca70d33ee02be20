"""From `auto` to a model: the simplest that the data allow, and the fuller one when in doubt."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from msnc._util.log import logger
from msnc.config import Config
from msnc.config.model import SIMPLEST
from msnc.data.diploids import has_many_codes, randomly_phased, split_diploids, unphased_species
from msnc.data.loci import Loci
from msnc.inspection.distances import sample_of, sampled_distances
from msnc.inspection.findings import Inspection, inspection_of
from msnc.inspection.rates import Finding, substitutions_per_tip
from msnc.inspection.sites import site_rate_test, substitution_test
from msnc.inspection.sizes import ancestor_test, diversity_test
from msnc.inspection.suspects import suspect_loci

_FULLER = {
    "site_rates": "gamma",
    "locus_rates": "gamma",
    "theta": "per-branch",
    "clock": "relaxed",
    "outliers": "mixture",
}
# Sites or loci that differ in rate are no clean simulation, and their spread blunts other tests.
_DOUBTS = {
    "locus_rates": "sites differ in rate, so loci may too, and a few loci would not show it",
    "theta": "uneven rates hide the sizes of ancestral populations",
    "clock": "rates are uneven, so lineages may differ too; no test sees the outgroup's rate",
    "outliers": "among uneven rates, a stray locus may go unseen",
}

# With so many substitutions, rates that differ by a fifth double the variance of a branch's length.
_MANY_SUBSTITUTIONS = 25


class Choice(NamedTuple):
    """`is_demanded` if the data reject the simplest value, and do not merely leave it in doubt."""

    value: str
    reason: str
    is_demanded: bool


def _sizes(config: Config, data: Loci, found: Inspection) -> Finding:
    loci, species = found.distances, data.species
    if unphased := unphased_species(config.data.unphased, species, "data.unphased"):
        assert isinstance(found.sound, Loci)
        loci = sampled_distances(randomly_phased(split_diploids(sample_of(found.sound), unphased)))
    living = diversity_test(loci, species)
    if living.rejects or found.locus_rates.rejects or found.clock.rejects or has_many_codes(data):
        return living
    ploidy = config.model.ploidy
    return ancestor_test(loci, species, not isinstance(ploidy, dict) and np.ptp(ploidy) == 0)


def _finding(key: str, config: Config, data: Loci, found: Inspection) -> Finding:
    match key:
        case "site_rates":
            return site_rate_test(found.columns)
        case "locus_rates":
            return found.locus_rates
        case "clock":
            return found.clock
        case "theta":
            return _sizes(config, data, found)
    count = len(suspect_loci(found.suspects))
    verb = "look" if count > 1 else "looks"
    return Finding(count > 0, f"{count or 'none'} of the {len(data.loci)} loci {verb} wrong")


def _is_uneven(found: Inspection) -> bool:
    return found.locus_rates.rejects or site_rate_test(found.columns).rejects


def _residual_rates(data: Loci, found: Inspection) -> Choice:
    """No quick test sees them, so they are allowed for wherever they could matter."""
    if not _is_uneven(found):
        return Choice("equal", "neither sites nor loci differ measurably in rate", False)
    count = substitutions_per_tip(found.distances, data.species)
    reason = f"with about {count:.0f} substitutions on a tip's branch, small differences would"
    if count < _MANY_SUBSTITUTIONS:
        return Choice("equal", f"{reason} not show", False)
    return Choice("gamma", f"{reason} pass for gene flow", False)


def choose(key: str, config: Config, data: Loci) -> Choice:
    """What the data say of one of the keys that may be `auto`, whatever the config sets it to."""
    found = inspection_of(data)
    if key == "substitution":
        value, finding = substitution_test(found.columns)
        return Choice(value, finding.reason, finding.rejects)
    if key == "residual_rates":
        return _residual_rates(data, found)
    if (finding := _finding(key, config, data, found)).rejects:
        return Choice(_FULLER[key], finding.reason, True)
    if key in _DOUBTS and (_is_uneven(found) or (key == "theta" and found.clock.rejects)):
        return Choice(_FULLER[key], _DOUBTS[key], False)
    return Choice(SIMPLEST[key], finding.reason, False)


def with_model(config: Config, data: object, used: Collection[str] = SIMPLEST) -> Config:
    """With no key left `auto`. Alignments choose those that are `used`; the rest are simplest."""
    values = {key: SIMPLEST[key] for key in config.model.open_keys}
    if isinstance(data, Loci) and (keys := [key for key in values if key in used]):
        choices = {key: choose(key, config, data) for key in keys}
        lines = (f"  {f'{key}: {x.value}':<21} {x.reason}" for key, x in choices.items())
        logger.info("The model was chosen from the data:\n%s", "\n".join(lines))
        values |= {key: choice.value for key, choice in choices.items()}
    return config.with_choices(values)
