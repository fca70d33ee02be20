"""What the summaries need to know of a problem. It is saved, so that they need no data files."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from msnc.config import Config
from msnc.network import Edge, Network


class LocusMetadata(NamedTuple):
    name: str
    individuals: tuple[str, ...]
    sites: int


@dataclass(frozen=True)
class RunMetadata:
    """Only the topology and labels of `start` count.

    Attributes
    ----------
    size
        The numbers of `loci` and, for alignments, `sites`.
    loci, tip_species
        Of the gene trees that are sampled, if they are to be written; species are [tips, loci].
    """

    config: Config
    species: tuple[str, ...]
    start: Network | None
    size: dict[str, int]
    loci: tuple[LocusMetadata, ...] = ()
    tip_species: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.int32))

    def saved(self) -> dict[str, Any]:
        """All but the config."""
        start = self.start and {
            "species": self.start.species,
            "edges": [(edge.parent, edge.child) for edge in self.start.edges],
            "labels": self.start.labels,
        }
        kept = {name: value for name, value in vars(self).items() if name != "config"}
        return kept | {"start": start}

    @classmethod
    def restored(cls, config: Config, saved: dict[str, Any]) -> Self:
        if start := saved["start"]:
            edges = tuple(Edge(*edge) for edge in start["edges"])
            start = Network(start["species"], edges, start["labels"])
        loci = tuple(LocusMetadata(**locus) for locus in saved["loci"])
        return cls(
            config, tuple(saved["species"]), start, saved["size"], loci, saved["tip_species"]
        )
