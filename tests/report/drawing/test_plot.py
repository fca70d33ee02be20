from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

from msnc.network import Network
from msnc.network.newick import quote
from msnc.report.drawing import annotated, network_svg
from msnc.results.estimates import SearchEstimate

ROOT = Path(__file__).parents[3]
NETWORK = "((A:3,(B:1)#H1:2::0.7):1,(#H1:1::0.3,C:2):2);"
GAMMA, DASH = "\N{GREEK SMALL LETTER GAMMA}", "\N{EN DASH}"


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


@pytest.mark.parametrize(
    ("name", "start"), [("n.svg", b"<?xml"), ("n.PDF", b"%PDF"), ("new/n.png", b"\x89PNG")]
)
def test_each_format_is_written_the_same_every_time(msnc, write, tmp_path, name, start):
    pictures, settings = [], dict(matplotlib.rcParams.find_all("^(svg|font|text)"))
    for _ in range(2):
        assert msnc("plot", write("n.nwk", NETWORK), "--output", tmp_path / name) == (0, "", "")
        pictures.append((tmp_path / name).read_bytes())
    assert pictures[0].startswith(start) and pictures[0] == pictures[1]
    assert dict(matplotlib.rcParams.find_all("^(svg|font|text)")) == settings


def test_names_stay_text(msnc, write, tmp_path):
    names = ["<script>&amp;", "$\\frac{a$", "_x 酵母", "bell\x07"]
    network = write("n.nwk", "(({},{}),({},{}));".format(*map(quote, names)))
    assert msnc("plot", network, "--output", tmp_path / "n.svg") == (0, "", "")
    assert sorted(texts((tmp_path / "n.svg").read_bytes())) == sorted([*names[:3], "bell "])


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (NETWORK, {f"{GAMMA} = 0.30", "Time before present (Ma)", "0", "4"}),
        (
            NETWORK.replace("A:3", "A"),
            {f"{GAMMA} = 0.30", "1 Ma; grey and dotted lines are not to scale"},
        ),
    ],
)
def test_the_axis_suits_the_lengths(msnc, tmp_path, network, expected):
    assert msnc("plot", network, "--output", tmp_path / "n.svg", "--unit", "Ma")[0] == 0
    found = {text.removesuffix(".0") for text in texts((tmp_path / "n.svg").read_bytes())}
    assert expected <= found


def test_a_result_shows_intervals_support_and_years(posterior_with):
    def quantity(low, high):
        return {"mean": (low + high) / 2, "sd": 0.1, "hdi": [low, high]}

    parent = {"sister_species": ["C"], "gamma": quantity(0.21, 0.39)}
    hybrid = {"name": "hybrid(B)", "species": ["B"], "height": quantity(0.1, 1.9)}
    root = {"name": "root", "species": list("ABC"), "height": quantity(3, 5)}
    event = {"recipient": ["B"], "node": "hybrid(B)", "support": 0.87, "by_chain": [0.87]}
    event |= {"height": hybrid["height"], "parents": [parent | {"split": quantity(2, 3)}] * 2}
    clade = {"species": ["A", "B"], "support": 0.93, "support_either_parent": 1, "in_best": True}
    nodes = [hybrid | {"parents": [parent | {"name": "B+C"}]}, root | {"years": quantity(3e6, 5e6)}]
    result = posterior_with(network=NETWORK, nodes=nodes, events=[event], clades=[clade])
    found = " ".join(texts(network_svg(*annotated(result))))
    for part in (f"0.30 (0.21{DASH}0.39)", "support 0.87", "0.93", "(years)", "5,000,000"):
        assert part in found


def test_a_point_estimate_shows_bootstrap_support_and_what_is_not_identified():
    text = "(((A,(B)#H1:::0.7):20,(#H1:::0.3,C):1):2,D);"
    edges = [
        {"length_identified": edge.length in (1, 2), "support": 0.8 if edge.gamma == 0.3 else 0.6}
        | {"species": [], "parent_species": [], "length": edge.length}
        | ({"gamma_identified": False} if edge.gamma else {})
        for edge in Network.from_newick(text).edges
    ]
    result = SearchEstimate(method="ml", network=text, unit="coalescent", edges=edges)
    network, notes = annotated(result)
    assert max(edge.length or 0 for edge in network.edges) == 2
    found = " ".join(texts(network_svg(network, notes)))
    assert "(not identified) support 0.80" in found and found.count("0.60") == 3


