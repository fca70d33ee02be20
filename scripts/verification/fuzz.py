"""Fuzz the parsers with coverage guidance. Anything but a result or an InputError is a failure.

    pip install atheris
    python -m scripts.verification.fuzz networks --cpu-seconds 600 --folder fuzzing

The first inputs are the dialect files in tests/data and those of fuzz_seeds.py. What fails, or
takes over two CPU seconds, is kept in the folder, once for each place in the code, and the exit
status is then 1.
"""

import logging
import os
import random
import re
import sys
import time
import traceback
from pathlib import Path

import atheris
import numpy as np

from scripts.benchmarks.tables import parser_for
from scripts.verification.fuzz_seeds import (
    ALIGNMENTS,
    BEDS,
    DISTANCES,
    FACTORS,
    GENE_TREES,
    NETWORKS,
    RAD_LOCI,
    SCHEMES,
    SETTINGS,
    VCF,
)

with atheris.instrument_imports(include=["msnc"]):
    import msnc.importers.bpp
    from msnc._util.errors import InputError
    from msnc._util.text import read_text
    from msnc.config import DataConfig, dump_config, load_config
    from msnc.data.gene_trees import GeneTree
    from msnc.importers.config_text import ConfigText
    from msnc.importers.phylonet import translate_phylonet
    from msnc.methods.distance.matrix import read_matrix
    from msnc.network.dialects import write_network
    from msnc.readers import parse_trees, read_gene_trees, read_loci, read_network
    from msnc.readers.concordance_factors import read_concordance_factors
    from msnc.readers.events import with_events
    from msnc.readers.nexus import is_nexus
    from msnc.readers.species import GivenMap
    from msnc.runs.init.roles import role_of

DATA = Path(__file__).resolve().parents[2] / "tests/data"
# Parts of one input: a file, then its partitions or the name of its options.
SEPARATOR = b"\n@@\n"
SLOW_SECONDS = 2
FAULTS = (
    *(ArithmeticError, AssertionError, AttributeError, LookupError, OSError),
    *(RuntimeError, StopIteration, TypeError, ValueError),
)
WORDS = """#NEXUS begin end; data; trees; networks; sets; phylonet; matrix translate taxlabels tree
network charset format interleave matchchar=. missing= nchar= ntax= title [&U] [&W [a,1] {AG} all
#H1 #H2 #0.5 ::0.5 [&gamma= [&phi= theta= tau-parent=no species&tree= -Ploglik 1e308 1e-320 -1 nan
MCMC_SEQ MCMC_GT InferNetwork_ML -tm -a -loci -gtr -snet -s -h -b -mr -fixps -dir individual species
heredity=2 alphaprior= model= locusrate=1 speciestree=1 seed= nloci= &a *a !! null 1-.\\3 Ert
charpartition mymodels DNA, x.phy: // |0| 1,200 NA sep=
-diploid -mu ./. 0|1 <*> <DEL> END= LowQual"""
CONFIG = """method: bayes
data: {alignments: [a, "b*"], species_map: {A: [a], NO: [001]}, outgroup: A, first_loci: 1e2}
model: {substitution: GTR, frequencies: [.25, .25, .25, .25], ploidy: {x: 0.75}, theta: shared}
network: {start: "((A,B),(C,D));", events: [from A to C, {from: [A, B], to: D, gamma: 0.1}]}
prior:
  theta: &p {distribution: Gamma, concentration: 2, rate: 1e-3}
  root_height: *p
mcmc: {max_time: 2h, chains: 4}
"""
TREES_CONFIG = """method: mpl
data: {gene_trees: [a, "(a,b);"], collapse_below: 0, burn_in: 0.1, one_locus_per: file, theta: 1}
search: {selection: bic, restarts: 2}
"""


def alignments(path: Path, extra: bytes) -> None:
    partitions = path.with_name("partitions")
    partitions.write_bytes(extra)
    loci = read_loci(DataConfig(alignments=path, partitions=partitions if extra else None))
    assert all(locus.states.size and locus.states.all() for locus in loci.loci)


