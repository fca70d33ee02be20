"""Reading `network.hypotheses`, and fitting them for a point estimate."""

import math

import pytest

import msnc
from msnc.config import load_config
from msnc.methods.registry import method_named
from msnc.runs.check import preview

COUNTS = {"(((A,B),C),D);": 60, "((A,(B,C)),D);": 30, "(((A,C),B),D);": 10}
DATA = {"gene_trees": [tree for tree, count in COUNTS.items() for _ in range(count)]}
TREE = "(((A,B),C),D);"
NAMED = {"other": "(((A,C),B),D);", "tree": {"events": []}, "flow": {"events": ["from C to B"]}}


def config(method="ml", hypotheses=NAMED, **keys):
    network = {"start": TREE, "fixed_topology": True, "hypotheses": hypotheses}
    return {"method": method, "data": DATA, "network": network, "seed": 1} | keys


def test_each_hypothesis_has_its_greatest_likelihood(tmp_path):
    result = msnc.run(config(), output=tmp_path)
    found = result.summary["hypotheses"]
    expected = {
        "other": 100 * math.log(1 / 3),
        "tree": 60 * math.log(0.6) + 40 * math.log(0.2),
        "flow": sum(count * math.log(count / 100) for count in COUNTS.values()),
    }
    assert {k: x["log_likelihood"] for k, x in found.items()} == pytest.approx(expected, abs=0.01)
    assert found["flow"]["bic"] == pytest.approx(-2 * expected["flow"] + 6 * math.log(100), abs=0.1)
    # Four more parameters cost more than they gain.
    assert [
        line.split()[0] for line in result.describe().splitlines() if line.startswith(tuple(NAMED))
    ] == ["tree", "flow", "other"]
    assert 'id="hypotheses"' in (tmp_path / "report.html").read_text()
    assert "3 named topologies" in (tmp_path / "methods.md").read_text()
    assert load_config(tmp_path / "config.yaml").network == load_config(config()).network


@pytest.mark.parametrize("bare", ["from C to B", ["from C to B"], {"from": "C", "to": "B"}])
def test_events_need_not_be_named_as_such(bare):
    one, other = (load_config(config(hypotheses={"x": x})) for x in (bare, NAMED["flow"]))
    assert one == other


def test_check_owns_that_it_forecasts_no_weighing():
    text = preview(config("bayes")).describe()
    assert "Weighing network.hypotheses comes on top" in text


@pytest.mark.parametrize("method", ["mpl", "quartets"])
def test_a_pseudo_likelihood_is_ranked_by_its_adjusted_bic(method, tmp_path, monkeypatch):
    monkeypatch.setattr("msnc.report.write_report", lambda *_: None)
    named = {"other": NAMED["other"], "tree": TREE}
    found = msnc.run(config(method, named), output=tmp_path).summary["hypotheses"]
    assert found["tree"]["log_likelihood"] > found["other"]["log_likelihood"]
    assert found["other"]["adjusted_bic"] - found["tree"]["adjusted_bic"] > 10


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (config(hypotheses=[TREE]), "expected a name for each"),
        (config(hypotheses={"": TREE}), "an empty name"),
        (config(network={"start": "distance", "hypotheses": NAMED}), "'tree' needs a start that"),
        (config(hypotheses={"x": None}), "'x' needs a network"),
        (config(hypotheses={"x": {"event": "from A to B"}}), "hypotheses.x.event: .* 'events'"),
        (config(network={"hypotheses": NAMED}), "'tree' needs network.start"),
        (config(hypotheses={"x": "((A,B),C);"}), "hypotheses.x: its network lacks .* D"),
        (config(hypotheses={"x": {"events": "from A to E"}}), "hypotheses.x: .* no species 'E'"),
        (config(hypotheses={"x": "absent.nwk"}), "hypotheses.x: .*absent.nwk"),
        (config(hypotheses={"x": TREE, "y": "(D,(C,(B,A)));"}), "hypotheses.y: .* same .* 'x'"),
        (config(hypotheses={"x": "((A,B),(C,D));"}, data=DATA | {"outgroup": "D"}), "x: the outg"),
        (config("bayes", prior={"network": "wen-nakhleh"}), "needs prior.network: ranked-uniform"),
        (config("bayes", prior={"gamma": {"distribution": "Uniform", "high": 0.3}}), "allows 0.5"),
        (config("bayes", mcmc={"prior_only": True}), "mcmc.prior_only ignores"),
    ],
)
def test_bad_hypotheses_are_refused_before_any_work(keys, cause):
    with pytest.raises(msnc.InputError, match=cause):
        method_named(keys["method"]).prepare(load_config(keys))
