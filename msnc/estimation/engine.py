"""One locus through VeryFastTree, which finds the trees that FastTree 2 does."""

import subprocess
import sys
from functools import cache
from importlib import metadata
from typing import NamedTuple

import numpy as np

from msnc._util.errors import InputError
from msnc.config import ModelConfig
from msnc.data.loci import Locus
from msnc.executor import fingerprint, saved_as

# The engine treats every ambiguity as missing.
_LETTERS = np.frombuffer(b"-AC-G---T-------", dtype=np.uint8)
_OPTIONS = ("-nt", "-quiet", "-nopr", "-nosupport", "-double-precision", "-threads", "1")
# On few sequences, regrafting takes half the time and finds nothing that interchanges do not.
_FEW_SEQUENCES = 30


class EngineSettings(NamedTuple):
    """All that decides the estimates, beside the alignment."""

    version: str
    options: tuple[str, ...]
    replicates: int


def settings_for(model: ModelConfig, replicates: int) -> EngineSettings:
    """The engine has no HKY, for which GTR stands in."""
    options = ("-gtr",) * (model.substitution != "JC69")
    options += ("-gamma" if model.site_rates == "gamma" else "-nocat",)
    return EngineSettings(installed().version, options, replicates)


@cache
def installed() -> metadata.Distribution:
    try:
        return metadata.distribution("veryfasttree")
    except metadata.PackageNotFoundError:
        raise InputError(
            "data.alignments: this method first estimates gene trees, which needs msnc's trees "
            "extra, pip install '.[trees]'; or give data.gene_trees"
        ) from None


@saved_as("gene tree", revision=1)
def estimate(settings: EngineSettings, locus: Locus) -> list[str]:
    """Unrooted Newick with row numbers as tips: the best tree, or one per bootstrap replicate."""
    if not settings.replicates:
        return [_run(settings, locus.name, locus.states)]
    # Seeded by the alignment, so that runs with other seeds can reuse the estimates.
    rng = np.random.default_rng(int(fingerprint(locus.states), 16))
    return [
        _run(settings, locus.name, locus.states[:, rng.integers(locus.sites, size=locus.sites)])
        for _ in range(settings.replicates)
    ]


def _run(settings: EngineSettings, name: str, states: np.ndarray) -> str:
    # The build that every processor runs, so that all the machines of a cluster agree.
    program = "veryfasttree/bin/VeryFastTree-sse2" + ".exe" * (sys.platform == "win32")
    command = [str(installed().locate_file(program)), *_OPTIONS, *settings.options]
    command += ["-spr", "0"] * (len(states) <= _FEW_SEQUENCES)
    fasta = b"".join(b">%d\n%b\n" % (n, _LETTERS[row].tobytes()) for n, row in enumerate(states))
    try:
        done = subprocess.run(command, input=fasta, capture_output=True)
    except OSError as error:
        raise InputError(f"{command[0]}: cannot be run: {error.strerror}") from None
    if done.returncode or b";" not in done.stdout:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"locus {name}: VeryFastTree failed: {cause}")
    return done.stdout.decode().strip()
