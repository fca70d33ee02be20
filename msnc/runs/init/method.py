"""The best method that is forecast to finish in the default time."""

from msnc.config import Config
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.importers.config_text import ConfigText
from msnc.runs.forecasts import candidates, cpu_seconds, duration, most_sequences

_WHAT = {
    "bayes": "a posterior of dated networks, from the sequences themselves",
    "ml": "the exact likelihood of gene trees",
    "mpl": "a pseudo-likelihood of triplets; ml is exact, but too costly here",
    "quartets": "a pseudo-likelihood of quartets, which needs no roots",
    "fastnet": "divides the species into small problems",
    "distance": "the only one that takes data so large",
}
# Such alignments take minutes, and the forecast would have to wait for JAX.
_FEW_LOCI, _FEW_SEQUENCES, _FEW_BASES = 500, 10, 1_000_000


def choose_method(
    draft: ConfigText, config: Config, data: Loci | GeneTrees, *, is_rooted: bool
) -> None:
    """The limit is on CPU time, so that the choice is the same on every machine."""
    methods = candidates(data, is_rooted=is_rooted)
    if isinstance(data, Loci) and methods[0] == "bayes" and _is_plainly_small(data):
        return draft.set("method", "bayes", _WHAT["bayes"])
    forecasts = {}
    for method in methods:
        if (seconds := cpu_seconds(config, method)) is not None:
            forecasts[method] = seconds
            if seconds <= config.mcmc.max_time:
                break
    if not forecasts:
        # The cause is not the size, and the caller says what it is.
        return draft.set("method", "mpl" if isinstance(data, GeneTrees) else methods[0])
    chosen = min(forecasts, key=forecasts.__getitem__)
    draft.set("method", chosen, _WHAT[chosen])
    draft.heading.append(f"The run is forecast at about {duration(forecasts[chosen])} of CPU time.")
    if isinstance(data, Loci) and chosen != "bayes":
        draft.heading.append(
            "The data are too large for method: bayes. To weigh and date a reticulation, use it "
            "with data.species, data.individuals_per_species and data.loci."
        )


def _is_plainly_small(data: Loci) -> bool:
    is_narrow = len(data.loci) <= _FEW_LOCI and most_sequences(data) <= _FEW_SEQUENCES
    return is_narrow and sum(locus.states.size for locus in data.loci) <= _FEW_BASES
