from itertools import product

import numpy as np
import pytest

from msnc.network import Network, edits
from msnc.network.edge_list import EdgeList
from tests.likelihoods.slow import random_draft


def topology(draft):
    return draft.to_network("ABCDE"[: draft.leaves]).topology


def neighbours(draft, edit):
    pairs = product(range(len(draft.edges)), repeat=2)
    return [edited for pair in pairs if (edited := edit(draft, *pair))]


def test_tail_moves_reach_every_tree():
    pending, seen = [EdgeList.from_network(Network.from_newick("((((A,B),C),D),E);"), "ABCDE")], {}
    while pending:
        if (draft := pending.pop()).key not in seen:
            seen[draft.key] = topology(draft)
            pending += neighbours(draft, edits.move_tail)
    assert len(seen) == len(set(seen.values())) == 105


@pytest.mark.parametrize("seed", range(4))
def test_edits_give_networks_and_can_be_undone(seed):
    draft = random_draft(np.random.default_rng(seed), 3, 1 + seed % 2)
    edges = range(len(draft.edges))
    for edit in (edits.move_head, edits.move_tail):
        for edited in neighbours(draft, edit)[::3]:
            assert edited.reticulation_count == draft.reticulation_count
            keys = {back.key for back in neighbours(edited, edit)}
            assert draft.key in keys or topology(edited) == topology(draft)
    for flipped in filter(None, (edits.flip(draft, edge) for edge in edges)):
        assert topology(draft) in [topology(x) for e in edges if (x := edits.flip(flipped, e))]
    larger = neighbours(draft, edits.add_reticulation)
    assert len({x.key for x in larger}) == len({topology(x) for x in larger})
    for edited in larger:
        smaller = edits.remove_reticulation(edited, len(edited.edges) - 2)
        assert topology(smaller) == topology(draft)
