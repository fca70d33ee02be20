"""What the first records of a file say of the whole."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

from msnc.readers.variants.calls import is_invariant
from msnc.readers.variants.records import open_records

_RECORDS = 20_000


class Survey(NamedTuple):
    """Of the first records.

    Attributes
    ----------
    all_sites
        Whether they list the sites that do not vary too.
    varying
        The positions of those with an alternative allele, by sequence.
    ends
        Where those of each sequence end.
    lengths
        Of the sequences for which the header gives one.
    """

    all_sites: bool
    varying: dict[str, list[int]]
    ends: dict[str, int]
    lengths: dict[str, int]


def survey(path: Path) -> Survey:
    """A subset of samples leaves invariant records too, but those do not adjoin."""
    varying: dict[str, list[int]] = {}
    ends: dict[str, int] = {}
    covered = invariant = adjoining = 0
    with open_records(path) as records:
        records.keep_samples(records.samples[:1])
        for record in islice(records, _RECORDS):
            sites = 1
            if is_invariant(",".join(record.alts or ".")):
                invariant += (sites := max(1, record.stop - record.start))
            else:
                varying.setdefault(record.contig, []).append(record.start)
            covered += sites
            adjoining += sites - (record.start > ends.get(record.contig, -1))
            ends[record.contig] = max(record.stop, ends.get(record.contig, 0))
    return Survey(
        2 * adjoining > covered and 4 * invariant > covered, varying, ends, records.lengths
    )
