"""Sequences and loci that look like mistakes: misaligned, paralogous or contaminated.

The coalescent and the rates of loci spread distances widely, so each is judged against the spread
that the same species show at the other loci.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from msnc.data.loci import MISSING, Loci, Locus
from msnc.inspection.distances import (
    Distances,
    mean,
    quantile,
    ratio,
    sampled_distances,
    sequence_distances,
)
from msnc.inspection.misaligned import Fault, misaligned_rows

# With fewer, nothing says what is usual.
_FEWEST_LOCI = 4
# How many mean waits of an exponential tail, such as the coalescent's, lie beyond the median.
_TAILS = 11
# Differences that count as seen at rate 1, to steady the rate of a locus that has few.
_PRIOR_DIFFERENCES = 3
# The chance that mutation alone makes any pair of the data set look too close.
_FALSE_ALARMS = 0.01
# Two species that are too close at more loci than both of these share a history, not a slip.
_MOST_SLIPS, _MOST_SLIPS_SHARE = 2, 0.02


@dataclass(frozen=True)
class Suspect:
    """`locus` is its name. `rows` are individuals: all of them, if it is wrong as a whole."""

    locus: str
    rows: tuple[str, ...]
    kind: Fault | Literal["distant", "identical"]
    text: str

    def __str__(self) -> str:
        return f"{self.locus}: {self.text}"


def find_suspects(data: Loci) -> tuple[Suspect, ...]:
    """In the order of the loci. A locus may have several."""
    found = [suspect for locus in data.loci for suspect in _misaligned(locus)]
    if len(data.loci) >= _FEWEST_LOCI:
        found += _by_distance(masked(data, found))
    order = {locus.name: i for i, locus in enumerate(data.loci)}
    return tuple(sorted(found, key=lambda suspect: order[suspect.locus]))


def suspect_loci(suspects: Iterable[Suspect]) -> list[str]:
    return list(dict.fromkeys(suspect.locus for suspect in suspects))


def suspect_rows(suspects: Iterable[Suspect]) -> dict[str, set[str]]:
    """By the name of their locus."""
    rows: dict[str, set[str]] = {}
    for suspect in suspects:
        rows.setdefault(suspect.locus, set()).update(suspect.rows)
    return rows


def masked(data: Loci, suspects: Iterable[Suspect]) -> Loci:
    """The suspect rows become missing data."""
    rows, loci = suspect_rows(suspects), list(data.loci)
    for index, locus in enumerate(loci):
        if locus.name in rows:
            is_bad = np.array([[name in rows[locus.name]] for name in locus.individuals])
            states = np.where(is_bad, MISSING, locus.states)
            loci[index] = Locus(locus.name, locus.individuals, states)
    return Loci(tuple(loci), data.species, data.species_of)


def _misaligned(locus: Locus) -> Iterator[Suspect]:
    for row, fault, shift in misaligned_rows(locus.states):
        name = locus.individuals[row]
        by = f" by {abs(shift)} site(s) to the {'right' if shift > 0 else 'left'}" if shift else ""
        yield Suspect(locus.name, (name,), fault, f"{name} is {fault}{by}")


class _Scores(NamedTuple):
    """Of one locus, as multiples of what is usual. NaN stands for what cannot be told.

    Attributes
    ----------
    rate
        [2] Of the locus: as it seems, and the least that mutation's noise allows.
    isolation
        [2, rows] The same two, for the distance to the nearest other species.
    to_sister
        [rows] The distance to the species that is usually nearest, which has the same tail.
    pair_rate
        [rows, rows] Of the locus if either row is left out; at most 1.
    """

    rate: np.ndarray
    isolation: np.ndarray
    to_sister: np.ndarray
    pair_rate: np.ndarray


def _at_least(count: np.ndarray) -> np.ndarray:
    """Four standard deviations below a Poisson count."""
    return np.maximum(np.sqrt(count) - 2, 0) ** 2


def _between_species(locus: Distances, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[rows, rows] The distances between species and their usual values, or NaN."""
    is_known = (locus.species[:, None] != locus.species) & ~np.isnan(locus.distance)
    expected = usual[np.ix_(locus.species, locus.species)]
    is_known &= ~np.isnan(expected)
    return np.where(is_known, locus.distance, np.nan), np.where(is_known, expected, np.nan)


def _scores(locus: Distances, usual: np.ndarray) -> _Scores:
    assert locus.sites is not None
    distance, expected = _between_species(locus, usual)
    sums = np.nansum([distance * locus.sites, expected * locus.sites, 1 + 0 * distance], axis=2)
    seen, due, pairs = sums.sum(axis=1) / 2
    rate = np.array([seen, pairs * _at_least(seen / max(pairs, 1))]) / (due or np.nan)
    steadying = _PRIOR_DIFFERENCES * np.maximum(pairs - sums[2], 1)
    others = (seen - sums[0] + steadying) / (due - sums[1] + steadying)
    least = ratio(_at_least(distance * locus.sites), locus.sites)
    nearest = np.fmin.reduce([distance, least, expected], axis=2)
    isolation = nearest[:2] / nearest[2] / np.maximum(others, 1)
    # The sister of a stray row is isolated too, but no further than usual from the rest.
    isolation[1] *= np.fmin.reduce(distance / expected, axis=1) > 1.25 * np.maximum(others, 1)
    sister = distance[np.arange(len(distance)), np.nan_to_num(expected, nan=np.inf).argmin(axis=1)]
    to_sister = sister / nearest[2] / np.maximum(others, 1)
    return _Scores(rate, isolation, to_sister, np.minimum(np.maximum.outer(others, others), 1))


