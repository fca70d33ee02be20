"""Check the probabilities of topologies against marginal likelihoods computed without MCMC.

    python -m scripts.verification.marginal_likelihoods

Three species and 16 short loci leave several networks in doubt. Gene trees are integrated out on a
quasi-random grid, and networks by exact draws from the prior. Exits with 1 if a probability is 4
standard errors off.
"""

import sys
from collections import defaultdict

import jax
import numpy as np
from scipy.stats import qmc

import msnc
from msnc._util.statistics import mcse
from msnc.likelihoods.packing import unpack_network
from msnc.mcmc.draws import take
from msnc.simulate import Simulation, simulate
from msnc_kernels import GeneTreeArrays, log_density, log_likelihood, site_patterns
from scripts.benchmarks.tables import parser_for, row, scratch, table
from scripts.verification.distributions import Beta, Gamma
from scripts.verification.draws import draw_positions
from scripts.verification.network_laws import RankedUniform
from scripts.verification.scenario import Scenario

TRUTH = "((A:0.012,(B:0.004)#H1:0.008::0.7):0.008,(#H1:0.006::0.3,C:0.01):0.01);"
PRIOR = Scenario(
    RankedUniform(3, (0.5, 0.5), Gamma(10, 500)), ((0, 1),), Gamma(10, 1000), Beta(1, 1)
)
CONFIG = {
    "model": {"max_reticulations": 1},
    "prior": {
        "root_height": {"distribution": "Gamma", "concentration": 10, "rate": 500},
        "theta": {"distribution": "Gamma", "concentration": 10, "rate": 1000},
    },
    "mcmc": {"draws": 10_000, "thin": 2},
    "seed": 1,
}
BATCHES, NETWORKS, GRID = 10, 4000, 2048
# The mean of the exponential spacing of the grid's two ages.
SPACING = 0.015


def gene_tree_grid(seed: int) -> tuple[GeneTreeArrays, np.ndarray]:
    """All three topologies at quasi-random ages, and the log volume that each point stands for."""
    gaps = np.tile(-SPACING * np.log(qmc.Sobol(2, seed=seed).random(GRID).T), 3)
    children = np.array([[[0, 1], [3, 2]], [[0, 2], [3, 1]], [[1, 2], [3, 0]]]).transpose(1, 2, 0)
    trees = GeneTreeArrays(np.repeat(children, GRID, axis=-1), gaps.cumsum(axis=0))  # type: ignore[arg-type]
    return trees, gaps.sum(axis=0) / SPACING + np.log(SPACING**2 / GRID)


@jax.jit
def _marginals(trees: GeneTreeArrays, weights: jax.Array, networks: tuple) -> jax.Array:
    def one(network: tuple) -> jax.Array:
        density = log_density(network[0], trees, np.arange(3), network[1])
        return jax.numpy.log(weights @ jax.numpy.exp(density)).sum()

    return jax.lax.map(one, networks)


def evidence(simulation: Simulation, seed: int) -> dict[str, float]:
    """For each topology, its prior times its marginal likelihood, up to a constant."""
    (trees, log_volume), loci = gene_tree_grid(seed), simulation.loci.loci
    each_tree = jax.tree.map(lambda values: np.moveaxis(values, -1, 0)[..., None], trees)
    score = jax.jit(jax.vmap(log_likelihood, (None, 0)))
    rows = [score(site_patterns([locus.states], jc69_only=True), each_tree)[:, 0] for locus in loci]
    # Any offset will do, so long as all batches share it.
    offsets = np.array([[2.0 * locus.sites * np.log(2)] for locus in loci]) + 40
    draws = draw_positions(PRIOR, NETWORKS, seed)
    weights = np.exp(np.array(rows) + offsets + log_volume)
    totals: dict[str, float] = defaultdict(float)
    for i, value in enumerate(np.exp(_marginals(trees, weights, (draws.network, draws.theta)))):
        totals[unpack_network(take(draws.network, i), simulation.loci.species).topology] += value
    return totals


def main() -> int:
    parser_for(__doc__).parse_args()
    simulation = simulate(msnc.Network.from_newick(TRUTH), theta=0.01, loci=16, sites=200, seed=1)
    with scratch() as folder:
        simulation.write(folder)
        result = msnc.run(
            CONFIG | {"data": {"alignments": folder / "loci.phy"}}, output=folder / "out"
        )
        ranks = result.trace.sample_stats["topology"].values
    batches = [evidence(simulation, seed) for seed in range(BATCHES)]
    totals = np.array([sum(batch.values()) for batch in batches])
    table("Probabilities of networks", "Topology", "MCMC", "Integration", "z")
    scores = []
    for rank, entry in enumerate(result.summary["topologies"][:4], start=1):
        topology = msnc.Network.from_newick(entry["network"]).topology
        shares = np.array([batch[topology] for batch in batches]) / totals.mean()
        chance = shares.mean()
        error = np.std(shares - chance * totals / totals.mean(), ddof=1) / np.sqrt(BATCHES)
        own_error = mcse(ranks == rank)
        scores.append((entry["probability"] - chance) / np.hypot(error, own_error))
        row(
            f"`{topology}`",
            f"{entry['probability']:.3f} ± {own_error:.3f}",
            f"{chance:.3f} ± {error:.3f}",
            f"{scores[-1]:+.1f}",
        )
    return 0 if max(map(abs, scores)) < 4 else 1


if __name__ == "__main__":
    sys.exit(main())
