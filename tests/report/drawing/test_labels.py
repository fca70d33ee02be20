"""No line crosses a label, by matplotlib's own measure of the text."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path

from msnc.network import Network
from msnc.network.pruning import without_lengths
from msnc.report.drawing.annotations import Annotations
from msnc.report.drawing.figure import network_figure
from msnc.report.drawing.style import house_style
from msnc.report.drawing.unrooted import unrooted_figure
from scripts.studies.random_networks import Sketch


def random_case(seed):
    """A dated network with bars, or one that lacks some lengths or all; with support everywhere."""
    rng = np.random.default_rng(seed)
    sketch = Sketch.yule(int(rng.integers(3, 16)), 1.0, rng)
    for _ in range(rng.integers(1, 5)):
        low, high = times = np.sort(rng.random() * np.array([1, rng.uniform(0.7, 1)]))
        spans = [
            [e for e in sketch.links if sketch.heights[e[1]] < t < sketch.heights[e[0]]]
            for t in times
        ]
        head, tail = (edges[rng.integers(len(edges))] for edges in spans)
        if head != tail:
            sketch.join(tail, head, (high, low), rng.uniform(0.05, 0.45))
    network = sketch.network()
    inner, heights = range(len(network.species), network.node_count), network.heights()
    notes = Annotations(
        unit="coalescent units",
        support={node: rng.random() for node in inner if node != network.root},
        gammas={i: (0.01, 0.49) for i, edge in enumerate(network.edges) if edge.gamma and seed % 2},
        heights={
            node: (0.8 * heights[node], 1.2 * heights[node]) for node in inner if not seed % 3
        },
    )
    if seed % 3 == 1:
        edges = (replace(e, length=None) if e.child not in inner else e for e in network.edges)
        network = replace(network, edges=tuple(edges))
    return without_lengths(network) if seed % 3 == 2 else network, notes


def faults(figure):
    (axes,), renderer = figure.axes, FigureCanvasAgg(figure).get_renderer()
    upright = [text for text in axes.texts if not text.get_rotation()]
    boxes = {text: text.get_window_extent(renderer).padded(-0.5) for text in upright}
    lines = [x for one in axes.collections if one.get_label() != "gap" for x in one.get_segments()]
    lines += [line.get_xydata() for line in axes.lines]
    paths = [Path(axes.transData.transform(line)) for line in lines]
    found = [
        text for text, box in boxes.items() if any(x.intersects_bbox(box, False) for x in paths)
    ]
    found += [a for (a, one), (_, other) in combinations(boxes.items(), 2) if one.overlaps(other)]
    found += [
        text
        for text, box in boxes.items()
        if not all(figure.bbox.contains(*x) for x in box.corners())
    ]
    return [text.get_text() for text in found]


@pytest.mark.parametrize(("draw", "count"), [(network_figure, 90), (unrooted_figure, 20)])
def test_no_line_or_label_crosses_a_label_of_a_random_network(draw, count):
    with house_style():
        found = {
            seed: faults(draw(*random_case(seed), (None, 3.3)[seed % 5 == 0]))
            for seed in range(count)
        }
    assert {seed: texts for seed, texts in found.items() if texts} == {}


def test_a_label_on_a_branch_would_be_seen():
    with house_style():
        figure = network_figure(Network.from_newick("((A,B),C);"), Annotations())
        figure.axes[0].text(
            *figure.axes[0].collections[0].get_segments()[0][1], "x", va="center", ha="center"
        )
        assert faults(figure) == ["x"]
