"""Wen and Nakhleh's Table 2: one pulse of gene flow, and an epoch of migration read as a pulse.

    python -m scripts.studies.gene_flow --replicates 20 [--chains 2 --draws 2000]

The tree is ((A,B),C), and B receives from C. Times are in coalescent units. Each cell is the mean
and standard deviation over the draws of all replicates, as in the paper. Prints Markdown.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msprime
import numpy as np

import msnc
from scripts.benchmarks.tables import over_seeds, parser_for, row, table

THETA, LOCI, SITES = 0.02, 200, 1000
ROOT, SPLIT = 2.5, 1.5
# Gamma, and the migration rate 2Nm: a lineage of B moves to C at this rate per coalescent unit.
FLOW = 0.2
CASES = {
    "Pulse at 1": ("pulse", 1.0),
    "Pulse at 0": ("pulse", 0.0),
    "Migration from 1.5 to 1": ("migration", 1.0),
    "Migration from 1.5 to 0": ("migration", 0.0),
}


def demography(kind: str, time: float) -> Any:
    history = msprime.Demography()
    for name in ("A", "B", "C", "AB", "root"):
        history.add_population(name=name, initial_size=1)
    time = max(time, sys.float_info.min)  # at 0, lineages would move before they are sampled
    if kind == "pulse":
        history.add_mass_migration(time, source="B", dest="C", proportion=FLOW)
    else:
        history.add_migration_rate_change(time, source="B", dest="C", rate=FLOW)
    history.add_population_split(SPLIT, derived=["A", "B"], ancestral="AB")
    history.add_population_split(ROOT, derived=["AB", "C"], ancestral="root")
    return history


def write_alignments(history: Any, seed: int, path: Path) -> None:
    rng = np.random.default_rng(seed)
    genealogies = msprime.sim_ancestry(
        dict.fromkeys("ABC", 1),
        demography=history,
        ploidy=1,
        sequence_length=SITES,
        num_replicates=LOCI,
        random_seed=seed,
    )
    with path.open("w") as file:
        for genealogy in genealogies:
            mutated = msprime.sim_mutations(
                genealogy, rate=THETA / 2, random_seed=rng.integers(1, 2**32)
            )
            unchanged = "".join(rng.choice(list("ACGT"), SITES))
            rows = zip("ABC", mutated.alignments(reference_sequence=unchanged), strict=True)
            file.write(f"3 {SITES}\n" + "".join(f"{name} {bases}\n" for name, bases in rows))


def quantities(network: msnc.Network) -> Iterator[tuple[str, float]]:
    """What one draw says. The split and gamma are those of B as a hybrid of A's and C's sides."""
    heights = network.heights() or ()
    yield "reticulations", len(network.reticulations)
    yield "root", 2 * max(heights) / THETA
    (above_b,) = network.parent_edges(network.species.index("B"))
    sides = {
        "".join(sorted(network.cluster(edge.parent))): edge
        for edge in network.parent_edges(above_b.parent)
    }
    yield "found", (found := sides.keys() == {"AB", "BC"})
    if found:
        yield "split", 2 * heights[sides["AB"].parent] / THETA
        yield "gamma", sides["BC"].gamma or 0.0


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--chains", type=int, default=4)
    parser.add_argument("--draws", type=int)
    options = parser.parse_args()
    mcmc = {"chains": options.chains, "draws": options.draws}
    table(
        f"{options.replicates} replicates",
        *("Case", "Share of B from C", "B is the hybrid", "Theta x 100", "Root", "A and B split"),
        *("Gamma", "Reticulations"),
    )
    for name, (kind, time) in CASES.items():
        draws = defaultdict(list)
        for seed, folder in over_seeds(options.replicates):
            write_alignments(demography(kind, time), seed, folder / "loci.phy")
            config = {"data": {"alignments": folder / "loci.phy"}, "mcmc": mcmc, "seed": seed}
            result = msnc.run(config, output=folder / "results")
            newicks = (result.folder / "networks.nwk").read_text().splitlines()
            # Each replicate counts equally, however long it ran.
            for index in np.linspace(0, len(newicks) - 1, 400, dtype=int):
                draws["theta"].append(100 * result.trace.posterior["theta"].values.flat[index])
                for key, value in quantities(msnc.Network.from_newick(newicks[index])):
                    draws[key].append(value)
        cells = (
            f"{np.mean(draws[key]):.2f} ± {np.std(draws[key]):.2f}" if draws[key] else "-"
            for key in ("theta", "root", "split", "gamma", "reticulations")
        )
        share = FLOW if kind == "pulse" else -math.expm1(-FLOW * (SPLIT - time))
        row(name, f"{share:.2f}", f"{np.mean(draws['found']):.2f}", *cells)


if __name__ == "__main__":
    main()
