"""The best method that is forecast to finish in the default time."""

import numpy as np

from msnc._util.errors import InputError
from msnc.config import Config
from msnc.data.loci import MISSING, Loci
from msnc.data.observed_trees import GeneTrees
from msnc.importers.config_text import ConfigText
from msnc.methods.registry import method_named
from msnc.runs.forecasts import (
    candidates,
    cpu_seconds,
    duration,
    fitting_count,
    most_sequences,
    quietly,
)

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
_FEWEST_VARYING = 10


def choose_method(
    draft: ConfigText, config: Config, data: Loci | GeneTrees, *, is_rooted: bool
) -> InputError | None:
    """Returns why no method takes the data, if none does.

    The limit is on CPU time, so that the choice is the same on every machine.
    """
    methods, budget = candidates(data, is_rooted=is_rooted), config.mcmc.max_time
    if isinstance(data, Loci) and methods[0] == "bayes" and _is_plainly_small(data):
        draft.set("method", "bayes", _WHAT["bayes"])
        return None
    are_poor = isinstance(data, Loci) and _are_too_poor_for_trees(data)
    forecasts = {}
    for method in methods:
        if (seconds := cpu_seconds(config, method)) is None:
            continue
        is_cut = method == "bayes" and are_poor and seconds > budget
        if is_cut and (fitting := fitting_count(config, len(data.loci), seconds, budget)):
            count, seconds = fitting
            draft.set("data.loci", {"count": count, "seed": 1}, "as many as fit in mcmc.max_time")
        forecasts[method] = seconds
        if seconds <= budget:
            break
    if not forecasts:
        draft.set("method", "mpl")
        return refusal(config.model_copy(update={"method": "mpl"}))
    chosen = min(forecasts, key=forecasts.__getitem__)
    draft.set("method", chosen, _WHAT[chosen])
    draft.heading.append(f"The run is forecast at about {duration(forecasts[chosen])} of CPU time.")
    if isinstance(data, Loci) and chosen != "bayes":
        why = "To weigh and date a reticulation"
        if are_poor:
            why = "But most loci vary too little for good gene trees. So if you can"
        (draft.warnings if are_poor else draft.heading).append(
            f"The data are too large for method: bayes. {why}, use it with data.species, "
            "data.individuals_per_species and data.loci."
        )
    return None


def refusal(config: Config) -> InputError | None:
    """Why a run would not begin, if it would not."""
    try:
        with quietly():
            method_named(config.method).prepare(config)
    except InputError as error:
        return error
    return None


def _are_too_poor_for_trees(data: Loci) -> bool:
    """As RAD loci often are. A method that estimates gene trees takes them as true."""
    known = (np.where(x.states == MISSING, 0, x.states) for x in data.loci[:_FEW_LOCI])
    varying = [(np.bitwise_count(np.bitwise_or.reduce(states)) > 1).sum() for states in known]
    return bool(np.median(varying) < _FEWEST_VARYING)


def _is_plainly_small(data: Loci) -> bool:
    is_narrow = len(data.loci) <= _FEW_LOCI and most_sequences(data) <= _FEW_SEQUENCES
    return is_narrow and sum(locus.states.size for locus in data.loci) <= _FEW_BASES