def test_a_released_result_folder_is_drawn_with_its_warning(msnc, tmp_path):
    folder = ROOT / "tests/data/results/version-1"
    assert msnc("plot", folder, "--output", tmp_path / "n.svg")[0] == 0
    # A and B are a clade in 14 of its 16 draws.
    assert {"Not converged", "0.88", "A"} <= set(texts((tmp_path / "n.svg").read_bytes()))


@pytest.mark.parametrize(
    ("source", "output", "cause"),
    [
        (NETWORK, "n.jpg", "must end in .svg, .pdf or .png"),
        (NETWORK, "file/n.svg", "cannot be written"),
        ("missing.nwk", "n.svg", "missing.nwk"),
        (".", "n.svg", "summary.json"),
    ],
)
def test_bad_input(msnc, write, monkeypatch, source, output, cause):
    monkeypatch.chdir(write("file", "").parent)
    status, _, message = msnc("plot", source, "--output", output)
    assert status == 2 and cause in message and not Path(output).exists()


def tips_from_the_top(path):
    found = ElementTree.parse(path).findall(".//{*}text")
    return [x.text for x in sorted(found, key=lambda x: float(x.get("y"))) if GAMMA not in x.text]


def test_tips_are_renamed_ordered_and_set_in_italics(msnc, write, tmp_path):
    network, picture = "(((Pan_paniscus,(B)#H1),(#H1,C)),(D,E));", tmp_path / "n.svg"
    options = [
        "--rename",
        write("names.tsv", "B\tHomo, sp. 2\nC Gorilla gorilla\n"),
        "--rename",
        "D=x=y",
    ]
    for order in ("E,D,Pan_paniscus,B,C", write("order.txt", "E\nD\nPan_paniscus\nB\nC\n")):
        assert msnc(
            "plot", network, "--output", picture, "--italic", "--order", order, *options
        ) == (0, "", "")
        assert tips_from_the_top(picture) == [
            "E",
            "x=y",
            "Pan paniscus",
            "Homo, sp. 2",
            "Gorilla gorilla",
        ]
    assert picture.read_text().count("italic") == 5


def test_an_order_that_the_tree_forbids_is_followed_as_far_as_it_can_be(msnc, tmp_path):
    status, _, message = msnc(
        "plot", "((A,B),(C,D));", "--output", tmp_path / "n.svg", "--order", "D,B,C,A"
    )
    assert status == 0 and "using D, C, B, A" in message
    assert tips_from_the_top(tmp_path / "n.svg") == list("DCBA")


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--order", "A,Z", "no species Z"),
        ("--rename", "Z=A", "no species Z"),
        ("--rename", "names.tsv", "expected OLD=NEW"),
    ],
)
def test_bad_tips(msnc, tmp_path, option, value, cause):
    status, _, message = msnc("plot", NETWORK, "--output", tmp_path / "n.svg", option, value)
    assert status == 2 and cause in message


def test_tip_branches_without_lengths_are_not_dotted():
    svg = network_svg(Network.from_newick("(((A,B):1,(C,D):2):1,E);"))
    assert "stroke-dasharray" not in svg


def test_uncertain_ages_are_drawn_in_years_with_their_own_intervals(posterior_with):
    def node(name, height, years):
        own = {"mean": height, "sd": 0.0, "hdi": [height, height]}
        age = {"mean": years, "sd": years / 4, "hdi": [years / 2, 2 * years]}
        return {"name": name, "species": [], "height": own, "years": age}

    nodes = [node("A+B", 0.01, 1e6), node("root", 0.03, 3e6)]
    found = texts(
        network_svg(
            *annotated(posterior_with(network="((A:0.01,B:0.01):0.02,C:0.03);", nodes=nodes))
        )
    )
    assert {"Time before present (million years)", "6"} <= set(found)
    assert not any("substitutions" in text for text in found)
