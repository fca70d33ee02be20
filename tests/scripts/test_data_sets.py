import pytest

from scripts.benchmarks.cases import load_case
from scripts.benchmarks.data_sets import chosen, data_set


def test_a_stored_and_a_simulated_set_have_the_same_files():
    stored, simulated = data_set("net-128"), data_set("s1-32")
    assert stored.true_network.is_isomorphic(simulated.true_network)
    assert (len(stored.true_gene_trees), len(simulated.true_gene_trees)) == (128, 32)
    assert data_set("s1-32", seed=2).true_gene_trees != simulated.true_gene_trees


def test_a_folder_is_taken_as_it_is(tmp_path):
    (folder := tmp_path / "yeast").mkdir()
    assert load_case(str(folder)).data.folder == folder
    assert load_case(str(folder)).prior("tau_root") == (2, 20)
    with pytest.raises(SystemExit, match="neither a folder nor"):
        data_set(str(tmp_path / "absent"))


def test_public_data_are_left_out_unless_given(capsys):
    assert chosen(["net-128", "yeast"], None) == ["net-128"]
    assert "yeast" in capsys.readouterr().err
    assert chosen(["net-128", "yeast"], ["mine/yeast", "tree"]) == ["mine/yeast"]
    assert "Left out: tree" in capsys.readouterr().err
