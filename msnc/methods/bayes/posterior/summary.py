"""The result of a Bayesian run, from its draws."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray

from msnc._util.statistics import mcse, scalars
from msnc.config import Config
from msnc.mcmc.convergence import rhat_limit
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.monte_carlo import MonteCarlo
from msnc.mcmc.outcome import Outcome
from msnc.mcmc.topologies import Sample, Topologies
from msnc.methods.start import most_reticulations
from msnc.network import Network
from msnc.network.names import edge_names, node_names
from msnc.results.parts import DataSize, NodeEstimate, NodeParent, Quantity
from msnc.results.posterior import (
    CredibleTopology,
    Diagnostics,
    DroppedMode,
    NetworkPosterior,
    SweepCounts,
)
from msnc.results.sensitivity import PriorRange
from msnc.results.units import RealUnits, Scales, TimeUnit

DIGITS = 10


def labelled(metadata: RunMetadata, sample: Sample) -> Sample:
    """With the user's labels of inner nodes, if this is the fixed topology."""
    start = metadata.start
    if not (metadata.config.network.fixed_topology and start and start.labels):
        return sample
    labels = tuple(start.labels[node] for node in start.canonical_order)
    return replace(sample, network=replace(sample.network, labels=labels))


def _in_coalescent_units(sample: Sample) -> Network:
    edges = sample.mean().edges
    span = sample.height[:, [e.parent for e in edges]] - sample.height[:, [e.child for e in edges]]
    lengths = (2 * span / sample.theta[:, :-1]).mean(axis=0).tolist()
    scaled = (replace(edge, length=length) for edge, length in zip(edges, lengths, strict=True))
    return replace(sample.network, edges=tuple(scaled), unit="coalescent")


def _nodes(
    metadata: RunMetadata, sample: Sample, real: dict[TimeUnit, np.ndarray]
) -> Iterator[NodeEstimate]:
    network, names = sample.network, node_names(sample.network)
    units: dict[str, float | np.ndarray] = {"height": 1.0}
    if metadata.config.model.theta != "per-branch":
        units["coalescent_units"] = 2 / sample.theta[:, 0]
    elif metadata.config.model.typical_theta:
        units["coalescent_units"] = 2 / np.exp(np.log(sample.theta).mean(axis=1))
    units.update(real.items())
    for node in range(len(network.species), network.node_count):
        below = network.cluster(node)
        times = {unit: Quantity.of(sample.height[:, node] * x) for unit, x in units.items()}
        entry = NodeEstimate.model_validate({"name": names[node], "species": sorted(below)} | times)
        parents = [
            NodeParent(
                name=names[edge.parent],
                sister_species=sorted(network.cluster(edge.parent) - below),
                gamma=Quantity.of(sample.inheritance[:, index]),
            )
            for index, edge in enumerate(network.edges)
            if edge.child == node and node in network.reticulations
        ]
        yield entry.replace(parents=parents) if parents else entry


def _diagnostics(outcome: Outcome, credible: list[Network]) -> Diagnostics:
    convergence = outcome.convergence
    found = Diagnostics(
        problems=convergence.problems,
        stopped_by=outcome.stopped_by,
        ess=convergence.ess,
        rhat=convergence.rhat,
        rhat_limit=rhat_limit(len(outcome.draws.log_likelihood)),
        largest_mcse=max(convergence.mcse.values()),
        chain_disagreement=convergence.disagreement,
        chains_apart=convergence.is_apart,
        independent_chains=outcome.independent_chains,
        chains_moved=outcome.chains_moved,
        warmup_cut_short=outcome.warmup_cut_short,
        acceptance=outcome.acceptance,
    )
    # A run that had not settled may be given up in a topology that the chains then sample.
    sampled = {network.topology for network in credible} if outcome.dropped_modes else set()
    dropped = [
        DroppedMode(**x)
        for x in outcome.dropped_modes
        if np.isfinite(x["behind"]) and x["network"] not in sampled
    ]
    return found.replace(dropped_modes=dropped) if dropped else found


def _errors(labels: np.ndarray, wanted: range) -> list[float]:
    """Of the share of draws [chains, draws] that have each label."""
    return MonteCarlo(*labels.shape).support_errors([np.flatnonzero(labels == i) for i in wanted])


