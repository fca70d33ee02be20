"""A BPP control file as a config."""

import os
import re
from pathlib import Path
from typing import Any

from msnc._util import limits
from msnc._util.errors import InputError, excerpt, listing
from msnc._util.text import read_text
from msnc.importers.config_text import ConfigText, number
from msnc.network import Network
from msnc.network.pruning import restricted, without_lengths
from msnc.readers.network import parse_network
from msnc.readers.network_files import find_network, is_bpp_control

_OPTION = re.compile(r"\s*+([A-Za-z][\w&]*+)\s*+=([^#*]*+)")
# The names and the numbers of their sequences, up to the tree.
_SAMPLES = re.compile(r"^[ \t]*+species&tree\s*+=([^(]*+)", re.MULTILINE | re.IGNORECASE)
# Values that ask for what msnc does anyway.
_AS_IN_MSNC = {
    "speciesdelimitation": "0",
    "speciestree": "0",
    "cleandata": "0",
    "usedata": "1",
    "clock": "1",
    "locusrate": "0",
    "heredity": "0",
    "seed": "-1",
}
_MIGRATION = "msnc models gene flow as reticulations, not as continuous migration"
_OWN_STOP = "msnc stops when its chains agree; to fix the length, see the block mcmc"
_WHY_NOT = {
    **dict.fromkeys(("migration", "migprior", "wprior", "geneflow"), _MIGRATION),
    **dict.fromkeys(("burnin", "sampfreq", "nsample"), _OWN_STOP),
    **dict.fromkeys(
        ("print", "printlocus", "outfile", "mcmcfile"), "all goes to the output folder"
    ),
    **dict.fromkeys(("threads", "loadbalance", "arch"), "chains run on the cores that there are"),
    "speciesdelimitation": "species are as the species map gives them",
    "speciesmodelprior": "ranked trees are equally likely, as with speciesmodelprior = 0",
    "cleandata": "sites with gaps or ambiguity codes are kept",
    "clock": "the clock is strict or relaxed",
    "finetune": "steps are tuned during warm-up",
    "checkpoint": "runs always keep a checkpoint; see msnc run --resume",
    "heredity": "scalars are not estimated; give them as model.ploidy",
    "datefile": "all sequences are taken as sampled today",
}
_LENGTH_KEYS = {"burnin": "mcmc.warmup", "sampfreq": "mcmc.thin", "nsample": "mcmc.draws"}
_SUBSTITUTION: dict[str, dict[str, object]] = {
    "JC69": {"substitution": "JC69"},
    "K80": {"substitution": "HKY", "frequencies": [0.25] * 4},
    "F81": {"substitution": "HKY", "kappa": 1},
    "HKY": {"substitution": "HKY"},
    "GTR": {"substitution": "GTR"},
}


def translate_bpp(text: str, path: Path, config: ConfigText) -> None:
    config.heading.append(f"Translated from the BPP control file {path}.")
    config.set("method", "bayes")
    config.set("model.theta", "per-branch", "BPP's default")
    # As in BPP, the last of two lines counts.
    options = {
        match[1].lower(): _Option(match[1], match[2], path, line, config)
        for line, row in enumerate(text.split("\n"), 1)
        if (match := _OPTION.match(row))
    }
    searches = "speciestree" in options and options["speciestree"].words[:1] == ["1"]
    ghosts = _network(text, str(path), config, searches) if is_bpp_control(text) else []
    if searches:
        config.set("model.max_reticulations", 0, "speciestree = 1; raise it to look for gene flow")
        options.setdefault("speciesmodelprior", _Option("speciesmodelprior", "1", path, 0, config))
    for key, option in options.items():
        is_handled = key == "species&tree" or (key == "speciestree" and searches)
        is_idle = key == "speciesmodelprior" and (not searches or option.words == ["0"])
        if key in ("phase", "diploid"):
            species = options["species&tree"].words[1:] if "species&tree" in options else []
            option.phase(species, ghosts)
        elif not (is_handled or is_idle or option.words[:1] == [_AS_IN_MSNC.get(key)]):
            option.translate(key)


