"""The files of a Bayesian run, apart from those that every method writes."""

import re
from pathlib import Path

import jax
import numpy as np
import xarray

from msnc._util.spreadsheet import as_text, write_table
from msnc.mcmc.metadata import RunMetadata
from msnc.mcmc.outcome import Outcome
from msnc.mcmc.topologies import Topologies
from msnc.methods.bayes.posterior.gene_trees import edge_probabilities, locus_trees
from msnc.methods.bayes.posterior.summary import DIGITS, labelled
from msnc.network import Network
from msnc.network.names import edge_names
from msnc.results.trace_file import write_groups


def _of_best_network(metadata: RunMetadata, topologies: Topologies) -> dict[str, tuple]:
    """The values of its edges, which go together; NaN in draws of another topology."""
    best, variables = topologies.best, {}
    thetas = best.theta if metadata.config.model.theta == "per-branch" else None
    for name, values in (("best_network_theta", thetas), ("best_network_rate", best.rate)):
        if values is not None:
            every = np.full((*topologies.index.shape, values.shape[1]), np.nan)
            every[topologies.index == 0] = values
            variables[name] = ("chain", "draw", "edge"), every
    return variables


def write_trace(
    path: Path,
    metadata: RunMetadata,
    outcome: Outcome,
    topologies: Topologies,
    groups: dict[str, xarray.Dataset],
) -> None:
    """With the `groups`, of which one is the posterior, and the statistics of the sample."""
    posterior = groups["posterior"]
    axes = ("chain", "draw")
    statistics = xarray.Dataset(
        {
            "log_likelihood_total": (axes, outcome.draws.log_likelihood),
            "topology": (axes, topologies.index + 1),
        },
        coords={axis: posterior[axis] for axis in axes},
    )
    if by_edge := _of_best_network(metadata, topologies):
        names = edge_names(labelled(metadata, topologies.best).network)
        statistics = statistics.assign(by_edge).assign_coords(edge=names)
    if metadata.loci:
        statistics["minor_loci"] = (*axes, "rank"), outcome.draws.minor_loci
    if np.ptp(posterior["reticulations"].values) == 0:
        # ArviZ's rank plot fails on a constant of a signed integer type.
        posterior = posterior.assign(reticulations=posterior["reticulations"].astype(np.uint32))
    groups = groups | {"posterior": posterior, "sample_stats": statistics}
    if "parent" in posterior.coords:
        # The summary of ArviZ 1 fails on a coordinate that is not an index.
        groups["posterior"] = posterior.drop_vars("parent")
        groups["constant_data"] = posterior.reset_coords("parent")[["parent"]]
    write_groups(path, groups)


def write_networks(path: Path, topologies: Topologies) -> None:
    lines = np.empty(topologies.index.shape, object)
    for topology in range(len(topologies.probabilities)):
        sample = topologies.sample(topology) if topology else topologies.best
        networks = map(sample.with_values, sample.height, sample.inheritance)
        lines[topologies.index == topology] = [net.to_newick(digits=DIGITS) for net in networks]
    path.write_text("".join(line + "\n" for line in lines.ravel()), encoding="utf-8")


def _file_name(number: int, name: str, count: int) -> str:
    # The number keeps names apart that differ only in case or in characters replaced here.
    safe = re.sub(r"[^\w.-]", "_", name)[:100]
    return f"{number:0{len(str(count))}}-{safe}.nwk"


def write_gene_trees(
    folder: Path, metadata: RunMetadata, outcome: Outcome, topologies: Topologies
) -> None:
    positions = jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:]), outcome.positions)
    loci, summaries = metadata.loci, []
    (folder / "gene-tree-samples").mkdir(exist_ok=True)
    for number, (sample, summary) in enumerate(locus_trees(positions, loci), start=1):
        path = folder / "gene-tree-samples" / _file_name(number, loci[number - 1].name, len(loci))
        path.write_text("\n".join(sample) + "\n", encoding="utf-8")
        summaries.append(summary + "\n")
    (folder / "gene-trees.nwk").write_text("".join(summaries), encoding="utf-8")

    best: Network = labelled(metadata, topologies.best).network
    chances = edge_probabilities(positions, metadata.tip_species, best)
    columns = {"rate": np.asarray(positions.locus_rate).mean(axis=0)} | {
        name: chance
        for edge, name, chance in zip(best.edges, edge_names(best), chances, strict=False)
        if edge.child in best.reticulations
    }
    if positions.outlier_theta is not None:
        columns["outlier"] = positions.is_outlier.mean(axis=0)
    rows = (
        [as_text(x.name), len(x.individuals), x.sites, *(f"{c[i]:.4g}" for c in columns.values())]
        for i, x in enumerate(loci)
    )
    header = ["locus", "sequences", "sites", *map(as_text, columns)]
    write_table(folder / "loci.tsv", [header, *rows])
