"""Writing Loci as multi-locus PHYLIP, with a species map."""

from pathlib import Path

from msnc.data.loci import IUPAC, Loci
from msnc.network.newick import quote

_LETTERS = IUPAC.encode().ljust(256)


def write_phylip(loci: Loci, path: Path) -> None:
    """Write each locus with its own header and a line per sequence. Missing data become N."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for locus in loci.loci:
            names = [quote(name) for name in locus.individuals]
            width = max(map(len, names))
            file.write(f"{len(names)} {locus.sites}\n")
            for name, states in zip(names, locus.states, strict=True):
                file.write(f"{name:<{width}}  {states.tobytes().translate(_LETTERS).decode()}\n")
            file.write("\n")


def write_species_map(loci: Loci, path: Path) -> None:
    """Write a line for each individual: its name, a tab and its species."""
    lines = [f"{_cell(name)}\t{_cell(species)}\n" for name, species in loci.species_of.items()]
    path.write_text("".join(lines), encoding="utf-8", newline="\n")


def _cell(name: str) -> str:
    """Quote as CSV does, so that no name reads as a comment or as two cells."""
    return name if quote(name) == name else '"' + name.replace('"', '""') + '"'
