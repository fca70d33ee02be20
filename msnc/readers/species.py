"""Giving a species to each name in the data, and saying what does not match."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from msnc._util.errors import InputError, excerpt, listing, suggestion
from msnc._util.log import warn_about
from msnc.config import DataConfig
from msnc.readers.species_map import individual_of, names_in, read_map_rows, species_by_individual

# Each suggestion is a search of the whole map, so their number shrinks as the map grows.
_MOST_COMPARISONS = 30_000
_MOST_LISTED = 1000


class GivenMap:
    """The config's species map, if any. Which column is which shows only beside the data."""

    def __init__(self, data: DataConfig) -> None:
        self._given = given = data.species_map
        self._source = str(given) if isinstance(given, Path) else "data.species_map"
        self._rows = read_map_rows(given) if isinstance(given, Path) else []
        self._inline: dict[str, str] = {}
        for species, names in given.items() if isinstance(given, dict) else ():
            for individual in map(individual_of, names):
                if self._inline.setdefault(individual, species) != species:
                    raise InputError(f"{self._source}: {individual!r} is in more than one species")
        self.names = {*self._inline, *names_in(self._rows)}

    def species_of(
        self, seen: Iterable[tuple[str, str]], embedded: Mapping[str, str], item: str
    ) -> dict[str, str]:
        """Map each name of `seen`, which pairs it with a place where it stands as an `item`.

        `embedded` is the map that the data files hold. That of the config comes before it.
        """
        first_place: dict[str, str] = {}
        for name, place in seen:
            first_place.setdefault(name, place)
        places: dict[str, str] = {}
        for name, place in first_place.items():
            places.setdefault(individual_of(name), place)
        source = self._source
        if isinstance(self._given, Path):
            mapped = species_by_individual(self._rows, places.keys(), source)
        elif self._given is not None:
            mapped = self._inline
        elif embedded:
            source = "the PHYLONET block"
            mapped = {individual_of(name): species for name, species in embedded.items()}
        else:
            mapped = {individual: individual for individual in places}
        _check_coverage(mapped, places, source, item)
        _warn_of_twins(dict.fromkeys(map(mapped.__getitem__, places)))
        return {name: mapped[individual_of(name)] for name in first_place}


def check_species(species_of: Mapping[str, str], data: DataConfig, source: str) -> None:
    species = sorted(set(species_of.values()))
    if len(species) < 2:
        raise InputError(
            f"{source}: at least two species are needed, but all names belong to {species[0]!r}"
        )
    if (outgroup := data.outgroup) is not None and outgroup not in species:
        hint = suggestion(outgroup, species)
        if outgroup in species_of:
            hint = f" (it is an individual of {species_of[outgroup]!r})"
        raise InputError(
            f"data.outgroup: {outgroup!r} is not a species of the data{hint}; "
            f"the species are {listing(species)}"
        )


def _plain(name: str) -> str:
    """Programs change the case of names, and swap spaces and punctuation for underscores."""
    return re.sub(r"[\W_]+", "_", name.casefold())


def _warn_of_twins(species: Iterable[str]) -> None:
    first: dict[str, str] = {}
    twins = [
        f"{twin!r} and {name!r}"
        for name in species
        if (twin := first.setdefault(_plain(name), name)) != name
    ]
    warn_about(
        twins,
        "These names are spelt almost alike, but count as different species unless the species "
        "map gives them one name",
    )


def _check_coverage(
    mapped: Mapping[str, str], places: Mapping[str, str], source: str, item: str
) -> None:
    unused = [individual for individual in mapped if individual not in places]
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
        raise InputError(
            f"{source}: the species map lacks {len(lacking)} name(s):\n" + "\n".join(lines)
        )
    sampled = {mapped[individual] for individual in places}
    absent = sorted(set(mapped.values()) - sampled)
    warn_about(absent, f"{source}: species without any {item} are left out")
    idle = [individual for individual in unused if mapped[individual] in sampled]
    warn_about(idle, f"{source}: individuals without any {item}")
