"""Check that the 95% intervals of calibrated ages and population sizes cover the truth as often.

    python -m scripts.verification.calibration [--replicates 200]

Each replicate draws a tree of three species, theta and the age of A and B from their priors,
simulates ten loci, and runs one chain. Exits with 1 if a coverage is 3 standard errors off.
"""

import math
import sys
from collections import Counter

import jax
import numpy as np

import msnc
from msnc._util.statistics import hdi
from msnc.config import load_config
from msnc.mcmc.clock import Clock
from msnc.mcmc.devices import Backend
from msnc.mcmc.draws import concatenate
from msnc.mcmc.network_sample import NetworkSample
from msnc.methods.bayes import prepare
from msnc.methods.bayes.sequences.kernel import SequenceKernel
from msnc.results.units import scales_of
from scripts.benchmarks.tables import parser_for, row, scratch, table

GENERATION, LEVEL = 5.0, 0.95
AGE = {"distribution": "LogNormal", "loc": 15.4, "scale": 0.2}
CONFIG = {
    "model": {"substitution": "JC69"},
    "network": {"start": "((A,B),C);", "fixed_topology": True},
    "prior": {
        "root_height": {"distribution": "Gamma", "concentration": 5, "rate": 100},
        "theta": {"distribution": "Gamma", "concentration": 4, "rate": 400},
    },
    "mcmc": {"chains": 1},
}


def covered(seed: int, backends: list[Backend]) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    root, theta = rng.gamma(5, 1 / 100), rng.gamma(4, 1 / 400)
    split = root * rng.random()
    years = rng.lognormal(AGE["loc"], AGE["scale"]) / split
    tree = f"((A:{split},B:{split}):{root - split},C:{root});"
    with scratch() as folder:
        msnc.simulate(tree, theta=theta, loci=10, sites=500, seed=seed).write(folder)
        data = {"alignments": folder / "loci.phy", "species_map": folder / "imap.txt"}
        data |= {"calibration": {"clade": ["A", "B"], "years": AGE}, "generation_time": GENERATION}
        problem = prepare(load_config(CONFIG | {"data": data, "seed": seed}))
    backends[:] = backends or [Backend(problem.config, Clock(math.inf, {}))]
    kernel, parts = SequenceKernel(problem, backends[0]), []
    state, _ = kernel.sweep(kernel.state_at(jax.random.PRNGKey(seed), kernel.starts[0]), 200)
    for _ in range(10):
        state, part = kernel.sweep(state._replace(warmup=state.iteration), 200)
        parts.append(part)
    draws = concatenate(parts)
    scales = scales_of(problem.config, NetworkSample.of_arrays(draws.network, problem.data.species))
    pairs = {
        "Age of the root": (root * years, draws.network.height.max(axis=1) * scales.times["years"]),
        "Population size": (theta * years / GENERATION / 4, draws.theta[:, 0] * scales.individuals),
    }
    intervals = {name: (truth, *hdi(values, LEVEL)) for name, (truth, values) in pairs.items()}
    return {name: low <= truth <= high for name, (truth, low, high) in intervals.items()}


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    count, hits, backends = parser.parse_args().replicates, Counter[str](), list[Backend]()
    for seed in range(count):
        hits.update(covered(seed, backends))
    error = math.sqrt(LEVEL * (1 - LEVEL) / count)
    table(f"Coverage of 95% intervals, ± {error:.3f}", "Quantity", "Covered")
    for name, number in hits.items():
        row(name, number / count)
    return 0 if all(abs(number / count - LEVEL) < 3 * error for number in hits.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
