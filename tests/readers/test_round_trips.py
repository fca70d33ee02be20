"""Any alignments, written in any format and saved in any way, read back the same."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msnc.config import DataConfig
from msnc.data.loci import IUPAC, Loci, Locus
from msnc.data.phylip import write_phylip, write_species_map
from msnc.network.newick import quote
from msnc.readers import read_loci

NAMES = st.text("aB1_.é '\"(),:;[]#>=-", min_size=1, max_size=6).filter(lambda x: x == x.strip())


@st.composite
def data_sets(draw):
    names = draw(st.lists(NAMES, min_size=2, max_size=4, unique=True))
    species_of = {name: f"{draw(NAMES)}~{min(index, 2)}" for index, name in enumerate(names)}
    loci = []
    for index in range(draw(st.integers(1, 3))):
        present = tuple(name for name in names if not index or draw(st.booleans())) or (names[0],)
        sites = draw(st.integers(0, 12))
        # A row with nothing but missing data would count as absent.
        row = st.tuples(st.integers(1, 14), *[st.integers(1, 15)] * sites)
        loci.append(Locus(f"locus{index}", present, np.array([draw(row) for _ in present])))
    return Loci(tuple(loci), tuple(sorted(set(species_of.values()))), species_of)


def rows(locus):
    letters = ("".join(IUPAC[state] for state in row) for row in locus.states)
    return dict(zip(locus.individuals, letters, strict=True))


def concatenated(data):
    """The rows of one matrix, and the range of each locus in it."""
    matrix = {
        quote(name): "".join(rows(locus).get(name, "?" * locus.sites) for locus in data.loci)
        for name in data.species_of
    }
    ends = np.cumsum([locus.sites for locus in data.loci])
    return matrix, [
        f"{x.name} = {end - x.sites + 1}-{end}" for x, end in zip(data.loci, ends, strict=True)
    ]


def phylip(data, folder):
    write_phylip(data, folder / "data/x")


def fasta(data, folder):
    for locus in data.loci:
        text = "".join(f">{quote(n)}\n{x[:5]}\n{x[5:].lower()}\n" for n, x in rows(locus).items())
        (folder / "data" / locus.name).write_text(text.replace("T", "U"), "utf-8")


def phylonet(data, folder):
    text = "".join(
        f"[{x.name}, {x.sites}]\n" + "".join(f"{quote(n)} {row}\n" for n, row in rows(x).items())
        for x in data.loci
    )
    (folder / "data/x").write_text(f"#NEXUS\nbegin data; matrix\n{text};end;", "utf-8")


def interleaved_nexus(data, folder):
    matrix, ranges = concatenated(data)
    halves = (slice(1), slice(1, None))
    text = "".join(f"{name} {row[half]}\n" for half in halves for name, row in matrix.items())
    sets = "".join(f"charset {written};" for written in ranges)
    text = f"#NEXUS\nbegin data; format interleave; matrix\n{text};end; begin sets; {sets} end;"
    (folder / "data/x").write_text(text, "utf-8")


def partitioned_phylip(data, folder):
    matrix, ranges = concatenated(data)
    text = f"{len(matrix)} {sum(locus.sites for locus in data.loci)}\n"
    (folder / "data/x").write_text(text + "".join(f"{n} {x}\n" for n, x in matrix.items()), "utf-8")
    (folder / "partitions").write_text("".join(f"DNA, {written}\n" for written in ranges))
    return folder / "partitions"


@given(
    data_sets(),
    st.sampled_from([phylip, fasta, phylonet, interleaved_nexus, partitioned_phylip]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([bytes, gzip.compress]),
)
def test_alignments(data, writer, encoding, line_end, pack):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data").mkdir()
        partitions = writer(data, folder)
        write_species_map(data, folder / "map")
        for path in filter(Path.is_file, list(folder.rglob("*"))):
            path.write_bytes(pack(path.read_text("utf-8").replace("\n", line_end).encode(encoding)))
        back = read_loci(
            DataConfig(
                alignments=folder / "data", partitions=partitions, species_map=folder / "map"
            )
        )
    assert list(map(rows, back.loci)) == list(map(rows, data.loci))
    assert (back.species, back.species_of) == (data.species, data.species_of)
