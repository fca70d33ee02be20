"""What a run is made with and from: versions, the platform, and checksums of its input."""

import hashlib
import json
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from operator import attrgetter
from pathlib import Path
from typing import Any

from msnc._util import limits
from msnc._util.errors import InputError
from msnc.config import Config
from msnc.config.values import as_list, is_newick
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.readers.files import expand
from msnc.results.parts import DataUsed, InputChecksum, Provenance

INPUT_KEYS = (
    "data.alignments",
    "data.variants",
    "data.regions",
    "data.reference",
    "data.mask",
    "data.gene_trees",
    "data.concordance_factors",
    "data.distances",
    "data.partitions",
    "data.species_map",
    "network.start",
    "fastnet.guide_tree",
)
# Those that can change a result.
_PACKAGES = ("msnc", "jax", "jaxlib", "numpy", "scipy", "numpyro", "arviz", "veryfasttree")
_SCALED_PRIORS = ("root_height", "theta", "psi", "speciation_rate", "hybridization_rate")


def input_sources(config: Config) -> Iterator[tuple[str, Path | str]]:
    """Under each key, its files; then, as one text, whatever is written in place of a file."""
    for key in INPUT_KEYS:
        inline = []
        for source in as_list(attrgetter(key)(config)):
            if isinstance(source, dict):
                inline.append(json.dumps(source, sort_keys=True))
            elif isinstance(source, str) and is_newick(source):
                inline.append(source)
            elif source != "distance":
                with suppress(InputError):  # a file that is not there was not read
                    yield from ((key, x) for x in expand(Path(source)) if not os.path.isdir(x))
        if inline:
            yield key, "\n".join(inline)
    for name, hypothesis in config.network.hypotheses.items():
        if (source := hypothesis.start) and source != "distance":
            yield f"network.hypotheses.{name}", source if is_newick(source) else Path(source)


def _checksum(key: str, source: Path | str) -> InputChecksum:
    if isinstance(source, str):
        return InputChecksum(key=key, path=None, sha256=hashlib.sha256(source.encode()).hexdigest())
    digest = None
    # A pipe cannot be read twice, and a folder may hold files that the readers passed over.
    with suppress(OSError):
        if source.is_file() and source.stat().st_size <= limits.DATA_BYTES:
            with source.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
    return InputChecksum(key=key, path=str(source), sha256=digest)


def data_used(data: Any) -> DataUsed:
    """A matrix or a table has no loci, and its individuals are merged into species."""
    individuals: dict[str, list[str]] = {species: [] for species in data.species}
    for name, species in sorted(getattr(data, "species_of", {}).items()):
        individuals.setdefault(species, []).append(name)
    has_loci = isinstance(data, Loci | GeneTrees)
    return DataUsed(
        individuals=individuals if any(individuals.values()) else None,
        loci=[locus.name for locus in data.loci] if has_loci else None,
    )


def provenance_of(config: Config, data: object = None) -> Provenance:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):  # an extra, or msnc run from a clone
            versions[name] = version(name)
    unused = config.unused_blocks
    inputs = [_checksum(key, x) for key, x in input_sources(config) if not key.startswith(unused)]
    used = None if data is None else data_used(data)
    return Provenance(versions=versions, platform=platform.platform(), inputs=inputs, used=used)


def keys_from_data(asked: Config, problem: Any) -> list[str]:
    """Those of a Bayesian model that `asked` left open, and that the alignments then settled."""
    if asked.method != "bayes" or not asked.data.has_sequences:
        return []
    # The defaults of Wen and Nakhleh's prior are constants.
    scaled = () if asked.prior.network == "wen-nakhleh" else _SCALED_PRIORS
    priors = [f"prior.{key}" for key in problem.default_priors if key in scaled]
    return [*(f"model.{key}" for key in asked.model.open_keys), *priors]


def unrecorded(versions: dict[str, str]) -> Provenance:
    """For a run that stored no provenance, or only some `versions`."""
    return Provenance(versions=versions, platform=None, inputs=None)


def resumed(before: Provenance, now: Provenance) -> Provenance:
    """The provenance of a run that goes on, perhaps from a config that spells out its choices."""
    if before.from_data:
        now = now.replace(from_data=before.from_data)
    later = {"used": now.used, "from_data": now.from_data}
    is_same = dict(now) == dict(before) | {"resumed_from": None} | later
    return before.replace(used=now.used) if is_same else now.replace(resumed_from=before)
