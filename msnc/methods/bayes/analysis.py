"""A Bayesian analysis from its problem, or from its checkpoint, to its files."""

import logging
from pathlib import Path
from typing import Any

from msnc._util.cache import use_persistent_cache
from msnc._util.progress import ProgressBar
from msnc.config import Config, Distribution
from msnc.executor import Executor
from msnc.mcmc.checkpoint import Checkpoint, read_checkpoint
from msnc.mcmc.driver import run_chains
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.outcome import has_draws, outcome_of
from msnc.mcmc.remote import Kind, Remote
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset
from msnc.methods.bayes.posterior import files as outputs
from msnc.methods.bayes.posterior.summary import summarise
from msnc.methods.job import Job
from msnc.results.posterior import NetworkPosterior

logger = logging.getLogger("msnc")


def _announce(metadata: RunMetadata, default_priors: tuple[str, ...]) -> None:
    config, size = metadata.config, ", ".join(f"{n} {what}" for what, n in metadata.size.items())
    logger.info("%d species, %s; seed %d.", len(metadata.species), size, config.seed)
    for name in default_priors:
        prior = getattr(config.prior, name)
        text = prior if isinstance(prior, Distribution) else f"Dirichlet{prior}"
        if name != "reticulations" or not config.network.fixed_topology:
            logger.info("Default prior: %s ~ %s", name, text)


def _write(folder: Path, metadata: RunMetadata, snapshot: Any) -> NetworkPosterior:
    outcome = outcome_of(metadata, snapshot)
    posterior = posterior_dataset(metadata, outcome.draws)
    topologies = Topologies(outcome.draws, metadata.species)
    outputs.write_trace(folder / "trace.nc", outcome, posterior, topologies.index)
    outputs.write_networks(folder / "networks.nwk", topologies)
    if metadata.loci:
        outputs.write_gene_trees(folder, metadata, outcome, topologies)
    return summarise(metadata, outcome, posterior, topologies)


def analyse(problem: Any, kind: Kind, job: Job) -> NetworkPosterior:
    """Run chains of that `kind`, and write the method's own files. Returns the summary."""
    use_persistent_cache()
    metadata = problem.metadata
    cluster = metadata.config.cluster
    with Executor(cluster) as executor, ProgressBar(visible=job.progress) as bar:
        # Before the checkpoint starts the clock, since workers may first wait in a queue.
        remote = Remote(executor, kind, problem) if cluster.uses_dask else None
        checkpoint = Checkpoint(job.checkpoint, metadata)
        sampler = kind(problem, checkpoint)
        sampler.remote = remote
        _announce(metadata, problem.default_priors)
        run_chains(metadata, sampler, bar)
        bar.show("Summarising")
        return _write(job.folder, metadata, checkpoint.snapshot)


def recover(config: Config, job: Job) -> NetworkPosterior | None:
    saved = read_checkpoint(job.checkpoint)
    if saved is None or not has_draws(saved["snapshot"]):
        return None
    with ProgressBar(visible=job.progress) as bar:
        bar.show("Summarising")
        return _write(job.folder, RunMetadata.restored(config, saved["outline"]), saved["snapshot"])