def rad_loci(path: Path, extra: bytes) -> None:
    """Their own campaign, since few of the other alignments turn into them."""
    loci = read_loci(DataConfig(alignments=path, unphased=bool(extra)))
    assert all(locus.states.size and locus.states.all() for locus in loci.loci)


def networks(path: Path, extra: bytes) -> None:
    network = read_network(
        path, outgroup=extra.decode("latin-1") or "Ert", thetas=True, reroot=bool(extra)
    )
    for dialect in ("rich", "dendroscope", "beast"):
        back = cannot_fail(read_network, write_network(network, dialect))
        assert back.is_isomorphic(network)


def gene_trees(path: Path, extra: bytes) -> None:
    data = DataConfig(
        gene_trees=path,
        outgroup="Ert" if b"o" in extra else None,
        rooting="outgroup" if b"o!" in extra else "auto",
        collapse_below=70 if b"c" in extra else None,
        one_locus_per="file" if b"f" in extra else "auto",
    )
    trees = [tree for locus in read_gene_trees(data).loci for tree in locus.trees]
    for tree in trees:
        assert all(len(children) > 1 for children in tree.children)
        assert sorted(cannot_fail(parse_trees, tree.to_newick())[0].tips) == sorted(tree.tips)
    GeneTree.from_observed(trees[0])


def species_maps(path: Path, extra: bytes) -> None:
    places = [("avo1", "here"), ("bex1", "here")]
    species_of = GivenMap(DataConfig(alignments="x", species_map=path)).species_of(
        places, {}, "tip"
    )
    assert all(species_of[name] for name, _ in places)


def distances(path: Path, extra: bytes) -> None:
    times = read_matrix(DataConfig(distances=path)).times
    assert (times == times.T).all() and (times >= 0).all()


def concordance_factors(path: Path, extra: bytes) -> None:
    factors = read_concordance_factors(DataConfig(concordance_factors=path)).factors
    assert np.allclose(factors.sum(axis=0), 1) and (factors >= 0).all()


def variants(path: Path, extra: bytes) -> None:
    """The second part is BED: a mask if it starts with a comment, and else the loci."""
    (bed := path.with_name("bed")).write_bytes(extra)
    (genome := path.with_name("genome.fa")).write_text(f">chr\n{'ACGTACGTAC' * 4}\n")
    keys = {"windows": {"length": 10, "every": 10}, "reference": genome}
    if extra:
        keys = keys | {"mask": bed} if extra.startswith(b"#") else {"regions": bed}
    loci = read_loci(load_config({"data": {"variants": path, **keys}}).data)
    assert all(locus.states.size and locus.states.all() for locus in loci.loci)


def configs(path: Path, extra: bytes) -> None:
    """Paths in the input are never opened."""
    if b"init" in extra:
        text, draft = read_text(path), ConfigText()
        draft.set("data.alignments" if role_of(path) != "gene_trees" else "data.gene_trees", "x")
        if is_nexus(text):
            translate_phylonet(text, "x", draft)
        else:
            msnc.importers.bpp.translate_bpp(text, path, draft)
        load_config(draft.settings())
        path.write_text(draft.to_yaml(), encoding="utf-8")
        cannot_fail(load_config, path)
        return
    config = load_config(path)
    path.write_text(dump_config(config), encoding="utf-8")
    cannot_fail(load_config, path)
    with_events(read_network("((A:1,B:1):1,(C:1,D:1):1);"), config.network.events)


def cannot_fail(read, written):
    try:
        return read(written)
    except InputError as error:
        raise AssertionError(f"what msnc wrote does not read back: {error}") from None


def files(pattern: str, *extras: bytes) -> list[bytes]:
    paths = sorted(path for path in DATA.glob(pattern) if path.is_file())
    return [path.read_bytes() + SEPARATOR + extra for path in paths for extra in extras or [b""]]


