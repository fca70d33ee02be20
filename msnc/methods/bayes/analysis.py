"""A Bayesian analysis from its problem, or from its checkpoint, to its files."""

from functools import partial
from pathlib import Path
from typing import Any

from msnc._util.progress import ProgressBar
from msnc.config import Config
from msnc.mcmc.checkpoint import read_checkpoint
from msnc.mcmc.draws import Snapshot
from msnc.mcmc.driver import Sampler, run_chains
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.outcome import Outcome, has_draws
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import posterior_dataset
from msnc.methods.bayes.posterior import files as outputs
from msnc.methods.bayes.posterior.summary import summarise
from msnc.methods.bayes.stored import SEQUENCES
from msnc.methods.job import Job
from msnc.results.posterior import NetworkPosterior
from msnc_kernels.state.position import Position


def _write(folder: Path, metadata: RunMetadata, snapshot: Snapshot) -> NetworkPosterior:
    outcome = Outcome(metadata, snapshot, partial(SEQUENCES.load, Position))
    posterior = posterior_dataset(metadata, outcome.draws)
    topologies = Topologies(outcome.draws, metadata.species)
    outputs.write_trace(folder / "trace.nc", metadata, outcome, posterior, topologies)
    outputs.write_networks(folder / "networks.nwk", topologies)
    if metadata.loci:
        outputs.write_gene_trees(folder, metadata, outcome, topologies)
    return summarise(metadata, outcome, posterior, topologies)


def analyse(problem: Any, sampler_type: type[Sampler], job: Job) -> NetworkPosterior:
    """Run the chains, and write the method's own files. Returns the summary."""
    with ProgressBar(visible=job.progress) as bar:
        snapshot = run_chains(sampler_type, problem, job.checkpoint, bar)
        bar.show("Summarising")
        return _write(job.folder, problem.metadata, snapshot)


def recover(config: Config, job: Job) -> NetworkPosterior | None:
    saved = read_checkpoint(job.checkpoint)
    if saved is None or not has_draws(saved["snapshot"]):
        return None
    with ProgressBar(visible=job.progress) as bar:
        bar.show("Summarising")
        return _write(
            job.folder, RunMetadata.restored(config, saved["metadata"]), saved["snapshot"]
        )
