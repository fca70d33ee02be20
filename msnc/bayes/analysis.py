"""A Bayesian analysis from its config to its files."""

import logging
from pathlib import Path
from typing import Any

from msnc.bayes import outputs
from msnc.bayes.driver import run_chains
from msnc.bayes.model import build_model
from msnc.bayes.problem import Problem
from msnc.bayes.start import start_positions
from msnc.bayes.summary import summarise
from msnc.bayes.topologies import Topologies
from msnc.bayes.trace import posterior_dataset
from msnc.bayes.warmup import start_count
from msnc.compilation import use_persistent_cache
from msnc.config import Distribution
from msnc.progress import ProgressBar

logger = logging.getLogger("msnc")


def _announce(problem: Problem) -> None:
    data, config = problem.data, problem.config
    sites = sum(locus.sites for locus in data.loci)
    logger.info(
        "%d species, %d loci, %d sites; seed %d.",
        len(data.species),
        len(data.loci),
        sites,
        config.seed,
    )
    for name in problem.default_priors:
        prior = getattr(config.prior, name)
        text = prior if isinstance(prior, Distribution) else f"Dirichlet{prior}"
        if name != "reticulations" or not config.network.fixed_topology:
            logger.info("Default prior: %s ~ %s", name, text)


def analyse(problem: Problem, folder: Path, *, progress: bool) -> dict[str, Any]:
    """Run the chains and write the method's own files to `folder`. Returns the summary."""
    use_persistent_cache()
    model, starts = build_model(problem), start_positions(problem, start_count(problem))
    _announce(problem)
    with ProgressBar(visible=progress) as bar:
        outcome = run_chains(problem, model, starts, bar)
        bar.show("Summarising")
        posterior = posterior_dataset(problem, outcome.draws)
        topologies = Topologies(outcome.draws, problem.data.species)
        outputs.write_trace(folder / "trace.nc", outcome, posterior, topologies.index)
        outputs.write_networks(folder / "networks.nwk", topologies)
        if not problem.config.mcmc.prior_only:
            outputs.write_gene_trees(folder, problem, outcome, topologies)
        return summarise(problem, outcome, posterior, topologies)
