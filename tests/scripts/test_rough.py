import pytest

from msnc.config import load_config
from msnc.network.major_tree import major_tree
from msnc.readers import read_loci
from scripts.studies import rough


@pytest.mark.parametrize("seed", range(1, 21))
def test_each_network_is_its_tree_with_one_event(seed):
    tree, network = (rough.true_network(kind, seed) for kind in rough.KINDS)
    assert (len(tree.species), max(network.heights())) == (6 + seed % 2, pytest.approx(rough.ROOT))
    assert major_tree(network).to_network().is_isomorphic(tree)
    assert sorted(edge.gamma for edge in network.edges if edge.gamma) == pytest.approx([0.3, 0.7])


def test_an_event_counts_only_with_its_parents_and_enough_support(posterior_with):
    truth = rough.true_network("network", 1)
    result = posterior_with(network=truth.to_newick(), nodes=[], edges=[])
    (true,) = (event.model_dump() | {"support": 0.95} for event in result.reticulation_events())

    def judged(event):
        found = rough.judged(result.model_dump() | {"events": [event]}, truth)
        return found["true"], found["false"]

    assert judged(true) == (True, False)
    assert judged(true | {"support": 0.8}) == (False, False)
    assert judged(true | {"parents": [{"sister_species": ["O"]}]}) == (False, True)


def test_the_data_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setitem(rough.ROUGH, "loci", 3)
    rough.simulate("network", 1, tmp_path)
    assert len(read_loci(load_config(tmp_path / "config.yaml").data).species) == 7
    assert rough.finished(tmp_path / "default") is None
