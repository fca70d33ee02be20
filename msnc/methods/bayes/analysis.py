"""A Bayesian analysis from its problem, or from its checkpoint, to its files."""

from functools import partial
from typing import Any

import jax
import numpy as np
import xarray

from msnc._util.log import logger
from msnc._util.progress import ProgressBar
from msnc.config import Config
from msnc.data.observed_trees import GeneTrees
from msnc.mcmc.checkpoint import read_checkpoint
from msnc.mcmc.draws import Snapshot
from msnc.mcmc.driver import Sampler, run_chains
from msnc.mcmc.features import Features
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.mcmc.network_sample import NetworkSample
from msnc.mcmc.outcome import Outcome, has_draws
from msnc.mcmc.topologies import Topologies
from msnc.mcmc.trace import event_variables, posterior_dataset
from msnc.methods.bayes.kept import Kept
from msnc.methods.bayes.posterior import files as outputs
from msnc.methods.bayes.posterior import pointwise
from msnc.methods.bayes.posterior.log_prior import LogPrior
from msnc.methods.bayes.posterior.prior_draws import prior_dataset
from msnc.methods.bayes.posterior.reweighting import sensitivity
from msnc.methods.bayes.posterior.summary import labelled, prior_ranges, summarise
from msnc.methods.bayes.stored import SEQUENCES
from msnc.methods.hypotheses import read_hypotheses
from msnc.methods.job import Job
from msnc.methods.tree_loci import write_locus_table
from msnc.results.counts import ess_of_counts
from msnc.results.hypotheses import WeighedHypothesis
from msnc.results.posterior import NetworkPosterior
from msnc.results.units import scales_of
from msnc_kernels.state.position import Position


def _log_likelihood(
    job: Job, metadata: RunMetadata, total: xarray.DataArray, topologies: Topologies, data: object
) -> xarray.Dataset:
    """From gene trees, this also writes ``loci.tsv``."""
    if metadata.config.data.has_sequences:
        return pointwise.log_likelihood_dataset(total, None, pointwise.GIVEN_GENE_TREES)
    kept = Kept(job.checkpoint, "loci", total.values)
    if (loci := kept.read()) is None and isinstance(data, GeneTrees):
        kept.write(
            loci := pointwise.by_locus(data, topologies, labelled(metadata, topologies.best))
        )
    if loci is None:
        return pointwise.log_likelihood_dataset(total, None, pointwise.UNFINISHED)
    write_locus_table(job.folder, loci["columns"])
    return pointwise.log_likelihood_dataset(total, loci, pointwise.NOT_KEPT)


def _write(job: Job, metadata: RunMetadata, snapshot: Snapshot, data: object) -> NetworkPosterior:
    config, outcome = (
        metadata.config,
        Outcome(metadata, snapshot, partial(SEQUENCES.load, Position)),
    )
    posterior = posterior_dataset(metadata, outcome.draws)
    topologies = Topologies(outcome.draws, metadata.species)
    sample = NetworkSample.of_arrays(outcome.draws.network, metadata.species)
    flat = jax.tree.map(lambda x: np.reshape(x, (len(sample), *np.shape(x)[2:])), outcome.draws)
    log_prior, prior = LogPrior(metadata, flat), prior_dataset(metadata, posterior)
    result = summarise(metadata, outcome, posterior, topologies, scales_of(config, sample))
    result = result.replace(prior_ranges=prior_ranges(prior, posterior))

    def by_draw(values: np.ndarray) -> xarray.DataArray:
        return posterior["root_height"].copy(data=values.reshape(topologies.index.shape))

    if not config.network.fixed_topology:
        features = Features(sample, result.best, result.chains, flat.minor_loci)
        posterior = posterior.assign(event_variables(features, result.chains, result.draws))
        if config.model.max_reticulations:
            errors, ess = MonteCarlo(result.chains, result.draws), ess_of_counts(result)
            result = result.replace(
                sensitivity=sensitivity(config, log_prior, features, errors, ess)
            )
    terms = xarray.Dataset({name: by_draw(x) for name, x in log_prior.stated().items()})
    groups = {"posterior": posterior, "prior": prior, "log_prior": terms}
    if not config.mcmc.prior_only:
        total = by_draw(flat.log_likelihood)
        groups["log_likelihood"] = _log_likelihood(job, metadata, total, topologies, data)
    outputs.write_trace(job.folder / "trace.nc", metadata, outcome, topologies, groups)
    outputs.write_networks(job.folder / "networks.nwk", topologies)
    if metadata.loci:
        outputs.write_gene_trees(job.folder, metadata, outcome, topologies)
    return _with_hypotheses(result, config, job)


def _kept_hypotheses(config: Config, job: Job) -> Kept:
    return Kept(job.checkpoint, "hypotheses", config.network.hypotheses)


def _with_hypotheses(result: NetworkPosterior, config: Config, job: Job) -> NetworkPosterior:
    if not config.network.hypotheses:
        return result
    if saved := _kept_hypotheses(config, job).read():
        return result.replace(hypotheses={k: WeighedHypothesis(**x) for k, x in saved.items()})
    text = "The run stopped before network.hypotheses were weighed; run it again with --resume."
    return result.replace(warnings=[*result.warnings, text])


def _weigh_hypotheses(problem: Any, job: Job, bar: ProgressBar) -> None:
    from msnc.methods.bayes.evidence.comparison import weigh_hypotheses

    networks = read_hypotheses(problem.config, problem.data.species)
    kept = _kept_hypotheses(problem.config, job)

    def keep(found: dict[str, WeighedHypothesis]) -> None:
        kept.write({name: one.model_dump() for name, one in found.items()})

    try:
        weigh_hypotheses(problem, networks, job.checkpoint, bar, keep)
    except KeyboardInterrupt:
        logger.warning("interrupted; summarising the work so far")


def analyse(problem: Any, sampler_type: type[Sampler], job: Job) -> NetworkPosterior:
    """Run the chains, and write the method's own files. Returns the summary."""
    with ProgressBar(visible=job.progress) as bar:
        snapshot = run_chains(sampler_type, problem, job.checkpoint, bar)
        if problem.config.network.hypotheses and snapshot["stopped_by"] != "interrupt":
            _weigh_hypotheses(problem, job, bar)
        bar.show("Summarising")
        return _write(job, problem.metadata, snapshot, problem.data)


def recover(config: Config, job: Job) -> NetworkPosterior | None:
    saved = read_checkpoint(job.checkpoint)
    if saved is None or not has_draws(saved["snapshot"]):
        return None
    with ProgressBar(visible=job.progress) as bar:
        bar.show("Summarising")
        return _write(job, RunMetadata.restored(config, saved["metadata"]), saved["snapshot"], None)
