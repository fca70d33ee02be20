"""Real data whose posterior has separate modes: half of all starts end in the lesser one."""

from pathlib import Path

import pytest
import yaml

import msnc

CONFIG = Path(__file__).resolve().parents[3] / "configs" / "yeast.yaml"


def test_yeast_has_gene_flow_from_skud_to_sbay(shared, tmp_path):
    config = yaml.safe_load(CONFIG.read_text())
    config["data"]["alignments"] = shared / "data" / "yeast" / "loci.phy"
    result = msnc.run(config | {"mcmc": {"draws": 400}}, output=tmp_path)
    expected = "((((Scer,Spar),Smik),(Skud,(Sbay)#H1)),#H1);"
    assert result.network.is_isomorphic(msnc.Network.from_newick(expected))
    hybrid = next(node for node in result.summary["nodes"] if "parents" in node)
    from_skud = next(p for p in hybrid["parents"] if p["sister_species"] == ["Skud"])
    # BPP's posterior on this network has mean 0.749 and standard deviation 0.06.
    assert from_skud["gamma"]["mean"] == pytest.approx(0.749, abs=0.03)
