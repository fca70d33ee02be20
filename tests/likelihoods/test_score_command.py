import json
from math import log

import pytest


@pytest.fixture
def score(msnc, write):
    def score(network, trees, *options):
        files = "--network", write("net.nwk", network), "--gene-trees", write("trees.nwk", trees)
        return msnc("score", *files, *options)

    return score


def test_json_has_a_value_for_each_tree_but_not_for_triplets(score, write):
    given = "((A,B):1,C);", "((a,c),b);\n((b,c),a);", "--json"
    species = "--species-map", write("map.txt", "a A\nb B\nc C\n")
    status, output, _ = score(*given, *species)
    each = -1 - log(3)
    assert status == 0
    assert json.loads(output) == {
        "total": pytest.approx(2 * each),
        "log_values": pytest.approx([each, each]),
    }
    output = score(*given, *species, "--likelihood", "pseudo")[1]
    assert json.loads(output) == {"total": pytest.approx(2 * each)}


def test_theta_sets_the_unit_and_zero_is_null(score):
    trees = "((A:0.02,B:0.02):0.03,C:0.05);\n((A:0.001,B:0.001):0.03,C:0.031);"
    given = "((A:0.01,B:0.01):0.02,C:0.03);", trees, "--theta", "0.02", "--json"
    answer = json.loads(score(*given, "--likelihood", "density")[1])
    assert answer == {"total": None, "log_values": [pytest.approx(2 * log(100) - 3), None]}
    assert json.loads(score(*given)[1])["log_values"][0] == pytest.approx(log(1 - 2 / 3 / 7.389056))


@pytest.mark.parametrize(
    ("network", "trees", "options", "message"),
    [
        ("((A,B),C);", "((A,B),C);", (), "no length for the edge above A, B"),
        ("((A,(B)#H1):1,(#H1,C):1);", "((A,B),C);", (), "no gamma for the reticulation above B"),
        ("((A,B):1,C);", "((A,B),D);", (), "lacks species of the gene trees: D"),
        ("((A,B):1,C);", "((A,B),C);", ("--theta", "0"), "theta must be positive"),
        ("((A:1,B:1):1,C:2);", "((A,B),C);", ("--likelihood", "density"), "needs a length"),
        ("((A:1,B:2):1,C:2);", "(A:3,C:3);", ("--likelihood", "density"), "not ultrametric"),
    ],
)
def test_bad_input_is_explained(score, network, trees, options, message):
    status, _, errors = score(network, trees, *options)
    assert status == 2
    assert message in errors
