"""A Bayesian analysis from its problem, or from its checkpoint, to its files."""

import logging
from pathlib import Path
from typing import Any

from msnc._util.progress import ProgressBar
from msnc.config import Config, Distribution
from msnc.executor import Executor
from msnc.mcmc.checkpoint import Checkpoint, read_checkpoint
from msnc.mcmc.compilation import use_persistent_cache
from msnc.mcmc.description import Outline
from msnc.mcmc.driver import run_chains
from msnc.mcmc.outcome import has_draws, outcome_of
from msnc.mcmc.remote import Kind, Remote
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset
from msnc.methods.bayes.posterior import files as outputs
from msnc.methods.bayes.posterior.summary import summarise
from msnc.methods.job import Job

logger = logging.getLogger("msnc")


def _announce(outline: Outline, default_priors: tuple[str, ...]) -> None:
    config, size = outline.config, ", ".join(f"{n} {what}" for what, n in outline.size.items())
    logger.info("%d species, %s; seed %d.", len(outline.species), size, config.seed)
    for name in default_priors:
        prior = getattr(config.prior, name)
        text = prior if isinstance(prior, Distribution) else f"Dirichlet{prior}"
        if name != "reticulations" or not config.network.fixed_topology:
            logger.info("Default prior: %s ~ %s", name, text)


def _write(folder: Path, outline: Outline, snapshot: Any) -> dict[str, Any]:
    outcome = outcome_of(outline, snapshot)
    posterior = posterior_dataset(outline, outcome.draws)
    topologies = Topologies(outcome.draws, outline.species)
    outputs.write_trace(folder / "trace.nc", outcome, posterior, topologies.index)
    outputs.write_networks(folder / "networks.nwk", topologies)
    if outline.loci:
        outputs.write_gene_trees(folder, outline, outcome, topologies)
    return summarise(outline, outcome, posterior, topologies)


def analyse(problem: Any, kind: Kind, job: Job) -> dict[str, Any]:
    """Run chains of that `kind`, and write the method's own files. Returns the summary."""
    use_persistent_cache()
    outline = problem.outline
    cluster = outline.config.cluster
    with Executor(cluster) as executor, ProgressBar(visible=job.progress) as bar:
        # Before the checkpoint starts the clock, since workers may first wait in a queue.
        remote = Remote(executor, kind, problem) if cluster.uses_dask else None
        checkpoint = Checkpoint(job.checkpoint, outline)
        sampler = kind(problem, checkpoint)
        sampler.remote = remote
        _announce(outline, problem.default_priors)
        run_chains(outline, sampler, bar)
        bar.show("Summarising")
        return _write(job.folder, outline, checkpoint.snapshot)


def recover(config: Config, job: Job) -> dict[str, Any] | None:
    saved = read_checkpoint(job.checkpoint)
    if saved is None or not has_draws(saved["snapshot"]):
        return None
    with ProgressBar(visible=job.progress) as bar:
        bar.show("Summarising")
        return _write(job.folder, Outline.restored(config, saved["outline"]), saved["snapshot"])
