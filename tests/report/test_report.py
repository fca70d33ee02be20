import json
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

from msnc._util.errors import InputError
from msnc.report import trace_plots, write_report
from msnc.report.drawing.style import house_style
from msnc.report.page import render_page
from msnc.results.estimates import SearchEstimate
from msnc.runs.result import load, typed


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sections += [dict(attributes)["id"]] if tag == "section" else []

    def handle_data(self, text):
        self.texts.append(text.strip())


def report(folder):
    (into := folder.parent / "report").mkdir()
    write_report(typed(load(folder)), folder, into)
    return into


def test_the_page_has_every_part_in_order_and_names_stay_text(odd_report, odd_names):
    page = Page(odd_report / "report.html")
    assert " ".join(page.sections) == (
        "verdict answer topologies support convergence loci choice fit methods settings"
    )
    # The best network, the credible set and the loci; and the trace plots.
    assert [page.tags.count(tag) for tag in ("svg", "img", "script")] == [4, 1, 0]
    assert all(page.texts.count(name) >= 3 for name in odd_names)
    assert f"Into {odd_names[1]}: 1 of 2 loci above 0.9" in page.texts


def test_an_unconverged_page_leads_with_what_to_do_and_supports_have_errors(odd_report):
    texts = Page(odd_report / "report.html").texts
    assert texts.index("What to do next") < texts.index("Why")
    assert not any("a hybrid" in text for text in texts)
    (event,) = json.loads((odd_report / "summary.json").read_text())["events"]
    assert f"0.750 +/- {event['mcse']:.3f}" in texts


def test_a_converged_page_has_a_paragraph_for_the_hybrid(odd_report, odd_names, released):
    result = typed(load(odd_report)).replace(converged=True)
    (event,) = result.events
    result = result.replace(events=[event, event.replace(support=0.2, node=None)])
    (released / "report.html").write_text(render_page(released, result, None), encoding="utf-8")
    texts = Page(released / "report.html").texts
    assert sum(text.startswith(f"{odd_names[1]} may be a hybrid") for text in texts) == 1
    assert sum(text.startswith("With support") for text in texts) == 2


def test_tracer_logs_hold_the_trace_at_equal_steps(odd_report, odd_names):
    header, *rows = (odd_report / "tracer/chain-2.log").read_text().splitlines()
    table = dict(zip(header.split("\t"), np.loadtxt(rows).T, strict=True))
    assert next(iter(table)) == "state" and table["state"].tolist() == list(range(8))
    expected = np.random.default_rng(0).random((2, 8, 3))[1, :, 2]
    assert table[f"theta[{odd_names[2]}]"] == pytest.approx(expected)


def test_a_released_folder_is_only_read_and_its_keys_and_stored_check_are_kept(released):
    check = {"replicates": 99, "species": ["A"], "loci": 3, "sites_per_locus": None, "tests": []}
    old = load(released).summary | {"predictive_check": check}
    (released / "summary.json").write_text(json.dumps(old))
    before = {path: path.stat().st_mtime_ns for path in released.rglob("*")}
    new = json.loads((report(released) / "summary.json").read_text())
    assert {key: new[key] for key in old} == old
    assert new["verdict"]["state"] == "not converged"
    assert {path: path.stat().st_mtime_ns for path in released.rglob("*")} == before


def test_a_point_estimate_has_a_page_with_its_choice_of_model(released):
    networks = "((A,B):0.5,C);", "((A,(B)#H1:::0.7):1,(#H1:::0.3,C):2);"
    models = [
        {"reticulations": k, "network": network, "bic": 1234.5 - k}
        for k, network in enumerate(networks)
    ]
    summary = {"format_version": 1, "method": "ml", "unit": "coalescent", "network": networks[1]}
    (released / "summary.json").write_text(json.dumps(summary | {"models": models}))
    page = Page(report(released) / "report.html")
    assert "1,233.50" in page.texts and page.tags.count("svg") == 3


def fail(*arguments, **keywords):
    raise RuntimeError("no fonts")


def test_a_failure_to_draw_costs_only_the_page(released, monkeypatch, caplog):
    monkeypatch.setattr(Figure, "savefig", fail)
    assert {path.name for path in report(released).iterdir()} == {
        "summary.json",
        "tracer",
        "methods.md",
    }
    assert "report.html could not be drawn (no fonts)" in caplog.text


def test_a_failure_of_arviz_costs_only_its_plots(released, monkeypatch, caplog):
    monkeypatch.setattr(trace_plots.arviz, "plot_trace", fail)
    page = Page(report(released) / "report.html")
    assert "svg" in page.tags and "img" not in page.tags and "trace plots" in caplog.text


@pytest.mark.parametrize("values", [np.arange(41.0)[None], np.repeat([[1.0], [2.0]], 20, axis=1)])
def test_a_single_chain_and_stuck_chains_are_plotted(values):
    with house_style():
        trace, rank = trace_plots.trace_figure({"topology": values}, {}).axes
    assert len(trace.lines) == 2 and len(rank.lines) >= 2


@pytest.mark.parametrize("name", ["config.yaml", "trace.nc", "networks.nwk", "loci.tsv"])
def test_a_damaged_file_is_bad_input(released, name):
    (released / name).write_text("data: [\n\t")
    with pytest.raises(InputError, match=name):
        report(released)


def test_a_fresh_result_is_tabulated_as_a_stored_one_is(released, tmp_path):
    result = SearchEstimate(method="ml", network="((A,B),C);", data={"species": ("A", "B", "C")})
    write_report(result, released, tmp_path)
    assert "A, B, C" in Page(tmp_path / "report.html").texts
