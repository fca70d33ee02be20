"""PhyloNet's inference commands as a config."""

from collections.abc import Callable

from msnc._util.errors import excerpt, suggestion
from msnc.importers.config_text import ConfigText, number
from msnc.network import limits
from msnc.network.newick import unquote
from msnc.readers import parse_trees
from msnc.readers.network import parse_network
from msnc.readers.network_files import nexus_networks
from msnc.readers.nexus import commands
from msnc.readers.phylonet import Call, items, parse_call

_METHODS = {
    "mcmc_seq": ("MCMC_SEQ", "bayes"),
    "mcmc_gt": ("MCMC_GT", "bayes"),
    "infernetwork_ml": ("InferNetwork_ML", "ml"),
    "infernetwork_mpl": ("InferNetwork_MPL", "mpl"),
}

_OWN_STOP = "msnc counts sweeps over all loci, and stops when its chains agree (mcmc.target_ess)"
_OWN_SEARCH = "msnc has its own search, and always optimises lengths and gammas"
_WHY_NOT = {
    "bayes": {
        **dict.fromkeys(("-cl", "-bl", "-sf"), _OWN_STOP),
        **dict.fromkeys(("-mc3", "-tp"), "msnc runs independent chains (mcmc.chains), none heated"),
        **dict.fromkeys(("-dd", "-ee", "-disableallprior"), "see the keys of the block prior"),
        **dict.fromkeys(("-sgt", "-sps", "-pre", "-gtburnin"), "msnc finds its own start"),
        **dict.fromkeys(("-fixgts", "-fixgttopo"), "give the trees as data.gene_trees instead"),
        "-pl": "chains run in parallel on the cores that there are",
        "-mu": "times are in substitutions per site; data.mutation_rate adds generations",
        "-pseudo": "the full likelihood is used; for the pseudo-likelihood, see method: mpl",
        "-sum": "use msnc summarize",
    },
    "search": {
        **dict.fromkeys(("-m", "-f", "-w", "-md", "-rd", "-o", "-po"), _OWN_SEARCH),
        **dict.fromkeys(("-p", "-r", "-t", "-i", "-l"), _OWN_SEARCH),
        "-di": "use msnc convert --to dendroscope",
        "-fs": "network.start is only where the search begins",
    },
}


def translate_phylonet(text: str, source: str, config: ConfigText) -> None:
    """Translate the first inference command of a NEXUS file, if it has any command."""
    calls = [parse_call(c) for c in commands(text, source) if c.block == "phylonet"]
    chosen = next((call for call in calls if call.command.name in _METHODS), None)
    for call in calls:
        if call is not chosen:
            why = "a config is one analysis" if call.command.name in _METHODS else "not translated"
            config.lose(f"the command {call.command.name}", why)
    if chosen is not None:
        _Translation(chosen, config).run()


class _Translation:
    def __init__(self, call: Call, config: ConfigText) -> None:
        self.call, self.config = call, config
        self.name, self.method = _METHODS[call.command.name]
        self.flag, self.words = "", list[str]()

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
        if self.name == "MCMC_SEQ":
            config.set(
                "model.substitution", "JC69", "PhyloNet's default; auto lets the data choose"
            )
            config.suggest(
                "prior.network", "wen-nakhleh", "PhyloNet's, which disfavours reticulations"
            )
        handlers = self._handlers()
        for flag, words in self.call.options.items():
            self.flag, self.words = flag, words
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
            return {
                "-a": self._map,
                "-s": self._start,
                "-h": sets("network.hybrids", self._items),
                "-rs": seed,
                "-b": self._collapse,
                "-x": sets("search.restarts"),
                "-n": sets("search.top"),
                "-pl": sets("cluster.workers"),
            } | (
                {"-bl": sets("search.branch_lengths", lambda: True)} if self.method == "ml" else {}
            )
        shared = {"-tm": self._map, "-sd": seed, "-mr": self._cap, "-pp": self._poisson}
        if self.name == "MCMC_GT":
            return {**shared, "-sn": self._start}
        return shared | {
            "-loci": lambda: self.config.heading.append("The file's -loci list stays in force."),
            "-snet": self._start,
            "-dir": self._output,
            "-fixps": sets("model.theta"),
            "-varyps": sets("model.theta", lambda: "per-branch"),
            "-murate": sets("model.locus_rates", lambda: "gamma"),
            "-fixnettopo": sets("network.fixed_topology", lambda: True),
            "-gtr": self._gtr,
            "-diploid": sets("data.unphased", self._items),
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

    def _collapse(self) -> None:
        trees = parse_trees(self.call.command.text, source=self.call.command.source)
        if any(tree.support for tree in trees):
            self.config.set("data.collapse_below", self._number(), self.flag)
        else:
            self._lose("the gene trees have no support")

    def _gtr(self) -> None:
        values = [number(word, f"{self.call.command.source}: -gtr") for word in self._items()]
        if len(values) != 10:
            raise self.call.command.error("-gtr needs four frequencies and six rates")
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
        self.config.set_start(parse_network(known[name], source), f"{self.flag} {name}")
        if others:
            self._lose("there is one start network, so the first was taken")
