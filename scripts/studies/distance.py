"""The simulations of Yu and Nakhleh's distance method, with their sigma and range of epsilon.

    python -m scripts.studies.distance [exact accuracy noise pruning speed] [--replicates 10]

Errors are hardwired cluster distances, averaged over ties. Prints Markdown.
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

import msnc
from msnc.config.large import ClusterConfig, DistanceConfig
from msnc.executor import Executor
from msnc.methods.distance.clustering import infer_networks
from msnc.methods.distance.coalescences import Coalescences, coalescences_of
from msnc.methods.distance.inference import infer
from msnc.methods.distance.support import without_weak_reticulations
from msnc.network import Network
from msnc.results.comparison import compare
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.studies.exact_distances import OUTCOMES, outcome
from scripts.studies.random_networks import midpoint_network, true_gene_trees

LOCI = (25, 100, 500, 2000)
SIGMA, STEPS, TIES = 0.1, 5, 16
Rows = Iterator[Sequence[object]]


@cache
def simulated(taxa: int, reticulations: int, seed: int) -> tuple[Network, Coalescences]:
    truth = midpoint_network(
        taxa, reticulations, np.random.default_rng([taxa, reticulations, seed])
    )
    return truth, coalescences_of(true_gene_trees(truth, max(LOCI), seed))


def sample(
    taxa: int, reticulations: int, seed: int, loci: int, noise: float
) -> tuple[Network, Coalescences]:
    truth, data = simulated(taxa, reticulations, seed)
    times = data.times[:loci]
    factors = np.random.default_rng(seed).uniform(1, 1 + noise, times.shape)
    return truth, replace(data, times=times * factors, weights=data.weights[:loci])


def cell(runs: list[tuple[Network, list[Network]]]) -> str:
    errors = [np.mean([compare(t, x).hardwired_cluster for x in ties]) for t, ties in runs]
    return f"{np.mean(errors):.3f} ({np.mean([len(x[0].reticulations) for _, x in runs]):.1f})"


def sweep(designs: list[tuple[int, int, float]], replicates: int) -> Rows:
    yield "Taxa", "Reticulations", "Noise", *(f"{loci} loci" for loci in LOCI)
    for taxa, count, noise in designs:
        cells = []
        for loci in LOCI:
            samples = (sample(taxa, count, seed, loci, noise) for seed in range(replicates))
            runs = [(t, infer_networks(x.minima(), SIGMA, STEPS, TIES)[0]) for t, x in samples]
            cells.append(cell(runs))
        yield taxa, count, f"{noise:.0%}", *cells


def exact(replicates: int) -> Rows:
    """Exact distances, on 20 networks per replicate."""
    yield "Reticulations", *OUTCOMES
    rng = np.random.default_rng(0)
    for count in range(6):
        found = Counter(outcome(midpoint_network(10, count, rng)) for _ in range(20 * replicates))
        yield count, *(found[name] for name in OUTCOMES)


def accuracy(replicates: int) -> Rows:
    """Fig. 4: error (and reticulations found) from true gene trees."""
    return sweep([(taxa, count, 0) for taxa in (10, 20) for count in (0, 3, 5)], replicates)


def noise(replicates: int) -> Rows:
    """Figs. 5 and 6: the same, with each time of each locus stretched by up to the noise."""
    return sweep([(10, count, level) for count in (0, 3, 5) for level in (0.2, 0.5)], replicates)


def pruning(replicates: int) -> Rows:
    """Fig. 7: 10 taxa, 5 reticulations and noise of 50%, after bootstrap pruning."""
    thresholds = (0, 70, 80, 90)
    yield "Loci", "Unpruned", *(f"Threshold {threshold}" for threshold in thresholds[1:])
    config, inline = DistanceConfig(sigma=SIGMA, threshold=0), Executor(ClusterConfig(workers=1))
    for loci in LOCI[:3]:
        samples = (sample(10, 5, seed, loci, 0.5) for seed in range(replicates))
        runs = [(truth, infer(data, config, inline, cap=100)) for truth, data in samples]
        pruned = (
            [(t, [without_weak_reticulations(x.network, x.support, threshold)]) for t, x in runs]
            for threshold in thresholds
        )
        yield loci, *map(cell, pruned)


def speed(_: int) -> Rows:
    """A whole run from a file, on one core: 20 taxa, 5 reticulations and 5000 gene trees."""
    yield "Bootstrap replicates", "CPU s"
    loci = true_gene_trees(midpoint_network(20, 5, np.random.default_rng(0)), 5000, 0).loci
    with scratch() as folder:
        trees = folder / "trees.nwk"
        trees.write_text("\n".join(locus.trees[0].to_newick(digits=8) for locus in loci))
        config = {"method": "distance", "data": {"gene_trees": trees}, "cluster": {"workers": 1}}
        for count in (0, 100):
            started = time.process_time()
            msnc.run(config | {"distance": {"bootstrap": count}}, output=folder / str(count))
            yield count, f"{time.process_time() - started:.1f}"


def main() -> None:
    parts = {part.__name__: part for part in (exact, accuracy, noise, pruning, speed)}
    parser = parser_for(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--replicates", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {', '.join(sorted(unknown))}")
    for name in arguments.parts:
        rows = parts[name](arguments.replicates)
        table(parts[name].__doc__, *next(rows))
        for cells in rows:
            row(*cells)


if __name__ == "__main__":
    main()
