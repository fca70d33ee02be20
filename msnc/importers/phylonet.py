"""PhyloNet's inference commands as a config."""

from collections.abc import Callable

from msnc._util.errors import excerpt, listing, suggestion
from msnc.importers.config_text import ConfigText, number
from msnc.network import Network, limits
from msnc.network.newick import unquote
from msnc.network.pruning import without_lengths
from msnc.readers.network import parse_network
from msnc.readers.network_files import nexus_networks
from msnc.readers.nexus import commands
from msnc.readers.phylonet import Call, items, parse_call
from msnc.readers.tree_files import parse_tree_file

_METHODS = {
    "mcmc_seq": ("MCMC_SEQ", "bayes"),
    "mcmc_gt": ("MCMC_GT", "bayes"),
    "infernetwork_ml": ("InferNetwork_ML", "ml"),
    "infernetwork_ml_cv": ("InferNetwork_ML_CV", "ml"),
    "infernetwork_ml_bootstrap": ("InferNetwork_ML_Bootstrap", "ml"),
    "infernetwork_mpl": ("InferNetwork_MPL", "mpl"),
}

_OWN_STOP = "msnc counts sweeps over all loci, and stops when its chains agree (mcmc.target_ess)"
_OWN_SEARCH = "msnc has its own search, and always optimises lengths and gammas"
_WHY_NOT = {
    "bayes": {
        **dict.fromkeys(("-cl", "-bl", "-sf"), _OWN_STOP),
        **dict.fromkeys(("-mc3", "-tp"), "msnc runs independent chains (mcmc.chains), none heated"),
        **dict.fromkeys(("-dd", "-ee", "-disableallprior"), "see the keys of the block prior"),
        **dict.fromkeys(("-sgt", "-sps", "-pre", "-gtburnin", "-mupi"), "msnc finds its own start"),
        **dict.fromkeys(("-fixgts", "-fixgttopo"), "give the trees as data.gene_trees instead"),
        "-pl": "chains run in parallel on the cores that there are",
        "-mu": "times and theta are per site; data.mutation_rate adds generations",
        "-pseudo": "the full likelihood is used; for the pseudo-likelihood, see method: mpl",
        "-gtoutgroup": "that sequence stays in the data, unless data.exclude names it",
    },
    "search": {
        **dict.fromkeys(("-m", "-f", "-w", "-md", "-rd", "-o", "-po"), _OWN_SEARCH),
        **dict.fromkeys(("-p", "-r", "-t", "-i", "-l"), _OWN_SEARCH),
        "-di": "use msnc convert --to dendroscope",
        "-fs": "the search may change the start tree, and not only add reticulations to it",
        "-ms": "msnc simulates the gene trees itself",
        "-em": "support is that of softwired clusters",
    },
}


def translate_phylonet(text: str, source: str, config: ConfigText) -> None:
    """Translate the first inference command of a NEXUS file, if it has any command."""
    calls = [parse_call(c) for c in commands(text, source) if c.block == "phylonet"]
    analyses = [x for x in calls if x.command.name in _METHODS and "-sum" not in x.options]
    chosen = analyses[0] if analyses else None
    for call in calls:
        if call is not chosen:
            why = "a config is one analysis" if call in analyses else "not translated"
            config.lose(f"the command {call.command.name}", why)
    if chosen is not None:
        _Translation(chosen, config).run()


