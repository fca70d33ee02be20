"""``loci.tsv`` from gene trees: which loci came in through each reticulation."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from msnc._util.spreadsheet import as_text, write_table
from msnc.data.observed_trees import GeneTrees
from msnc.likelihoods import TooCostly, TopologyLikelihood, limits
from msnc.network import Network
from msnc.network.edge_list import EdgeList
from msnc.network.major_tree import edges_into, major_tree
from msnc.network.names import edge_names
from msnc.readers.rooting import pruned
from msnc.results.estimates import PointEstimate

# Where the exact likelihood of whole gene trees costs too much, so many tips of each are used.
_FEW_TIPS = 9


def edge_chances(
    likelihood: TopologyLikelihood, network: Network, lengths: np.ndarray, inheritance: np.ndarray
) -> dict[int, np.ndarray]:
    """By reticulation edge, [loci] the chance that any lineage took it.

    That is a mean over `lengths` and `inheritance` [draws, edges and the root's].
    """
    draft = EdgeList.from_network(network, likelihood.species)
    surface, indices = likelihood.surface(draft), np.arange(len(draft.edges))
    edges = [index for node in network.reticulations for index in edges_into(network, node)]
    avoided = np.zeros((len(edges), len(surface.weights)))
    for length, share in zip(lengths, inheritance, strict=True):
        whole = surface.log_probabilities(length, share)
        for row, edge in zip(avoided, edges, strict=True):
            # With its share at zero and the other's as it is, only histories without it count.
            without = surface.log_probabilities(length, np.where(indices == edge, 0.0, share))
            with np.errstate(invalid="ignore"):
                row += np.exp(without - whole) / len(lengths)
    chances = np.clip(1 - avoided[:, likelihood.mixtures.of_locus], 0, 1)
    return dict(zip(edges, chances, strict=True))


def _at_estimate(data: GeneTrees, network: Network) -> dict[int, np.ndarray]:
    limits.check_configurations(data, limits.SEARCH_CONFIGURATIONS)
    draft = EdgeList.from_network(network, data.species)
    return edge_chances(
        TopologyLikelihood(data), network, draft.lengths[None], draft.inheritance[None]
    )


def _nearest_tips(data: GeneTrees, network: Network, node: int) -> set[str]:
    """In turn from the hybrid, from each parent's sisters, and from the other species."""
    placed = major_tree(network).place(node)
    sides = [placed.recipient, *(parent.sister for parent in placed.parents), set(data.species)]
    rank = dict.fromkeys(data.species_of, 0)
    for tips in ([t for t, s in data.species_of.items() if s == name] for name in data.species):
        rank |= {tip: place for place, tip in enumerate(sorted(tips))}
    ordered = sorted(rank, key=lambda tip: (rank[tip], tip))
    queues = [[tip for tip in ordered if data.species_of[tip] in side] for side in sides]
    queues[-1] = [tip for tip in queues[-1] if not any(tip in queue for queue in queues[:-1])]
    turns = dict.fromkeys(tip for turn in zip_longest(*queues) for tip in turn if tip)
    return set(list(turns)[:_FEW_TIPS])


def _from_few_tips(data: GeneTrees, network: Network) -> Iterator[tuple[int, np.ndarray]]:
    """NaN at a locus that has fewer than two of them."""
    for node in network.reticulations:
        tips = _nearest_tips(data, network, node)
        trees = [[x for tree in locus.trees if (x := pruned(tree, tips))] for locus in data.loci]
        has_tips = np.array(list(map(bool, trees)))
        loci = [
            replace(x, trees=tuple(own)) for x, own in zip(data.loci, trees, strict=True) if own
        ]
        # The other species stay in the network without a tip, which keeps the edges' numbers.
        few = GeneTrees(tuple(loci), data.species, data.species_of)
        with suppress(TooCostly):
            found = _at_estimate(few, network) if loci else {}
            for edge in set(edges_into(network, node)) & set(found):
                chances = np.full(len(has_tips), np.nan)
                chances[has_tips] = found[edge]
                yield edge, chances


def locus_columns(
    data: GeneTrees,
    network: Network,
    scores: Iterable[float | None],
    chances: dict[int, np.ndarray],
) -> dict[str, list[Any]]:
    """The cells of ``loci.tsv``, by column."""
    names = edge_names(network)
    columns: dict[str, list[Any]] = {
        "locus": [as_text(locus.name) for locus in data.loci],
        "sequences": [len(locus.trees[0].tips) for locus in data.loci],
        "log_likelihood": ["-inf" if x is None else f"{x:.7g}" for x in scores],
    }
    return columns | {as_text(names[i]): [f"{x:.4g}" for x in chances[i]] for i in sorted(chances)}


def write_locus_table(folder: Path, columns: dict[str, list[Any]]) -> None:
    write_table(folder / "loci.tsv", [columns, *zip(*columns.values(), strict=True)])


def write_estimated_loci(
    folder: Path, data: GeneTrees, result: PointEstimate, *, rooted: bool = True
) -> None:
    """Gene trees that are not `rooted` give only their scores."""
    network, chances = result.best, {}
    if rooted and network.reticulations:
        try:
            chances = _at_estimate(data, network)
        except TooCostly:
            chances = dict(_from_few_tips(data, network))
    scores = (locus.log_likelihood for locus in result.loci)
    write_locus_table(folder, locus_columns(data, network, scores, chances))
