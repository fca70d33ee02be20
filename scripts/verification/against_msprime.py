"""Check gene trees in a fixed network against msprime's."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy import stats

from msnc.network import Edge, Network
from msnc.simulate import simulate_gene_trees

from .draws import copies_of_first, draw_positions
from .invariance import SEED
from .network_laws import FixedNetwork
from .sampler import Only, acceptance, advance, build_model
from .scenario import Scenario
from .significance import Result, paired, same_frequencies
from .summaries import pair_times

__all__ = ["AgainstMsprime"]


@cache
def _msprime_times(law: FixedNetwork, species: tuple[int, ...], loci: int) -> np.ndarray:
    """[loci, pairs of tips] Coalescence times. Tips must be in the order of their species."""
    gammas, edges = dict(law.gammas), []
    for node, above in enumerate(law.parents):
        shares = (gammas[node], 1 - gammas[node]) if node in gammas else (None,)
        for side, parent in enumerate(above):
            length = law.heights[parent] - law.heights[node]
            edges.append(Edge(parent, node, length, shares[side], law.thetas[node][side]))
    names = tuple(f"S{tip}" for tip in range(law.species))
    trees = simulate_gene_trees(
        Network(names, tuple(edges)),
        theta=law.thetas[-1][0],
        loci=loci,
        individuals={name: species.count(tip) for tip, name in enumerate(names)},
        seed=SEED,
    )
    pairs = list(combinations(range(len(species)), 2))
    return np.array([[tree.tmrca(*pair) for pair in pairs] for tree in trees])


def _topologies(times: np.ndarray, tips: int) -> Counter[bytes]:
    """Count rooted topologies, each known by the size of every pair's smallest clade."""
    square = np.zeros((len(times), tips, tips))
    first, second = np.triu_indices(tips, 1)
    square[:, first, second] = square[:, second, first] = times
    return Counter(map(bytes, (square[:, first] <= times[..., None]).sum(axis=2, dtype=np.uint8)))


@dataclass(frozen=True)
class AgainstMsprime:
    """Compare topologies and pairwise coalescence times after `steps` of gene-tree moves.

    With no `transition`, this checks the suite's own exact draws.
    """

    scenario: Scenario
    transition: Only | None
    replicates: int
    steps: int = 0
    from_one_state: bool = False

    def __call__(self) -> Result:
        scenario, law, species = self.scenario, self.scenario.network, self.scenario.loci[0]
        if not isinstance(law, FixedNetwork) or set(scenario.loci) != {tuple(sorted(species))}:
            raise ValueError("needs a fixed network, and the same sorted tips at every locus")
        draws, rates, faults = draw_positions(scenario, self.replicates, SEED), {}, []
        if self.transition is not None:
            start = copies_of_first(draws) if self.from_one_state else draws
            rng = np.random.default_rng([SEED, 1])
            run = advance(rng, build_model(scenario), self.transition, self.steps, start)
            draws, rates = run.draws, acceptance(run.tally.sum(axis=0))
            moves = self.transition.moves
            faults = [f"{name} was never accepted" for name in moves if not rates.get(name)]
        pairs = list(combinations(range(len(species)), 2))
        times = np.stack([pair_times(draws, *pair).ravel() for pair in pairs], axis=1)
        reference = _msprime_times(law, species, len(times))
        names = [f"age of tips {first}, {second}" for first, second in pairs]
        theirs, ours = (dict(zip(names, x.T, strict=True)) for x in (reference, times))
        p_values = paired(theirs, ours)
        for name in names:
            test = stats.ks_2samp(theirs[name], ours[name], method="asymp")
            p_values[f"law of {name}"] = float(test.pvalue)
        counts = [_topologies(x, len(species)) for x in (reference, times)]
        seen = sorted(counts[0] | counts[1])
        table = np.array([[count[topology] for topology in seen] for count in counts])
        p_values["topologies"], frequencies = same_frequencies(*table)
        return Result(len(times), p_values, faults, rates, frequencies)