def _network(text: str, source: str, config: ConfigText, searches: bool) -> list[str]:
    """Returns the species that have no sequences."""
    found = find_network(text, source)
    network, ghosts = parse_network(found, source), _ghosts(found.text)
    sampled = _without_ghosts(network, ghosts, source, config) if ghosts else network
    config.set_start(without_lengths(sampled), "species&tree")
    if not searches:
        config.set("network.fixed_topology", True, "as in BPP; set it to false to search networks")
    if any(edge.length == 0 for edge in network.edges):
        config.lose("tau-parent=no", "each parent of a hybrid has its own age")
    return ghosts


def _ghosts(text: str) -> list[str]:
    words = found[1].split()[1:] if (found := _SAMPLES.search(text)) else []
    half = len(words) // 2
    if len(words) % 2 or not all(map(str.isdigit, words[half:])):
        return []
    return [name for name, count in zip(words[:half], words[half:], strict=True) if count == "0"]


def _without_ghosts(
    network: Network, ghosts: list[str], source: str, config: ConfigText
) -> Network:
    """No lineage starts in a ghost, so those of the other species take the same routes."""
    if len(sampled := set(network.species) - set(ghosts)) < 2:
        raise InputError(f"{source}: species&tree gives sequences to fewer than two species")
    pruned = restricted(network, sampled)
    text = (
        f"Unsampled species are not supported, so {listing(ghosts)}, with 0 sequences, cannot be "
        "a tip of network.start."
    )
    if lost := len(network.reticulations) - len(pruned.reticulations):
        text += f" {lost} reticulation(s) went with that."
    elif pruned.reticulations:
        text += " Every reticulation is kept; a donor need not have left a sampled species."
    if any(
        network.cluster(edge.child).isdisjoint(sampled)
        for edge in network.child_edges(network.root)
    ):
        text += " The root is now a younger node than the one that tauprior was meant for."
    config.warnings.append(text)
    return pruned


