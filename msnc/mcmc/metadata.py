"""What the summaries need to know of a problem. It is saved, so that they need no data files."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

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
    tip_species: Any = None

    def saved(self) -> dict[str, object]:
        """All but the config, as a checkpoint holds it."""
        start = self.start and {
            "species": self.start.species,
            "edges": [(edge.parent, edge.child) for edge in self.start.edges],
            "labels": self.start.labels,
        }
        loci = [{"name": x.name, "individuals": x.individuals, "sites": x.sites} for x in self.loci]
        data = {"species": self.species, "size": self.size, "tip_species": self.tip_species}
        return data | {"start": start, "loci": loci}

    @classmethod
    def restored(cls, config: Config, saved: dict[str, Any]) -> Self:
        if start := saved["start"]:
            edges = tuple(Edge(*edge) for edge in start["edges"])
            start = Network(start["species"], edges, start["labels"])
        loci = tuple(LocusMetadata(x["name"], x["individuals"], x["sites"]) for x in saved["loci"])
        species = tuple(saved["species"])
        return cls(config, species, start, saved["size"], loci, saved["tip_species"])
