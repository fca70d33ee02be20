"""Choosing the species, individuals and loci that a config asks for, from any kind of data."""

import hashlib
import heapq
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Generic, TypeVar

from msnc._util.errors import InputError, listing, suggestion
from msnc._util.log import logger
from msnc.config import DataConfig
from msnc.network import Network
from msnc.network.pruning import restricted
from msnc.readers.network import read_network

_T = TypeVar("_T")

_MOST_SUGGESTED = 2000


class NoLociError(InputError):
    """None passes the filters."""


def check_names(key: str, names: Collection[str], known: Collection[str], what: str) -> None:
    """Refuse those `names`, of the config's `key`, that are not `known`."""
    if unknown := [name for name in names if name not in known]:
        near = list(known)[:_MOST_SUGGESTED]
        hinted = [name + suggestion(name, near) for name in unknown[:10]] + unknown[10:]
        raise InputError(f"data.{key}: no {what} is called {listing(hinted)}")


def chosen_individuals(
    data: DataConfig, species_of: Mapping[str, str], occurrences: Mapping[str, int]
) -> dict[str, str]:
    """Those that are kept, and those of `data.root_on`, which are needed to root gene trees.

    Of too many in a species, those that occur most often are kept, and then the first.
    """
    taken = Counter[str]()
    kept = set()
    for name in sorted(species_of, key=lambda name: -occurrences[name]):
        species = species_of[name]
        if not data.keeps(species):
            is_kept = species in data.root_on and (name == species or name not in data.exclude)
        else:
            is_full = taken[species] == data.individuals_per_species
            is_kept = name not in data.exclude and not is_full
        if is_kept:
            taken[species] += 1
            kept.add(name)
    if emptied := [name for name in data.species if data.keeps(name) and not taken[name]]:
        raise InputError(f"data.exclude leaves no individual of {listing(emptied)}")
    return {name: species for name, species in species_of.items() if name in kept}


def chosen_network(source: str, data: DataConfig, *, any_root: bool = False) -> Network:
    """Read a start or a guide, and take out the species that the config leaves out."""
    network = read_network(source, outgroup=data.root_on or data.outgroup, any_root=any_root)
    kept = set(filter(data.keeps, network.species))
    return restricted(network, kept) if 1 < len(kept) < len(network.species) else network


class LocusDraw(Generic[_T]):
    """Applies `data.first_loci` and `data.loci` to loci as they come, and holds only those drawn.

    Each locus has a random rank, which depends only on the seed and its key, and the lowest ranks
    are drawn. So a reader can skip most loci unread, and a larger count adds to the same loci.
    """

    def __init__(self, data: DataConfig) -> None:
        self._wanted, self._first = data.loci, data.first_loci
        self._names = frozenset(data.loci.names)
        self._met: set[str] = set()
        self._heap: list[tuple[int, int, _T]] = []
        self._offered = self._available = 0
        self._failed = Counter[str]()

    @property
    def held(self) -> int:
        return len(self._heap)

    def considers(self, name: str) -> bool:
        """Call this once for each locus, in order."""
        self._available += 1
        if self._names and (name in self._names or len(self._met) < _MOST_SUGGESTED):
            self._met.add(name)
        is_early = self._first is None or self._available <= self._first
        return is_early and (not self._names or name in self._names)

    def has_chance(self, key: object) -> bool:
        """Whether the locus would be drawn if it passed the filters, and no more came."""
        is_full = len(self._heap) == self._wanted.count
        return not is_full or self._rank(key) < -self._heap[0][0]

    def offer(self, key: object, locus: _T, *, species: int, sites: int = 0) -> None:
        """`species` and `sites` are how many have data."""
        for what, found in (("min_species", species), ("min_sites", sites)):
            if found < (getattr(self._wanted, what) or 0):
                self.reject(f"data.loci.{what}")
                return
        self._offered += 1
        heapq.heappush(self._heap, (-self._rank(key), self._offered, locus))
        if len(self._heap) > (self._wanted.count or len(self._heap)):
            heapq.heappop(self._heap)

    def reject(self, cause: str) -> None:
        """For a locus that fails a filter of the reader's own."""
        self._failed[cause] += 1

    def drawn(self) -> list[_T]:
        """In the order in which they came."""
        count, available = len(self._heap), self._available
        check_names("loci.names", self._wanted.names, self._met, "locus")
        if (self._first or 0) > available:
            raise InputError(
                f"data.first_loci is {self._first}, but there are only {available} loci"
            )
        causes = ", ".join(f"{n} for {cause}" for cause, n in self._failed.items())
        if not count:
            raise NoLociError(f"none of the {available} loci is left{': ' * bool(causes)}{causes}")
        if count < (self._wanted.count or 0):
            logger.warning("data.loci.count is %d, but there are %d", self._wanted.count, count)
        if count < available:
            # Loci without a chance are not read, so after a draw the failures are not all known.
            how = f"; left out are {causes}" * bool(causes)
            if count == self._wanted.count:
                how = f", drawn with seed {self._wanted.seed or 0}"
            logger.info("Using %d of %d loci%s.", count, available, how)
        return [locus for _, _, locus in sorted(self._heap, key=lambda entry: entry[1])]

    def _rank(self, key: object) -> int:
        if self._wanted.count is None:
            return 0
        # Unlike the stream of a generator, a hash is the same in every version of every library.
        text = f"{self._wanted.seed or 0} {key}".encode(errors="replace")
        return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest())
