"""Giving a species to each name in the data, and saying what does not match."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from unicodedata import normalize

from msnc._util.errors import InputError, excerpt, listing, suggestion
from msnc._util.log import warn_about
from msnc.config import DataConfig
from msnc.readers.choice import check_names, chosen_individuals
from msnc.readers.species_map import individual_of, names_in, read_map_rows, species_by_individual

# Each suggestion is a search of the whole map, so their number shrinks as the map grows.
_MOST_COMPARISONS = 30_000
_MOST_LISTED = 1000
_IGNORED = "xxx"


class GivenMap:
    """The config's species map, if any. Which column is which shows only beside the data.

    Once `species_of` has been called, `species` are all those of the data, kept or not.
    """

    def __init__(self, data: DataConfig) -> None:
        self._data = data
        self.species: list[str] = []
        self._given = given = data.species_map
        self._source = str(given) if isinstance(given, Path) else "data.species_map"
        self._rows = read_map_rows(given) if isinstance(given, Path) else []
        self._inline: dict[str, str] = {}
        for species, names in given.items() if isinstance(given, dict) else ():
            for individual in map(individual_of, names):
                individual, species = (normalize("NFC", x) for x in (individual, species))
                if self._inline.setdefault(individual, species) != species:
                    raise InputError(f"{self._source}: {individual!r} is in more than one species")
        self.names = {*self._inline, *names_in(self._rows)}

    def species_of(
        self, seen: Iterable[tuple[str, str]], embedded: Mapping[str, str], item: str
    ) -> dict[str, str]:
        """The species of those names in `seen` that the config keeps.

        `seen` pairs a name with a place where it stands as an `item`, once for each locus.
        `embedded` is the map that the data files hold. That of the config comes before it.
        """
        first_place: dict[str, str] = {}
        times = Counter[str]()
        for name, place in seen:
            first_place.setdefault(name, place)
            times[name] += 1
        places: dict[str, str] = {}
        occurrences = Counter[str]()
        for name, place in first_place.items():
            places.setdefault(individual_of(name), place)
            occurrences[individual_of(name)] += times[name]
        data, (mapped, source) = self._data, self._mapping(places, embedded)
        check_names(
            "exclude", data.exclude, {*places, *mapped, *mapped.values()}, "species or individual"
        )
        places = _without_ignored(places, mapped, data, source)
        _check_coverage(mapped, places, data, source, item)
        species_of = {individual: mapped[individual] for individual in places}
        self.species = sorted(set(species_of.values()))
        _check_chosen("species", data.species, species_of)
        _check_chosen("outgroup", data.root_on, species_of)
        kept = chosen_individuals(data, species_of, occurrences)
        _warn_of_twins(species_of, data)
        return {name: kept[x] for name in first_place if (x := individual_of(name)) in kept}

    def _mapping(
        self, places: Mapping[str, str], embedded: Mapping[str, str]
    ) -> tuple[dict[str, str], str]:
        if isinstance(self._given, Path):
            return species_by_individual(self._rows, places.keys(), self._source), self._source
        if self._given is not None:
            return self._inline, self._source
        if embedded:
            mapped = {individual_of(name): species for name, species in embedded.items()}
            return mapped, "the PHYLONET block"
        return {individual: individual for individual in places}, self._source


def check_species(species_of: Mapping[str, str], data: DataConfig, source: str) -> None:
    """Of the data that are left for the analysis."""
    species = sorted(set(species_of.values()))
    if len(species) < 2:
        found = f"all names belong to {species[0]!r}" if species else "none is left"
        chosen = " (see data.species and data.exclude)" * bool(data.species or data.exclude)
        raise InputError(f"{source}: at least two species are needed, but {found}{chosen}")
    _check_chosen("outgroup", data.outgroups, species_of)
    if lost := [name for name in data.species if data.keeps(name) and name not in species]:
        raise InputError(f"data.species: none of the loci that are left has {listing(lost)}")


def _check_chosen(key: str, names: Iterable[str], species_of: Mapping[str, str]) -> None:
    species = sorted(set(species_of.values()))
    for name in (name for name in names if name not in species):
        hint = suggestion(name, species)
        if name in species_of:
            hint = f" (it is an individual of {species_of[name]!r})"
        elif "," in name:
            hint = f" (write several as [{name}])"
        raise InputError(
            f"data.{key}: {name!r} is not a species of the data{hint}; "
            f"the species are {listing(species, 30)}"
        )


def _without_ignored(
    places: Mapping[str, str], mapped: Mapping[str, str], data: DataConfig, source: str
) -> dict[str, str]:
    """A name need not be in the map if it is excluded, or if the species are listed."""
    ignored = [name for name in places if name != _IGNORED and mapped.get(name) == _IGNORED]
    warn_about(ignored, f"{source}: as in Dsuite, the samples of {_IGNORED!r} are left out")
    unmapped = [name for name in places if name not in mapped and name not in data.exclude]
    if not data.species or len(unmapped) == len(places):
        unmapped = []
    warn_about(unmapped, f"{source}: names that the species map lacks are left out")
    gone = {*ignored, *unmapped, *(name for name in data.exclude if name not in mapped)}
    return {name: place for name, place in places.items() if name not in gone}


def _plain(name: str) -> str:
    """Programs change the case of names, and swap spaces and punctuation for underscores."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _warn_of_twins(species_of: Mapping[str, str], data: DataConfig) -> None:
    first: dict[str, str] = {}
    twins = [
        f"{twin!r} and {name!r}"
        for name in dict.fromkeys(species_of.values())
        if (twin := first.setdefault(_plain(name), name)) != name
        if data.keeps(twin) or data.keeps(name)
    ]
    warn_about(
        twins,
        "These names are spelt almost alike, but count as different species unless the species "
        "map gives them one name",
    )


def _check_coverage(
    mapped: Mapping[str, str], places: Mapping[str, str], data: DataConfig, source: str, item: str
) -> None:
    unused = [
        name for name, species in mapped.items() if name not in places and species != _IGNORED
    ]
    if lacking := [individual for individual in places if individual not in mapped]:
        choices = unused or list(mapped)
        alike = {_plain(name): name for name in choices}
        lines = []
        for index, name in enumerate(lacking[:_MOST_LISTED]):
            near = [alike[_plain(name)]] if _plain(name) in alike else []
            near = near or (choices if index * len(choices) < _MOST_COMPARISONS else [])
            lines.append(f"  {excerpt(name, 100)}, first in {places[name]}{suggestion(name, near)}")
        lines += [f"  and {len(lacking) - _MOST_LISTED} more"] * (len(lacking) > _MOST_LISTED)
        lines += [f"Its names that match no {item}: {listing(unused, 30)}"] * bool(unused)
        some = ", ".join(lacking) if len(lacking) <= 10 else "..."
        lines.append(f"To leave them out, set data.exclude: [{some}], or list data.species.")
        raise InputError(
            f"{source}: the species map lacks {len(lacking)} name(s):\n" + "\n".join(lines)
        )
    sampled = {mapped[individual] for individual in places}
    unused = [name for name in unused if data.keeps(mapped[name]) and name not in data.exclude]
    absent = sorted({mapped[name] for name in unused} - sampled)
    warn_about(absent, f"{source}: species without any {item} are left out")
    idle = [individual for individual in unused if mapped[individual] in sampled]
    warn_about(idle, f"{source}: individuals without any {item}")
