"""What has changed in a run's data or model since it began. Files count by content, not path."""

from collections.abc import Iterator
from typing import Any

from msnc._util.errors import listing
from msnc.config import Config
from msnc.config.section import Section
from msnc.data.loci import Locus
from msnc.executor import fingerprint
from msnc.methods.registry import Problem
from msnc.readers.choice import chosen_network
from msnc.runs.provenance import INPUT_KEYS

Digests = dict[str, str | list[str]]
"""Of each input by its name in a message; under "loci", of each locus."""

_MAY_CHANGE = {
    "output",
    "device",
    "cluster",
    "data.mutation_rate",
    "data.generation_time",
    "data.calibration",
    "network.hypotheses",
    "network.target_mcse",
    "estimation.folder",
    "mcmc.draws",
    "mcmc.target_ess",
    "mcmc.checkpoint_every",
}


def _content(locus: Any) -> Any:
    if isinstance(locus, Locus):
        return locus.individuals, locus.states
    trees = [(t.tips, t.children, t.lengths, t.support, t.weight) for t in locus.trees]
    return locus.weight, trees


def _network_digest(source: str | None, config: Config) -> str:
    if source is not None and source != "distance":
        network = chosen_network(source, config.data, any_root=config.method == "quartets")
        source = network.to_newick()
    return fingerprint(source)


def digests(problem: Problem) -> Digests:
    data, config = problem.data, problem.config
    found: Digests = {"network.start": _network_digest(config.network.start, config)}
    if config.method == "fastnet":
        found["fastnet.guide_tree"] = _network_digest(config.fastnet.guide_tree, config)
    if not hasattr(data, "loci"):
        return found | {"the data": fingerprint(data)}
    return found | {
        "the species map": fingerprint(sorted(data.species_of.items())),
        "loci": [fingerprint(_content(locus))[:16] for locus in data.loci],
    }


def changed_data(problem: Problem, before: Digests, now: Digests) -> Iterator[str]:
    old, new = before.get("loci", []), now.get("loci", [])
    if len(old) != len(new):
        yield f"the data had {len(old)} loci, and now have {len(new)}"
    elif old != new:
        loci = zip(problem.data.loci, old, new, strict=True)
        yield f"the data differ at {listing((f'locus {x.name}' for x, a, b in loci if a != b), 5)}"
    for name in sorted((now.keys() & before.keys()) - {"loci"}):
        if before[name] != now[name]:
            yield f"{name} has changed"


def _settings(config: Config) -> Iterator[tuple[str, object]]:
    """Those that must stay as they are. Input is compared by what was read from it."""
    for key, value in _flattened(config, ""):
        is_free = {key.partition(".")[0], key} & {*_MAY_CHANGE, *INPUT_KEYS, *config.unused_blocks}
        if not is_free and not key.endswith(".max_time"):
            yield key, value


def _flattened(block: Section, prefix: str) -> Iterator[tuple[str, object]]:
    for name, value in block:
        if isinstance(value, Section) and prefix in ("", "data."):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def changed_settings(before: Config, now: Config) -> Iterator[str]:
    old, new = dict(_settings(before)), dict(_settings(now))
    for key in ["method"] if before.method != now.method else new:
        if key in old and old[key] != new[key]:
            was, is_now = ("not set" if x is None else x for x in (old[key], new[key]))
            yield f"{key} was {was}, and is now {is_now}"
