"""Measure the reading of large input, and the refusal of oversized input, under a 2 GB cap.

    python -m scripts.benchmarks.reading [large|oversized]

Each case runs in a process of its own. The exit status is 1 if four times the data take over six
times the CPU time or memory, or if a refusal is no InputError or takes over ten CPU seconds.
"""

import gzip
import json
import logging
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from msnc._util.errors import InputError
from msnc.config import DataConfig, load_config
from msnc.readers import read_gene_trees, read_loci, read_network
from scripts.benchmarks.tables import parser_for

CAP = 2 * 2**30
NAMES = [f"species{index}" for index in range(10)]
SITES = 500


def rows(rng: random.Random) -> list[tuple[str, str]]:
    letters = bytes.maketrans(bytes(range(256)), b"ACGT" * 64)
    return [(name, rng.randbytes(SITES).translate(letters).decode()) for name in NAMES]


def lines(rng: random.Random) -> str:
    return "".join(f"{name} {row}\n" for name, row in rows(rng))


def phylip(path: Path, count: int, rng: random.Random) -> dict:
    path.write_text("".join(f"{len(NAMES)} {SITES}\n{lines(rng)}" for _ in range(count)))
    return {"alignments": path}


def fasta_folder(path: Path, count: int, rng: random.Random) -> dict:
    path.mkdir()
    for index in range(count):
        (path / f"{index}.fa").write_text("".join(f">{n}\n{row}\n" for n, row in rows(rng)))
    return {"alignments": path}


def phylonet_nexus(path: Path, count: int, rng: random.Random) -> dict:
    loci = "".join(f"[locus{index}, {SITES}]\n{lines(rng)}" for index in range(count))
    path.write_text(f"#NEXUS\nbegin data; matrix\n{loci};end;")
    return {"alignments": path}


def nexus_with_charsets(path: Path, count: int, rng: random.Random) -> dict:
    matrix = "".join(lines(rng) for _ in range(count))
    sets = "".join(f"charset c{i} = {i * SITES + 1}-{(i + 1) * SITES};\n" for i in range(count))
    path.write_text(f"#NEXUS\nbegin data; matrix\n{matrix};end;\nbegin sets;\n{sets}end;")
    return {"alignments": path}


def trees(count: int, tips: int, top: int, rng: random.Random) -> str:
    def tree() -> str:
        pending = [f"t{index}:{rng.random():.6f}" for index in range(tips)]
        while len(pending) > top:
            pair = [pending.pop(rng.randrange(len(pending))) for _ in range(2)]
            pending.append(f"({','.join(pair)}){rng.randint(1, 100)}:{rng.random():.6f}")
        return f"({','.join(pending)});\n"

    return "".join(tree() for _ in range(100)) * (count // 100)


def rooted_trees_of_20_tips(path: Path, count: int, rng: random.Random) -> dict:
    path.write_text(trees(count, 20, 2, rng))
    return {"gene_trees": path}


def unrooted_trees_of_50_tips(path: Path, count: int, rng: random.Random) -> dict:
    path.write_text(trees(count, 50, 3, rng))
    return {"gene_trees": path, "outgroup": "t0"}


LARGE = {
    **dict.fromkeys((phylip, fasta_folder, phylonet_nexus, nexus_with_charsets), 10_000),
    **dict.fromkeys((rooted_trees_of_20_tips, unrooted_trees_of_50_tips), 20_000),
}


def _aliases() -> str:
    return "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))


def _reticulations() -> str:
    return "(" * 2000 + "a" + "".join(f",((b)#H{i},#H{i}))" for i in range(2000))


# The reader, and the content of the file or its size.
OVERSIZED = {
    "3 GB file": ("alignments", lambda: 3 * 2**30),
    "gzip of 8 GB": ("alignments", lambda: gzip.compress(b"A" * 2**24) * 512),
    "20 million lines": ("alignments", lambda: "2 4\n" + "a\n" * 20_000_000),
    "header of 10^12 sites": ("alignments", lambda: "2 999999999999\na A\nb A\n"),
    "a million sequences": ("alignments", lambda: ">a\nA\n" * 1_000_000),
    "2 million loci": ("alignments", lambda: "1 1\na A\n" * 2_000_000),
    "5 million trees": ("gene_trees", lambda: "(a,b);" * 5_000_000),
    "10 million tips": ("gene_trees", lambda: "(" + "a," * 10_000_000),
    "nesting of 50 million": ("gene_trees", lambda: "(" * 50_000_000),
    "nested comments": ("gene_trees", lambda: "#NEXUS " + "[" * 50_000_000),
    "2,000 reticulations": ("network", _reticulations),
    "YAML aliases": ("config", _aliases),
    "YAML nesting": ("config", lambda: "data: " + "[" * 10_000_000),
    "YAML of 10 million values": ("config", lambda: json.dumps([1] * 10_000_000)),
}


def measure(keys: dict) -> tuple[float, float, int | str]:
    """The CPU seconds and megabytes that reading adds, and the number of loci or the refusal."""

    def peak() -> float:
        # Unlike ru_maxrss, this is not inherited from the parent.
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024

    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    logging.disable(logging.WARNING)
    started, before = time.process_time(), peak()
    try:
        if "network" in keys:
            outcome = len(read_network(keys["network"]).species)
        elif "config" in keys:
            outcome = len(load_config(keys["config"]).model_fields_set)
        else:
            read = read_gene_trees if "gene_trees" in keys else read_loci
            outcome = len(read(DataConfig(**keys)).loci)
    except InputError as error:
        outcome = str(error).partition(": ")[2][:60]
    return time.process_time() - started, peak() - before, outcome


def apart(keys: dict) -> tuple[float, float, int | str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, keys).result()


def large() -> bool:
    is_good = True
    for write, most in LARGE.items():
        costs = []
        for count in (most // 4, most):
            with tempfile.TemporaryDirectory() as folder:
                seconds, megabytes, loci = apart(write(Path(folder, "x"), count, random.Random(1)))
            print(f"{write.__name__:26} {loci:>6} loci {seconds:6.2f} s {megabytes:5.0f} MB")
            costs.append((seconds, megabytes))
            is_good &= loci == count
        is_good &= all(big < 6 * small for small, big in zip(*costs, strict=True))
    return is_good


def oversized() -> bool:
    is_good = True
    for name, (key, make) in OVERSIZED.items():
        with tempfile.NamedTemporaryFile() as file:
            if isinstance(content := make(), int):
                file.truncate(content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            seconds, megabytes, outcome = apart({key: Path(file.name)})
        print(f"{name:26} {seconds:6.2f} s {megabytes:5.0f} MB  {outcome}")
        is_good &= isinstance(outcome, str) and seconds < 10
    return is_good


def main() -> int:
    parts = {"large": large, "oversized": oversized}
    parser = parser_for(__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="both by default")
    asked = parser.parse_args().part
    outcomes = [part() for name, part in parts.items() if asked in (name, None)]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
