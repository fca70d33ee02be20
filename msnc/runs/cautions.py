"""What the user should know about the data before trusting any result from them."""

from collections.abc import Iterator, Sequence

from msnc._util.errors import listing
from msnc.config import Config
from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.inspection import Suspect, inspection_of, suspect_loci
from msnc.methods.registry import Problem

_NAMED = 5


def cautions(problem: Problem) -> list[str]:
    """Sentences for the log and for the result's warnings."""
    config, data = problem.config, problem.data
    if not isinstance(data, Loci | GeneTrees) or (
        config.method == "bayes" and config.mcmc.prior_only
    ):
        return []
    found = list(_about_the_clock(config, data))
    if suspects := inspection_of(data).suspects:
        found.insert(0, f"{about_suspects(suspects)} {_fate_of_suspects(config)}")
    return found


def about_suspects(suspects: Sequence[Suspect]) -> str:
    count = len(suspect_loci(suspects))
    subject = "1 locus looks" if count == 1 else f"{count} loci look"
    return f"{subject} wrong. {listing(map(str, suspects), _NAMED, '; ')}."


def _fate_of_suspects(config: Config) -> str:
    if config.method == "bayes" or config.estimation.keep_suspects:
        return "One such locus can pass for gene flow; mend or remove them."
    return "Gene trees are estimated without those sequences; see estimation.keep_suspects."


def _about_the_clock(config: Config, data: Loci | GeneTrees) -> Iterator[str]:
    if config.method == "bayes":
        return
    uses_times = config.method == "distance" or config.search.branch_lengths
    guesses_roots = isinstance(data, Loci) and config.data.outgroup is None
    if not (uses_times or guesses_roots) or not (clock := inspection_of(data).clock).rejects:
        return
    text = f"The data reject a molecular clock: {clock.reason}."
    if uses_times:
        text += (
            " This method takes the gene trees' lengths as times, so it may mistake that for gene "
            "flow; compare with method: mpl, which needs only topologies."
        )
    if guesses_roots:
        text += " The roots of the gene trees are in doubt; set data.outgroup."
    yield text
