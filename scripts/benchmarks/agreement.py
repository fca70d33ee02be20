"""msnc's posterior means against BPP's, in Monte Carlo standard errors."""

import math
from dataclasses import dataclass

import numpy as np

import msnc
from msnc._util.statistics import mcse
from scripts.benchmarks.cases import Case


@dataclass(frozen=True)
class Comparison:
    name: str
    ours: float
    theirs: float
    error: float

    @property
    def z(self) -> float:
        return (self.ours - self.theirs) / self.error


def _compare(name: str, draws: np.ndarray, mean: float, error: float) -> Comparison:
    return Comparison(name, float(draws.mean()), mean, math.hypot(mcse(draws), error))


def compare_means(case: Case, result: msnc.Result) -> list[Comparison]:
    """Every quantity that BPP reports, for a run with the topology fixed."""
    posterior = result.trace.posterior
    ours = {name: posterior["height"].sel(node=n) for n, name in case.record["node_labels"].items()}
    ours |= {"theta": posterior["theta"], "lnL": result.trace.sample_stats["log_likelihood_total"]}
    return [
        _compare(
            name,
            (posterior["gamma"].sel(reticulation="H") if "phi" in name else ours[name]).values,
            theirs["mean"],
            theirs["mcse_mean"],
        )
        for name, theirs in case.record["posterior"].items()
    ]


def _rankings(tree: msnc.Network) -> float:
    inner = range(len(tree.species), tree.node_count)
    return math.factorial(len(inner)) / math.prod(len(tree.cluster(node)) - 1 for node in inner)


def compare_trees(case: Case, result: msnc.Result) -> list[Comparison]:
    """Topology probabilities, with BPP's reweighted from equal topologies to equal rankings."""
    listed = case.record["top_topologies"]
    trees = [msnc.Network.from_newick(entry["topology"]) for entry in listed]
    weight = np.array([_rankings(tree) for tree in trees])
    chance, error = (np.array([entry[key] for entry in listed]) for key in ("probability", "mcse"))
    reweighted = weight * chance / (weight @ chance)
    # The delta method, with the multinomial's correlations between BPP's frequencies.
    slope = (np.eye(len(trees)) - reweighted[:, None]) * weight / (weight @ chance)
    scale = error / np.sqrt(chance * (1 - chance))
    covariance = (np.diag(chance) - np.outer(chance, chance)) * np.outer(scale, scale)
    errors = np.sqrt(np.diag(slope @ covariance @ slope.T))
    lines = (result.folder / "networks.nwk").read_text().splitlines()
    sampled = np.array([msnc.Network.from_newick(line).topology for line in lines])
    sampled = sampled.reshape(result.summary["chains"], -1)
    return [
        _compare(tree.topology, sampled == tree.topology, mean, error)
        for tree, mean, error in zip(trees, reweighted, errors, strict=True)
    ]
