"""Gene trees on a network: each edge is one of msprime's populations."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from msnc._util.arguments import check_count, check_positive
from msnc._util.errors import InputError, listing, suggestion
from msnc.network import Network
from msnc.network.heights import timed


def sampled_individuals(
    network: Network, individuals: int | Mapping[str, int] = 1
) -> dict[str, str]:
    """Map each simulated individual to its species, in the order of tskit's sample numbers.

    Individuals bear their species' name or, if any species has several, ``A_1``, ``A_2``, ...

    Parameters
    ----------
    network
        Only its species count.
    individuals
        How many to sample from every species, or from each by its name.

    Examples
    --------
    >>> sampled_individuals(Network.from_newick("(A,B);"), {"A": 2, "B": 1})
    {'A_1': 'A', 'A_2': 'A', 'B_1': 'B'}
    """
    if not isinstance(individuals, Mapping):
        individuals = dict.fromkeys(network.species, individuals)
    for name, count in individuals.items():
        if name not in network.species:
            raise InputError(
                f"individuals: {name!r} is not in the network{suggestion(name, network.species)}"
            )
        check_count(f"individuals of {name}", count, least=0)
    if lacking := [name for name in network.species if name not in individuals]:
        raise InputError(f"individuals: no number is given for {listing(lacking)}")
    if sum(individuals.values()) < 2:
        raise InputError("individuals: at least two are needed in all")
    numbered = max(individuals.values()) > 1
    return {
        f"{name}_{number + 1}" if numbered else name: name
        for name in network.species
        for number in range(individuals[name])
    }


def simulate_gene_trees(
    network: Network,
    *,
    theta: float,
    loci: int,
    individuals: int | Mapping[str, int] = 1,
    seed: int,
    sites: int = 1,
) -> Iterator[Any]:
    """Yield a ``tskit.Tree`` per locus, with times in substitutions per site.

    Samples are numbered as in `sampled_individuals`.

    Parameters
    ----------
    network
        With all its lengths and gammas.
    theta
        A pair of lineages coalesces at rate 2/theta, on edges without a theta of their own.
    loci
        How many to draw.
    individuals
        How many to sample from every species, or from each by its name.
    seed
        The same seed gives the same draws.
    sites
        The span of each tree, which has no bearing on its shape.

    Examples
    --------
    >>> network = Network.from_newick("(A:0.01,B:0.01);")
    >>> trees = simulate_gene_trees(network, theta=0.01, loci=3, seed=1)
    >>> [tree.tmrca(0, 1) > 0.01 for tree in trees]
    [True, True, True]
    """
    counts = Counter(sampled_individuals(network, individuals).values())
    return draw_trees(network, theta, loci, counts, seed, sites)


def draw_trees(
    network: Network,
    theta: float,
    loci: int,
    counts: Mapping[str, int],
    seed: int,
    sites: int,
    *,
    with_routes: bool = False,
) -> Iterator[Any]:
    """`counts` are the tips of each species, in order. Routes are recorded as migrations."""
    import msprime  # slow to import, and the batch simulators do without it

    check_positive("theta", theta)
    check_count("loci", loci)
    check_count("sites", sites)
    check_count("seed", seed, least=0)
    demography = msprime.Demography()
    above = _add_populations(demography, network, theta)
    populations = {name: above[leaf][0] for leaf, name in enumerate(network.species)}
    replicates = msprime.sim_ancestry(
        [msprime.SampleSet(n, population=populations[name]) for name, n in counts.items()],
        demography=demography,
        ploidy=1,
        sequence_length=sites,
        num_replicates=loci,
        random_seed=msprime_seed(np.random.default_rng([seed, 0])),
        record_migrations=with_routes,
        record_provenance=False,
    )
    return (replicate.first() for replicate in replicates)


def unstructured_tree(tips: int, theta: float, sites: int, rng: np.random.Generator) -> Any:
    """A ``tskit.Tree`` from one population, whatever the species of its tips."""
    import msprime

    return msprime.sim_ancestry(
        tips,
        population_size=theta / 2,
        ploidy=1,
        sequence_length=sites,
        random_seed=msprime_seed(rng),
        record_provenance=False,
    ).first()


def msprime_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**32))


def in_substitutions(network: Network, theta: float) -> Network:
    """A coalescent unit is theta/2 substitutions per site."""
    if network.unit == "substitutions" or (heights := network.heights()) is None:
        return network
    # From the heights, because scaled lengths would no longer show how they were rounded.
    return replace(network, edges=timed(network.edges, heights, theta / 2), unit="substitutions")


def _add_populations(demography: Any, network: Network, theta: float) -> list[list[str]]:
    """Add a population for each edge, and name those above each node."""
    if (heights := network.heights()) is None:
        raise InputError("simulation needs a length on every edge of the network")
    scale = 1.0
    if network.unit == "coalescent":
        if network.root_theta or any(edge.theta for edge in network.edges):
            raise InputError("thetas on branches need lengths in substitutions per site")
        scale = theta / 2
    above: list[list[str]] = [[] for _ in heights]
    below: list[list[str]] = [[] for _ in heights]
    # A haploid population of size N coalesces at rate 1/N.
    for index, edge in enumerate(network.edges):
        demography.add_population(name=f"edge{index}", initial_size=(edge.theta or theta) / 2)
        above[edge.child].append(f"edge{index}")
        below[edge.parent].append(f"edge{index}")
    demography.add_population(name="root", initial_size=(network.root_theta or theta) / 2)
    above[network.root].append("root")
    # The sort is stable and children come first, so lineages cross zero-length edges in order.
    for node in sorted(network.canonical_order, key=heights.__getitem__):
        shares = [1.0]
        if len(above[node]) == 2:
            if (gamma := network.parent_edges(node)[0].gamma) is None:
                place = listing(sorted(network.cluster(node)))
                raise InputError(f"simulation needs a gamma for the reticulation above {place}")
            shares = [gamma, 1.0]  # the second parent takes all that the first leaves
        # At time 0 exactly, msprime would move the lineages before it has sampled them.
        time = max(heights[node] * scale, sys.float_info.min)
        for source in below[node]:
            for parent, share in zip(above[node], shares, strict=True):
                demography.add_mass_migration(time, source=source, dest=parent, proportion=share)
    return above