class _Option:
    def __init__(self, name: str, value: str, path: Path, line: int, config: ConfigText) -> None:
        self.name, self.words, self.config = name, value.split(), config
        self.written = f"{name} = {' '.join(self.words)}"
        self.folder, self.place = path.parent, f"{path}, line {line}: {name}"

    def translate(self, key: str) -> None:
        if not self.words:
            raise InputError(f"{self.place} has no value")
        first = self.words[0].lower()
        match key:
            case "seqfile" | "imapfile":
                self._data("data.alignments" if key == "seqfile" else "data.species_map")
            case "jobname":
                self._set("output", "-".join([*self.words, "msnc"]))
            case "seed":
                if (seed := self._numbers(1)[0]) > 0:
                    self._set("seed", seed)
            case "nloci":
                self._set("data.first_loci", self._numbers(1)[0] or None)
            case "usedata" if first == "0":
                self._set("mcmc.prior_only", True)
            case "thetaprior" | "tauprior":
                self._gamma_prior("prior.theta" if key == "thetaprior" else "prior.root_height")
            case "phiprior" | "gammaprior":
                a, b = self._numbers(2)
                if a == b:
                    beta = {"distribution": "Beta", "concentration1": a, "concentration0": b}
                    self._set("prior.gamma", beta)
                else:
                    self._lose("msnc's prior.gamma does not tell a hybrid's two parents apart")
            case "thetamodel" if first in ("linked-all", "linked-none"):
                self._set("model.theta", "shared" if first == "linked-all" else "per-branch")
            case "model":
                self._substitution(first.upper())
            case "alphaprior":
                self._site_rates()
            case "locusrate" if first == "1":
                self._set("model.locus_rates", "gamma")
                self._lose(
                    "rates have mean 1, and the prior on their shape is prior.locus_rate_shape"
                )
            case "locusrate" if first == "2":
                self._set("model.locus_rates", "gamma")
                self._lose("the rates of loci are estimated, and not read from the file")
            case "clock" if first in ("2", "3", "4"):
                self._set("model.clock", "relaxed")
                self._lose(
                    "rates are independent and log-normal by branch, and all loci share them"
                )
            case "heredity" if first == "2" and self.words[1:]:
                path = Path(self._file(self.words[1:]))
                words = read_text(path, limits.TABLE_BYTES).split()
                self._set("model.ploidy", [number(word, str(path)) for word in words])
            case _:
                self._lose(_WHY_NOT.get(key, "msnc has no such setting"))
                if key in _LENGTH_KEYS:
                    self.config.suggest(_LENGTH_KEYS[key], self._numbers(1)[0], self.name)

    def phase(self, species: list[str], ghosts: list[str]) -> None:
        """A digit for each of the `species`, as species&tree lists them."""
        digits = set(self.words)
        if digits == {"1"}:
            self._set("data.unphased", True)
        elif digits == {"0", "1"} and len(self.words) == len(species):
            pairs = zip(species, self.words, strict=True)
            names = [name for name, digit in pairs if digit == "1" and name not in ghosts]
            self._set("data.unphased", names or None)
        elif digits - {"0"}:
            raise InputError(
                f"{self.place}: expected 0 or 1 for each of the {len(species)} species of "
                f"species&tree, not {excerpt(' '.join(self.words))}"
            )

    def _set(self, key: str, value: Any) -> None:
        if value is not None:
            self.config.set(key, value, self.written)

    def _lose(self, why: str) -> None:
        self.config.lose(self.written, why)

    def _numbers(self, count: int, skip: int = 0) -> list[float]:
        words = [*self.words[skip:], *[""] * count]
        return [number(word, self.place) for word in words[:count]]

    def _file(self, words: list[str]) -> str:
        """BPP looks in the working directory, which is most often that of the control file."""
        name = " ".join(words).strip("'\"")
        places = [os.path.abspath(self.folder / name), os.path.abspath(name)]
        return next(filter(os.path.exists, places), places[0])

    def _data(self, key: str) -> None:
        if self.config.get(key) is None:
            self.config.set(key, path := self._file(self.words), self.name)
            self.config.absent_files += [path] * (not os.path.exists(path))

    def _gamma_prior(self, key: str) -> None:
        family = self.words[0].lower()
        if family == "beta":
            self._lose("msnc has no scaled beta prior, so its default is used")
            return
        shape, rate = self._numbers(2, skip=int(family in ("gamma", "invgamma")))
        name = "Gamma" if family == "gamma" else "InverseGamma"
        # Bare numbers were a gamma in early versions. At most one reading has a mean below 1.
        if family not in ("gamma", "invgamma") and rate > shape > 0:
            name = "Gamma"
            self.config.warnings.append(
                f"{self.written} is taken as a gamma prior with mean {shape / rate:.3g}, as in "
                "BPP 3. BPP 4 would read an inverse gamma, with a mean above 1 substitution per "
                "site; if that is meant, write invgamma before the numbers."
            )
            if key == "prior.root_height" and self.words[2:3] not in ([], ["1"], ["1.0"]):
                self._lose("the third number is not used: the other ages are uniform, as with 1")
        self._set(key, {"distribution": name, "concentration": shape, "rate": rate})

    def _substitution(self, name: str) -> None:
        for key, value in _SUBSTITUTION.get(name, _SUBSTITUTION["GTR"]).items():
            self._set(f"model.{key}", value)
        if name not in _SUBSTITUTION:
            self._lose("GTR is used instead, with one set of parameters for all loci")
        elif name != "JC69":
            self._lose("the model is kept, but all loci share its parameters")

    def _site_rates(self) -> None:
        shape, rate = self._numbers(2)
        categories = self._numbers(1, skip=2)[0] if self.words[2:] else 4
        if categories > 1:
            self._set("model.site_rates", "gamma")
            self._set("model.rate_categories", categories)
            self._set(
                "prior.alpha", {"distribution": "Gamma", "concentration": shape, "rate": rate}
            )
            self._lose("the prior is kept, but all loci share one alpha")
