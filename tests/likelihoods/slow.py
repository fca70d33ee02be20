"""Slow, obvious references, and random networks to try them on."""

import re
from collections import defaultdict
from itertools import combinations, product
from math import comb, log

import numpy as np
from scipy.linalg import expm

from msnc.network.edge_list import ABOVE_ROOT, Branch, EdgeList
from msnc.network.edits import add_reticulation


def random_draft(rng, leaves, reticulations):
    """Not ultrametric."""
    tops, edges = list(range(leaves)), []
    for node in range(leaves, 2 * leaves - 1):
        edges += [Branch(node, tops.pop(rng.integers(len(tops)))) for _ in range(2)]
        tops.append(node)
    draft = EdgeList(leaves, [*edges, Branch(ABOVE_ROOT, tops[0])])
    while draft.reticulation_count < reticulations:
        source, target = rng.integers(len(draft.edges), size=2).tolist()
        draft = add_reticulation(draft, source, target, rng.uniform(0.1, 0.9)) or draft
    return draft.with_values(rng.uniform(0.05, 1.5, len(draft.edges)), draft.inheritance)


def _coalesce(lineages, length):
    """The chance of each set of lineages at the top of an edge. Subtrees are nested sets."""
    size = len(lineages)
    rates = np.array([comb(count, 2) for count in range(size, 0, -1)], float)
    left = expm(length * (np.diag(rates[:-1], 1) - np.diag(rates)))[0] if size else [1.0]
    result, current = {}, {lineages: 1.0}
    for chance in left:
        result |= {state: chance * share for state, share in current.items()}
        merged = defaultdict(float)
        for state, share in current.items():
            for pair in map(frozenset, combinations(state, 2)):
                merged[state - pair | {pair}] += share / comb(len(state), 2)
        current = merged
    return result


def _newick(subtree):
    return subtree if isinstance(subtree, str) else f"({','.join(sorted(map(_newick, subtree)))})"


def topology_distribution(draft, tips):
    """Every gene tree's probability, following all edges at once. `tips` maps names to leaves."""
    states = {frozenset(): 1.0}
    for node in draft.order:
        above, following = draft.above[node], defaultdict(float)
        for state, weight in states.items():
            here = [name for name, leaf in tips.items() if leaf == node]
            here += [lineage for edge, lineage in state if edge in draft.below[node]]
            rest = {(edge, lineage) for edge, lineage in state if edge not in draft.below[node]}
            for routes in product(above, repeat=len(here)):
                share = weight * np.prod([draft.edges[edge].inheritance for edge in routes])
                outcomes = [
                    _coalesce(
                        frozenset(
                            x for x, route in zip(here, routes, strict=True) if route == edge
                        ),
                        100.0 if node == draft.order[-1] else draft.edges[edge].length,
                    ).items()
                    for edge in above
                ]
                for outcome in product(*outcomes):
                    new = {(e, x) for e, (top, _) in zip(above, outcome, strict=True) for x in top}
                    following[frozenset(rest | new)] += share * np.prod([p for _, p in outcome])
        states = following
    return {
        _newick(next(iter(state))[1]) + ";": chance
        for state, chance in states.items()
        if len(state) == 1
    }


def pseudo_likelihood(draft, data):
    """One value for each locus."""
    index, known, values = {name: i for i, name in enumerate(data.species)}, {}, []
    for locus in data.loci:
        total = 0.0
        for tree in locus.trees:
            clades = [{tip} for tip in tree.tips]
            for children in tree.children:
                clades.append(set().union(*(clades[child] for child in children)))
            for triple in combinations(tree.tips, 3):
                names = {tip: data.species_of[tip] for tip in triple}
                if len(key := frozenset(names.values())) < 3:
                    continue
                if key not in known:
                    known[key] = topology_distribution(draft, {name: index[name] for name in key})
                pairs = {frozenset(c & set(triple)) for c in clades if len(c & set(triple)) == 2}
                options = pairs or list(combinations(triple, 2))
                for pair in options:
                    close = frozenset(names[tip] for tip in pair)
                    chance = known[key][_newick({close, *(key - close)}) + ";"]
                    total += tree.weight * log(chance) / len(options)
        values.append(total / sum(tree.weight for tree in locus.trees))
    return np.array(values)


def concordance_factors(draft, leaves):
    """Of 12|34, 13|24 and 14|23, as sums over the fifteen rooted gene trees of four lineages."""
    factors = np.zeros(3)
    for newick, chance in topology_distribution(
        draft, dict(zip("0123", leaves, strict=True))
    ).items():
        cherry = set(re.search(r"\((\d),(\d)\)", newick).groups())
        (partner,) = (cherry if "0" in cherry else set("0123") - cherry) - {"0"}
        factors[int(partner) - 1] += chance
    return factors


def quartet_shares(data, names):
    """[loci, 3] Each locus's share of every resolution of four species, over their individuals."""
    shares = np.zeros((len(data.loci), 3))
    for row, locus in zip(shares, data.loci, strict=True):
        for tree in locus.trees:
            clades = [{tip} for tip in tree.tips]
            for children in tree.children:
                clades.append(set().union(*(clades[child] for child in children)))
            own = [[tip for tip in tree.tips if data.species_of[tip] == name] for name in names]
            choices = [choice for choice in product(*own) if len(set(choice)) == 4]
            for choice, partner in product(choices, (1, 2, 3)):
                pair = {choice[0], choice[partner]}
                if any(clade & set(choice) in (pair, set(choice) - pair) for clade in clades):
                    share = tree.weight / sum(tree.weight for tree in locus.trees)
                    row[partner - 1] += share / len(choices)
    return shares
