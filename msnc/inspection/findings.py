"""The one look at the data that `msnc check`, a run and its method share."""

from functools import cached_property

from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.inspection.distances import Distances, sampled_distances
from msnc.inspection.rates import Finding, clock_test, locus_rate_test
from msnc.inspection.sites import Columns, count_columns
from msnc.inspection.suspects import Suspect, find_suspects, masked

_latest: list["Inspection"] = []


class Inspection:
    """Each part is worked out when it is first asked for."""

    def __init__(self, data: Loci | GeneTrees) -> None:
        self.data = data

    @cached_property
    def suspects(self) -> tuple[Suspect, ...]:
        return find_suspects(self.data) if isinstance(self.data, Loci) else ()

    @cached_property
    def sound(self) -> Loci | GeneTrees:
        """The data with the suspect rows as missing, since those would fail every test."""
        return masked(self.data, self.suspects) if isinstance(self.data, Loci) else self.data

    @cached_property
    def distances(self) -> list[Distances]:
        return sampled_distances(self.sound)

    @cached_property
    def columns(self) -> Columns:
        assert isinstance(self.sound, Loci)
        return count_columns(self.sound)

    @cached_property
    def clock(self) -> Finding:
        return clock_test(self.distances, self.data.species)

    @cached_property
    def locus_rates(self) -> Finding:
        return locus_rate_test(self.distances, self.data.species)


def inspection_of(data: Loci | GeneTrees) -> Inspection:
    """The same one as last time, if the data are."""
    if not _latest or _latest[0].data is not data:
        _latest[:] = [Inspection(data)]
    return _latest[0]