def _tail(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The median, and the mean of an exponential tail with the same ninth decile."""
    median, count = quantile(values, 0.5), (~np.isnan(values)).sum(axis=0)
    wait = (quantile(values, 0.9) - median) / np.log(5)
    # A few loci may agree by chance.
    return median, np.maximum(wait * (1 + 2 / np.sqrt(count + 1)), 1 / (count + 2))


class _Usual:
    """What a sample of the loci says of each species and pair of species."""

    def __init__(self, data: Loci) -> None:
        sample, count = sampled_distances(data), len(data.species)
        between = np.array([locus.by_species(count) for locus in sample])
        resolution = 0.5 / np.median([max(locus.sites, 1) for locus in data.loci])
        self.distance = np.maximum(mean(np.minimum(between, quantile(between, 0.9))), resolution)
        self.distance[(~np.isnan(between)).sum(axis=0) < _FEWEST_LOCI] = np.nan
        rates, isolation = np.zeros(len(sample)), np.full((len(sample), count), np.nan)
        between[:] = np.nan
        for i, locus in enumerate(sample):
            scores = _scores(locus, self.distance)
            rates[i] = scores.rate[0]
            np.fmax.at(isolation[i], locus.species, scores.to_sister)
            pairs = np.ix_(locus.species, locus.species)
            np.fmin.at(between[i], pairs, locus.distance / scores.pair_rate)
        self.low_distance = quantile(between, 0.1)
        median, wait = _tail(rates)
        self.highest_rate = median + _TAILS * wait
        median, wait = _tail(isolation)
        self.most_isolation = median + _TAILS * np.fmax(wait, quantile(wait, 0.5))


class _Closeness(NamedTuple):
    """`chance` is that of so few differences at a locus where the pair diverged late."""

    species: frozenset[int]
    chance: float
    suspect: Suspect


def _by_distance(data: Loci) -> list[Suspect]:
    usual, found, close = _Usual(data), list[Suspect](), list[_Closeness]()
    for locus, distances in zip(data.loci, sequence_distances(data), strict=True):
        scores = _scores(distances, usual.distance)
        distant = list(_too_distant(locus, distances, scores, usual))
        found += distant
        close += _too_close(locus, distances, scores, usual)
    pairs = len(data.species) * (len(data.species) - 1) / 2
    return found + _slips(close, len(data.loci), _FALSE_ALARMS / max(len(data.loci) * pairs, 1))


def _too_distant(
    locus: Locus, distances: Distances, scores: _Scores, usual: _Usual
) -> Iterator[Suspect]:
    seems, at_least = scores.isolation
    rows = np.flatnonzero((seems > usual.most_isolation[distances.species]) & (at_least > 2))
    is_fast = scores.rate[0] > usual.highest_rate and scores.rate[1] > 3
    if 0 < len(rows) < len(seems):
        for row in rows:
            name = locus.individuals[row]
            text = f"{name} is {seems[row]:.1f} times as far from the nearest species as is usual"
            yield Suspect(locus.name, (name,), "distant", text)
    elif len(rows) or is_fast:
        text = f"the sequences are {scores.rate[0]:.1f} times as far apart as is usual"
        yield Suspect(locus.name, locus.individuals, "distant", text)


def _too_close(
    locus: Locus, distances: Distances, scores: _Scores, usual: _Usual
) -> Iterator[_Closeness]:
    assert distances.sites is not None
    (distance, expected), species = _between_species(distances, usual.distance), distances.species
    seen = distance * distances.sites
    due = usual.low_distance[np.ix_(species, species)] * scores.pair_rate * distances.sites
    for pair in np.argwhere(np.triu((seen < due / 4) & (due > 5))):
        from scipy.special import gammaincc  # slow to import

        # The stray row is the one that is out of place among the others too.
        rate = scores.pair_rate[pair[0], pair[1]]
        misfit = np.nansum(np.abs(distance[pair] - rate * expected[pair]), axis=1)
        stray, source = pair[np.argsort(-misfit, kind="stable")]
        name, other = locus.individuals[stray], locus.individuals[source]
        count, typical = seen[stray, source], (expected * distances.sites)[stray, source]
        how = f"differs at only {count:.0f} site(s) from" if count >= 0.5 else "is identical to"
        text = f"{name} {how} {other}, where {typical:.0f} differences are usual"
        yield _Closeness(
            frozenset(species[pair].tolist()),
            float(gammaincc(count + 1, due[stray, source])),
            Suspect(locus.name, (name,), "identical", text),
        )


def _slips(close: Sequence[_Closeness], loci: int, level: float) -> list[Suspect]:
    """One for each stray row, by the row that it is most surely too close to."""
    times = Counter(pair for pair, _ in {(x.species, x.suspect.locus) for x in close})
    found: dict[object, Suspect] = {}
    for pair, chance, suspect in sorted(close, key=lambda x: x.chance):
        if chance < level and times[pair] <= max(_MOST_SLIPS, _MOST_SLIPS_SHARE * loci):
            found.setdefault((suspect.locus, suspect.rows), suspect)
    return list(found.values())