TARGETS = {
    alignments: [
        *files("alignments/**/*", b"", b"DNA, a = 1-24\nDNA, b = 25-.\\3"),
        *files("alignments/wrapped.phy", *SCHEMES),
        *ALIGNMENTS,
    ],
    rad_loci: [text + SEPARATOR + extra for text in RAD_LOCI for extra in (b"", b"unphased")],
    networks: [*files("networks/*", b"", b"Dov,Ert"), *NETWORKS],
    gene_trees: [*files("gene-trees/*", b"", b"o", b"o!cf"), *GENE_TREES],
    distances: DISTANCES,
    concordance_factors: FACTORS,
    variants: [VCF + SEPARATOR + bed for bed in BEDS],
    species_maps: [
        *files("alignments/*imap*"),
        b"Avo:avo1,avo2; Bex:bex1",
        b'title\nspecies,site,sample\nAvo,x,avo1\n"B, x",,bex1',
        b"#NEXUS\nbegin phylonet; MCMC_SEQ -tm <A:avo1; B:bex1>; end;",
    ],
    configs: [
        CONFIG.encode(),
        TREES_CONFIG.encode(),
        *files("*/phylonet.nex", b"init"),
        *files("settings/*", b"init"),
        *(text + SEPARATOR + b"init" for text in SETTINGS),
    ],
}


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Half of the time, edit whole words: the result is more often nearly valid."""
    rng = random.Random(seed)
    words = re.findall(rb"[\w.]+|\W", data)
    if not words or rng.random() < 0.5:
        return atheris.Mutate(data, most)
    for _ in range(rng.randint(1, 3)):
        start, source = rng.randrange(len(words) + 1), rng.randrange(len(words) + 1)
        new = rng.choice([[rng.choice(WORDS.split()).encode()], words[source:][: rng.randrange(9)]])
        words[start : start + rng.choice([0, 1, 1, rng.randrange(9)])] = new
    return b"".join(words)[:most]


class Campaign:
    def __init__(self, target, folder: Path, cpu_seconds: float) -> None:
        self.target, self.folder = target, folder
        self.end = time.process_time() + cpu_seconds
        self.count, self.slowest, self.faults = 0, 0.0, set()

    def __call__(self, data: bytes) -> None:
        content, _, extra = data.partition(SEPARATOR)
        (path := self.folder / "input").write_bytes(content)
        started = time.process_time()
        try:
            self.target(path, extra)
        except InputError:
            pass
        except FAULTS as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            name = f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
            self.keep(name, data, traceback.format_exc())
        spent = time.process_time() - started
        self.count, self.slowest = self.count + 1, max(self.slowest, spent)
        if spent > SLOW_SECONDS:
            self.keep("slow", data, f"{spent:.1f} CPU seconds")
        if time.process_time() > self.end:
            self.finish()

    def keep(self, name: str, data: bytes, details: str) -> None:
        if name not in self.faults:
            self.faults.add(name)
            (self.folder / name).write_bytes(data)
            print(f"FAILED {name}\n{details}", flush=True)

    def finish(self) -> None:
        print(
            f"{self.target.__name__}: {self.count} inputs, {len(self.faults)} kinds of failure, "
            f"slowest {self.slowest:.2f} CPU seconds",
            flush=True,
        )
        # libFuzzer counts clock time, and has no other way out.
        os._exit(int(bool(self.faults)))


def main() -> None:
    names = {target.__name__: target for target in TARGETS}
    parser = parser_for(__doc__)
    parser.add_argument("target", choices=names)
    parser.add_argument("--cpu-seconds", type=float, default=600)
    parser.add_argument("--folder", type=Path, required=True, help="for the corpus and failures")
    arguments = parser.parse_args()
    target, folder = names[arguments.target], arguments.folder.resolve() / arguments.target
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(TARGETS[target]):
        (corpus / f"seed-{index}").write_bytes(seed)
    words = [word.replace("\\", "\\\\") for word in WORDS.split()]
    (folder / "words").write_text("".join(f'"{word}"\n' for word in words))
    logging.getLogger("msnc").setLevel(logging.ERROR)
    msnc.importers.bpp.read_text = lambda *_: "1 0.75"
    options = [f"-dict={folder / 'words'}", f"-artifact_prefix={folder}/", "-max_len=4096"]
    campaign = Campaign(target, folder, arguments.cpu_seconds)
    atheris.Setup(
        [sys.argv[0], str(corpus), *options], lambda data: campaign(data), custom_mutator=mutate
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
