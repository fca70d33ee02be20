"""Data sets, by name or by path; docs/data.md lists them."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msnc
from scripts.studies.designs import DESIGNS

DATA = Path(__file__).with_name("data")
# Simulated too, but kept, because BPP's recorded posteriors are of these very loci.
STORED = {path.stem: path for path in DATA.glob("*.zip")}
# Other people's, which must be given by path.
PUBLIC = ("yeast", "yeast7", "yeast-gene-trees")


@dataclass(frozen=True)
class DataSet:
    """A folder with loci.phy and imap.txt and, if it was simulated, the truth."""

    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def alignments(self) -> dict[str, object]:
        """The `data` section of a config."""
        return {
            "alignments": str(self.folder / "loci.phy"),
            "species_map": str(self.folder / "imap.txt"),
        } | ({"unphased": True} if self.name == "unphased" else {})

    @property
    def true_network(self) -> msnc.Network:
        return msnc.Network.from_newick((self.folder / "true-network.nwk").read_text())

    @property
    def true_gene_trees(self) -> list[str]:
        return (self.folder / "true-gene-trees.nwk").read_text().split()


@cache
def data_set(name: str, seed: int = 1) -> DataSet:
    """One of `STORED`, one of `DESIGNS` simulated with `seed`, or else the folder at that path."""
    if name not in STORED and name not in DESIGNS:
        if not Path(name).is_dir():
            sys.exit(f"{name} is neither a folder nor one of {', '.join([*STORED, *DESIGNS])}")
        return DataSet(Path(name).absolute())
    scratch = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, scratch)
    folder = Path(scratch, name)
    if name in STORED:
        shutil.unpack_archive(STORED[name], folder)
    else:
        DESIGNS[name].simulate(seed).write(folder)
    return DataSet(folder)


def chosen(names: Iterable[str], asked: Sequence[str] | None) -> list[str]:
    """What to run of a table with rows for `names`. A folder stands for the row of its own name."""
    names = list(names)
    if asked is None:
        asked = [name for name in names if name not in PUBLIC]
        if missing := [name for name in names if name in PUBLIC]:
            print(f"Left out unless given by path: {', '.join(missing)}", file=sys.stderr)
    if others := [name for name in asked if Path(name).name not in names]:
        print(f"Left out: {', '.join(others)}; this table has {', '.join(names)}", file=sys.stderr)
    return [name for name in asked if name not in others]
