"""report.html: one file without scripts, which asks the network for nothing."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from msnc._util.text import read_text
from msnc.methods.registry import METHODS
from msnc.network import Network
from msnc.network.names import node_names
from msnc.network.pruning import without_lengths
from msnc.report import phrases
from msnc.report.drawing import Annotations, annotated, network_svg
from msnc.report.drawing.figure import reticulation_colours
from msnc.report.drawing.style import house_style, inline_svg, render
from msnc.report.failures import optional
from msnc.report.hypotheses import hypothesis_table
from msnc.report.loci import locus_figure, read_locus_table
from msnc.report.methods import methods_of
from msnc.report.prior_plot import prior_figure
from msnc.report.quartet_plot import factors_image
from msnc.report.real_units import real_unit_tables
from msnc.report.sensitivity import (
    claim_text,
    deciding_sentences,
    prior_text,
    sensitivity_sentences,
)
from msnc.report.sentences import age, findings, so_far
from msnc.results.estimates import PointEstimate, QuartetEstimate
from msnc.results.stored import MethodResult, read_config

if TYPE_CHECKING:
    from msnc.report.trace_table import TraceTable

_MOST_DRAWN, _MOST_TAXA_DRAWN = 6, 150
_SMALL_WIDTH = 3.9  # inches


def _cell(value: Any) -> str:
    """Any value of a summary, for a table."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 10 else phrases.number(value)
    if isinstance(value, dict):
        return "; ".join(f"{key.replace('_', ' ')} {_cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ("; " if value and isinstance(value[0], list) else ", ").join(map(_cell, value))
    return "" if value is None else str(value)


def _gallery(entries: Sequence[str], best: Network, notes: Annotations) -> list[Markup]:
    """Drawings of the first few `entries` in Newick, unless there is only the best network."""
    count = min(_MOST_DRAWN, _MOST_TAXA_DRAWN // len(best.species)) if len(entries) > 1 else 0
    drawings, plain = [], Annotations(unit=notes.unit, like=best, rooted=notes.rooted)
    for entry in entries[:count]:
        network = Network.from_newick(entry)
        if any(edge.length is None for edge in network.edges):  # clearer with none than with some
            network = without_lengths(network)
        drawings.append(Markup(network_svg(network, plain, _SMALL_WIDTH)))
    return drawings


def _trace_image(trace: "TraceTable", ess: dict[str, float]) -> str | None:
    with optional("the trace plots"):
        from msnc.report.trace_plots import trace_figure

        if figure := trace_figure(trace.columns, ess):
            return base64.b64encode(render(figure, "png", dpi=150)).decode()
    return None


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("msnc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("factor", "interval", "mean_in_range", "number", "share", "with_error"):
        environment.filters[name] = getattr(phrases, name)
    environment.filters.update(cell=_cell, claim_text=claim_text, prior_text=prior_text)
    environment.filters["fields"] = lambda part: part.model_dump(exclude_unset=True) if part else {}
    return environment


def render_page(folder: Path, result: MethodResult, trace: "TraceTable | None") -> str:
    best, notes = annotated(result)
    hypotheses, prior_plot = hypothesis_table(result), None
    with house_style():
        if isinstance(result, PointEstimate):
            template, scores, trace_plot = "estimate.html", result.loci, None
            entries = [model.network for model in result.models]
            if len(entries) * len(best.species) > _MOST_TAXA_DRAWN:
                entries = []  # the first few would not reach the chosen one
        else:
            template, scores = "bayes.html", ()
            entries = [topology.network for topology in result.topologies]
            trace_plot = _trace_image(trace, result.diagnostics.ess) if trace else None
            if figure := prior_figure(result.prior_ranges or {}):
                prior_plot = Markup(inline_svg(figure))
        fit = {}
        if isinstance(result, QuartetEstimate):
            template = "quartets.html"
            fit = {
                "factors_plot": factors_image(folder, result),
                "worst": phrases.worst_fit(result),
            }
        loci = read_locus_table(folder, scores)
        by_locus = locus_figure(loci, best) if loci else None
        locus_plot = Markup(inline_svg(by_locus)) if by_locus else None
    page, names = _environment().get_template(template), node_names(best)
    return page.render(
        result=result,
        method=METHODS[result.method].title,
        best=best,
        unit=notes.unit,
        drawing=Markup(network_svg(best, notes)),
        gallery=_gallery(entries, best, notes),
        findings=findings(result),
        so_far=so_far(result),
        colours={names[node]: colour for node, colour in reticulation_colours(best).items()},
        trace_plot=trace_plot,
        loci=loci,
        locus_plot=locus_plot,
        hypotheses=hypotheses,
        hypothesis_gallery=_gallery(hypotheses.networks if hypotheses else (), best, notes),
        deciding=deciding_sentences(result),
        sensitivity=sensitivity_sentences(result),
        prior_plot=prior_plot,
        real_units=real_unit_tables(result),
        age=age,
        methods=methods_of(result, read_config(folder)),
        settings=read_text(folder / "config.yaml"),
        **fit,
    )
