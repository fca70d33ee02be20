import json
import math

import pytest


@pytest.mark.parametrize("option", [("--outgroup", "O,P"), ("--outgroup", "O", "--outgroup", "P")])
def test_every_outgroup_counts(msnc, write, option):
    status, out, _ = msnc("compare", "(O,P,(A,B));", "((A,B),(O,P));", "--json", *option)
    assert (status, json.loads(out)["isomorphic"]) == (0, True)
    trees, network = write("trees.nwk", "(A,B,O);\n(A,B,P);"), "((A,B):0.5,(O,P):0.5);"
    status, out, _ = msnc("score", "--network", network, "--gene-trees", trees, "--json", *option)
    chance = 1 - 2 / 3 * math.exp(-0.5)
    assert (status, json.loads(out)["log_values"]) == (0, pytest.approx([math.log(chance)] * 2))