class _Translation:
    def __init__(self, call: Call, config: ConfigText) -> None:
        self.call, self.config = call, config
        self.name, self.method = _METHODS[call.command.name]
        self.flag, self.words = "", list[str]()
        self.start: Network | None = None

    def run(self) -> None:
        config, is_bayes = self.config, self.method == "bayes"
        config.heading.append(f"Translated from {self.name} in {self.call.command.source}.")
        config.set("method", self.method, self.name)
        if is_bayes:
            config.heading.append("The priors are msnc's defaults, which are not PhyloNet's.")
        else:
            self.flag, self.words = "the number of reticulations", self.call.arguments[1:]
            self._cap()
            config.set("search.selection", "none", "the best score, as in PhyloNet; try bic too")
        if self.name == "InferNetwork_ML_CV":
            config.set("search.selection", "cross-validation", self.name)
        if self.name == "InferNetwork_ML_Bootstrap":
            config.set("search.bootstrap", 100, "PhyloNet's default")
        if self.name == "MCMC_GT" and "-mr" not in self.call.options:
            config.set("model.max_reticulations", 4, "PhyloNet's default is 10")
            config.warnings.append(
                "Without -mr, MCMC_GT allows 10 reticulations, but this config allows 4, since "
                "each one multiplies the cost; see model.max_reticulations."
            )
        if self.name == "MCMC_SEQ":
            config.set(
                "model.substitution", "JC69", "PhyloNet's default; auto lets the data choose"
            )
            config.suggest(
                "prior.network", "wen-nakhleh", "PhyloNet's, which disfavours reticulations"
            )
        handlers = self._handlers()
        # Known hybrids must suit the start, and PhyloNet lets -varyps overrule -fixps.
        for flag in sorted(self.call.options, key=lambda flag: flag in ("-h", "-varyps")):
            self.flag, self.words = flag, self.call.options[flag]
            if handler := handlers.get(self.flag):
                handler()
            else:
                self._lose(_WHY_NOT["bayes" if is_bayes else "search"].get(self.flag))
        if config.get("network.start") is None and config.get("network.fixed_topology"):
            config.remove("network.fixed_topology")
            config.lose("-fixnettopo", "it needs a start network")

    def _handlers(self) -> dict[str, Callable[[], None]]:
        def sets(key: str, value: Callable[[], object] = self._number) -> Callable[[], None]:
            return lambda: self.config.set(key, value(), self.flag)

        seed = sets("seed", lambda: abs(int(self._number())) % 2**63)
        if self.method != "bayes":
            lengths = {"-bl": sets("search.branch_lengths", lambda: True)}
            return {
                "-a": self._map,
                "-s": self._start,
                "-h": self._hybrids,
                "-rs": seed,
                "-b": self._collapse,
                "-x": sets("search.restarts"),
                "-n": sets("search.top"),
                "-pl": sets("cluster.workers"),
            } | {
                "InferNetwork_ML": lengths,
                "InferNetwork_ML_CV": {"-cv": sets("search.folds")},
                "InferNetwork_ML_Bootstrap": {**lengths, "-sr": sets("search.bootstrap")},
            }.get(self.name, {})
        shared = {"-tm": self._map, "-sd": seed, "-mr": self._cap, "-pp": self._poisson}
        if self.name == "MCMC_GT":
            return {**shared, "-sn": self._start}
        return shared | {
            "-loci": lambda: self.config.heading.append("The file's -loci list stays in force."),
            "-snet": self._start,
            "-dir": self._output,
            "-fixps": sets("model.theta", lambda: self._number() * self._rate()),
            "-varyps": sets("model.theta", lambda: "per-branch"),
            "-murate": sets("model.locus_rates", lambda: "gamma"),
            "-fixnettopo": sets("network.fixed_topology", lambda: True),
            "-gtr": self._gtr,
            "-diploid": self._diploids,
        }

    def _lose(self, why: str | None) -> None:
        self.config.lose(" ".join([self.flag, *self.words]), why or "msnc has no such setting")

    def _items(self) -> list[str]:
        found = [item for item in items(self.words[0]) if item not in "{}"] if self.words else []
        if not found:
            raise self.call.command.error(f"{self.flag} needs a value")
        return found

    def _number(self) -> float:
        return number(self._items()[0], f"{self.call.command.source}: {self.flag}")

    def _rate(self) -> float:
        """Of mutation, by which PhyloNet's times and thetas become substitutions per site."""
        words = self.call.options.get("-mu")
        return number(words[0], f"{self.call.command.source}: -mu") if words else 1

    def _output(self) -> None:
        if not self.words:
            raise self.call.command.error(f"{self.flag} needs a value")
        self.config.set("output", f"{unquote(self.words[0])}/results", self.flag)

    def _cap(self) -> None:
        cap = self._number()
        self.config.set(
            "model.max_reticulations", min(cap, limits.INFERRED_RETICULATIONS), self.flag
        )
        if cap > limits.INFERRED_RETICULATIONS:
            self._lose(f"msnc allows at most {limits.INFERRED_RETICULATIONS}")

    def _poisson(self) -> None:
        prior = {"distribution": "Poisson", "rate": self._number()}
        self.config.set("prior.reticulations", prior, self.flag)

    def _map(self) -> None:
        self.config.set_default("data.species_map", self.call.species_map(), self.flag)

    def _diploids(self) -> None:
        """PhyloNet lists sequences, and msnc species."""
        listed, members = self._items(), self.call.species_map() or {}
        species_of = {name: species for species, names in members.items() for name in names}
        species = dict.fromkeys(species_of.get(name, name) for name in listed)
        mixed = [x for x in species if x not in listed and set(members[x]) - set(listed)]
        if whole := [name for name in species if name not in mixed]:
            self.config.set("data.unphased", whole, self.flag)
        if mixed:
            self._lose(
                f"it lists only some sequences of {listing(mixed)}, and data.unphased takes whole "
                "species; their two-base codes are read as uncertainty"
            )

    def _hybrids(self) -> None:
        """In PhyloNet they are all the species below reticulations, at any depth."""
        names = list(dict.fromkeys(self._items()))
        self.config.set("network.possible_hybrids", names, self.flag)
        has_room = self.config.get("model.max_reticulations") > 0
        if len(names) == 1 and has_room and (not self.start or self.start.reticulations):
            self.config.set("network.hybrids", names, self.flag)
        else:
            self.config.warnings.append(
                f"As with -h, only {listing(names)} may lie below a reticulation. PhyloNet also "
                "requires that each does; network.hybrids would ask for more, a reticulation of "
                "its own for each, so it is not set."
            )

    def _collapse(self) -> None:
        """PhyloNet compares -b with the support as it is written, and takes 100 as "none"."""
        if not 0 < (threshold := self._number()) < 100:
            self.config.heading.append(f"As in PhyloNet, -b {threshold} contracts no branch.")
            return
        trees = parse_tree_file(self.call.command.text, self.call.command.source).trees
        support = [value for x in trees for value in x.tree.support if value is not None]
        if not support or not all(0 <= value <= 100 for value in support):
            self._lose("the gene trees have no support from 0 to 100")
            return
        are_proportions = max(support) <= 1
        percent = round(100 * threshold, 10) if are_proportions and threshold <= 1 else threshold
        if are_proportions and threshold > 1:
            self.config.warnings.append(
                f"The support is in proportions, so PhyloNet's -b {threshold} would contract "
                f"every branch; it is taken as {threshold}%."
            )
        # Below 1, the key is a proportion.
        value = percent if percent >= 1 else percent / 100
        self.config.set("data.collapse_below", value, f"-b {threshold}, which is {percent:g}%")

    def _gtr(self) -> None:
        values = [number(word, f"{self.call.command.source}: -gtr") for word in self._items()]
        if len(values) != 10:
            raise self.call.command.error("-gtr needs four frequencies and six rates")
        if "-diploid" in self.call.options:
            self.config.warnings.append(
                "Beside -diploid, PhyloNet ignores -gtr and uses JC69; this config uses GTR."
            )
        self.config.set("model.substitution", "GTR", self.flag)
        self.config.set("model.frequencies", values[:4], "A, C, G, T")
        self.config.set("model.exchangeabilities", values[4:], "AC, AG, AT, CG, CT, GT")

    def _start(self) -> None:
        text, source = self.call.command.text, self.call.command.source
        name, *others = self._items()
        known = dict(
            nexus_networks(text, source, "trees") + nexus_networks(text, source, "networks")
        )
        if name not in known:
            cause = f"{self.flag}: no network is called {excerpt(name)}{suggestion(name, known)}"
            raise self.call.command.error(cause)
        self.start = parse_network(known[name], source)
        if self._rate() != 1:
            self.start = without_lengths(self.start)
        self.config.set_start(self.start, f"{self.flag} {name}")
        if others:
            self._lose("there is one start network, so the first was taken")
