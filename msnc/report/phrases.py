"""Numbers and clades as they are written in sentences."""

import math
from collections.abc import Sequence

from msnc._util.errors import listing
from msnc.results.estimates import QuartetEstimate
from msnc.results.parts import Quantity
from msnc.results.posterior import BayesFactor

UNITS = {"substitutions": "substitutions per site", "coalescent": "coalescent units"}
_WORST = 3
# Of SNaQ's score for one quartet. Its cap on lengths alone can leave 0.003.
_PERFECT = 0.004


def share(value: float) -> str:
    """Two decimals, or three where two would make a little look like nothing.

    >>> share(0.256), share(0.004), share(0)
    ('0.26', '0.004', '0.00')
    """
    return f"{value:.3f}" if 0.0005 <= value < 0.01 else f"{value:.2f}"


def with_error(value: float, mcse: float | None, places: int = 2) -> str:
    """A support with its Monte Carlo error, unless that is unknown or rounds to nothing.

    >>> with_error(0.256, 0.014), with_error(1, 0.001), with_error(0.256, 0.014, 3)
    ('0.26 +/- 0.01', '1.00', '0.256 +/- 0.014')
    """
    text = share(value) if places == 2 else f"{value:.{places}f}"
    return f"{text} +/- {mcse:.{places}f}" if mcse and round(mcse, places) else text


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits.

    >>> number(1234567), number(0.012345), number(9.26e-8)
    ('1,230,000', '0.0123', '9.26e-08')
    """
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def interval(value: Quantity, factor: float = 1.0) -> str:
    """A mean with its HDI, all to the same decimal place.

    >>> interval(Quantity(mean=0.00331, sd=0.002, hdi=(1.2e-5, 0.0065)))
    '0.00331 (0.00001 to 0.00650)'
    """
    return mean_in_range(*(x * factor for x in (value.mean, *value.hdi)))


def mean_in_range(mean: float, low: float, high: float) -> str:
    size = min(abs(mean), max(10 * (high - low), abs(mean) / 100) if high > low else math.inf) or 1
    places = 2 - math.floor(math.log10(size))
    return "{:,.{n}f} ({:,.{n}f} to {:,.{n}f})".format(
        *(round(x, places) for x in (mean, low, high)), n=max(places, 0)
    )


def share_interval(value: Quantity | float) -> str:
    if isinstance(value, float):
        return share(value)
    return f"{share(value.mean)} ({' to '.join(map(share, value.hdi))})"


def names(species: Sequence[str]) -> str:
    """
    >>> names("A"), names("ABC"), names("ABCDEFGH")
    ('A', 'A, B and C', 'A, B, C, D and 4 more')
    """
    if len(species) == 1 or len(species) > 6:
        return listing(species, 4)
    return f"{', '.join(species[:-1])} and {species[-1]}"


def lineage(species: Sequence[str]) -> str:
    return species[0] if len(species) == 1 else f"the ancestor of {names(species)}"


def factor(bayes_factor: BayesFactor | None) -> str:
    if bayes_factor is None:
        return ""
    words = {"estimate": "", "rough": "roughly ", "below": "below ", "above": "above "}
    return words[bayes_factor.kind] + number(bayes_factor.value, 2)


def worst_fit(result: QuartetEstimate) -> str:
    """The species whose quartets are furthest from what the best network expects."""
    mean = -(result.log_likelihood or 0) / result.quartets
    if mean < _PERFECT:
        return "The expected concordance factors match the observed ones."
    worst = [one for one in result.species_fit[:_WORST] if one.misfit > 1.005 * mean]
    if not worst:
        return "The quartets of every species fit equally well."
    each = ", ".join(f"{one.species} {one.misfit / mean:.2f}" for one in worst)
    return f"The species whose quartets fit worst, where 1 is the mean misfit: {each}."