def _real_units(config: Config, posterior: xarray.Dataset, scales: Scales) -> RealUnits:
    unit: TimeUnit = "years" if "years" in scales.times else "generations"
    root, theta = posterior["root_height"].values.ravel(), posterior["theta"].values
    found = {"root_age": root * scales.times[unit]}
    if config.data.calibration and config.data.has_sequences:
        rates = {"years": "rate_per_year", "generations": "mutation_rate"}
        found |= {rates[name]: 1 / values for name, values in scales.times.items()}
    if scales.individuals is not None and theta.ndim == 2:
        found["population_size"] = theta.ravel() * scales.individuals
    return RealUnits.model_validate(
        {"time_unit": unit} | {k: Quantity.of(x) for k, x in found.items()}
    )


def summarise(
    metadata: RunMetadata,
    outcome: Outcome,
    posterior: xarray.Dataset,
    topologies: Topologies,
    scales: Scales,
) -> NetworkPosterior:
    in_best = topologies.index.ravel() == 0
    config, best = metadata.config, labelled(metadata, topologies.best)
    counts = posterior["reticulations"].values
    cap = most_reticulations(config, metadata.start)
    shares = np.bincount(counts.ravel(), minlength=cap + 1) / counts.size
    credible = topologies.credible_set()
    networks = [(topologies.sample(i) if i else best).mean() for i in credible]
    result = NetworkPosterior(
        method="bayes",
        network=best.mean().to_newick(digits=DIGITS),
        unit="substitutions" if config.data.gene_trees is None else "coalescent",
        converged=not outcome.convergence.problems,
        topologies=[
            CredibleTopology(
                network=networks[i].to_newick(digits=DIGITS),
                probability=topologies.probabilities[i],
                mcse=error,
                by_chain=(topologies.index == i).mean(axis=1).tolist(),
            )
            for i, error in enumerate(_errors(topologies.index, credible))
        ],
        reticulations={str(count): share for count, share in enumerate(shares.tolist())},
        reticulations_mcse={str(k): x for k, x in enumerate(_errors(counts, range(len(shares))))},
        network_coalescent_units=_in_coalescent_units(best).to_newick(digits=DIGITS),
        nodes=list(_nodes(metadata, best, {k: x[in_best] for k, x in scales.times.items()})),
        parameters={
            name: Quantity.of(values).replace(mcse=float(np.nan_to_num(mcse(values))))
            for name, values in scalars(posterior).items()
        },
        diagnostics=_diagnostics(outcome, networks),
        data=DataSize(species=metadata.species, **metadata.size),
        prior_only=config.mcmc.prior_only,
        seed=config.seed,
        chains=counts.shape[0],
        draws=counts.shape[1],
        sweeps=SweepCounts(**outcome.sweeps),
        cpu_seconds=outcome.cpu_seconds,
    )

    def by_branch(values: np.ndarray) -> dict[str, Quantity]:
        return dict(zip(edge_names(best.network), map(Quantity.of, values.T), strict=True))

    if config.model.theta == "per-branch":
        result = result.replace(branch_thetas=by_branch(best.theta))
    if scales.times:
        real = _real_units(config, posterior, scales)
        if scales.individuals is not None and config.model.theta == "per-branch":
            sizes = by_branch(best.theta * scales.individuals[in_best, None])
            real = real.replace(branch_population_sizes=sizes)
        result = result.replace(real_units=real)
    if best.rate is not None:
        result = result.replace(branch_rates=by_branch(best.rate))
    if outcome.positions is not None and outcome.positions.outlier_theta is not None:
        chances = zip(metadata.loci, outcome.positions.is_outlier.mean(axis=(0, 1)), strict=True)
        result = result.replace(outlier_loci={x.name: float(p) for x, p in chances if p > 0.5})
    return result


def prior_ranges(prior: xarray.Dataset, posterior: xarray.Dataset) -> dict[str, PriorRange]:
    """Of the continuous variables that have both, unless a prior is too wide for floats."""
    before, after = scalars(prior), scalars(posterior)
    return {
        name: PriorRange(prior=_range(before[name]), posterior=_range(values))
        for name, values in after.items()
        if name in before and name != "reticulations" and np.isfinite(before[name]).all()
    }


def _range(values: np.ndarray) -> tuple[float, float, float]:
    return tuple(np.quantile(values, [0.5, 0.025, 0.975]).tolist())
