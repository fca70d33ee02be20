"""A result in a few lines, for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import singledispatch

from msnc._util.errors import listing
from msnc.network import Network
from msnc.report.hypotheses import hypothesis_table
from msnc.report.phrases import UNITS, interval, with_error, worst_fit
from msnc.report.real_units import real_unit_tables
from msnc.report.sensitivity import sensitivity_sentences
from msnc.report.sentences import findings, so_far
from msnc.report.verdict import verdict
from msnc.results.base import NetworkResult
from msnc.results.estimates import (
    DistanceEstimate,
    FastNetEstimate,
    QuartetEstimate,
    SearchEstimate,
)
from msnc.results.parts import EdgeEstimate
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult

_TOPOLOGIES_SHOWN = 5
_COLUMNS = {
    "reticulations": ("Reticulations", "d"),
    "log_likelihood": ("Log likelihood", ".3f"),
    "parameters": ("Parameters", "d"),
    "aic": ("AIC", ".1f"),
    "aicc": ("AICc", ".1f"),
    "bic": ("BIC", ".1f"),
    "adjusted_bic": ("Adjusted BIC", ".1f"),
    "cross_validation": ("CV error", ".3e"),
}


def describe(result: MethodResult) -> str:
    """The verdict, what to do next, each hybrid, and then the method's own figures."""
    found = verdict(result)
    reasons = list(map(_wrapped, found.reasons))
    advice = [_wrapped(step, "  Next: ") for step in found.advice]
    lines = [_wrapped(found.headline, "", "")]
    lines += reasons + advice if result.converged else advice + reasons
    if text := so_far(result):
        lines += ["", _wrapped(text, "")]
    for _, ((claim, *rest), *parts) in findings(result):
        lines += ["", _wrapped(claim, ""), *map(_wrapped, rest)]
        for first, *details in parts:
            lines += [_wrapped(first, "  - ", 6 * " ")]
            lines += [_wrapped(text, 4 * " ", 6 * " ") for text in details]
    if sentences := sensitivity_sentences(result):
        lines += ["", *(_wrapped(text, "") for text in sentences)]
    if table := hypothesis_table(result):
        lines += ["", *_aligned([table.header, *table.rows]), *map(_wrapped, table.sentences)]
    lines += ["", *_figures(result)]
    for title, rows in real_unit_tables(result).items():
        lines += ["", f"{title}, with 95% HDI:", *(f"  {line}" for line in _aligned(rows))]
    return "\n".join(lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [min(max(map(len, column)), 44) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _wrapped(text: str, first: str = "  ", later: str = "    ") -> str:
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


@singledispatch
def _figures(result: NetworkResult) -> Iterator[str]:
    yield f"Best network, in {UNITS[result.unit]}:"
    yield f"  {result.best.to_newick(digits=3)}"


@_figures.register
def _of_posterior(result: NetworkPosterior) -> Iterator[str]:
    errors = result.reticulations_mcse
    counts = ", ".join(
        f"{k}: {with_error(p, errors.get(k), 3)}" for k, p in result.reticulations.items()
    )
    yield f"Probability of each number of reticulations: {counts}"
    yield f"\n95% credible set of topologies ({len(result.topologies)}):"
    shown = result.topologies[:_TOPOLOGIES_SHOWN]
    shares = [with_error(entry.probability, entry.mcse, 3) for entry in shown]
    for text, entry in zip(shares, shown, strict=True):
        yield f"  {text:{max(map(len, shares))}}  {Network.from_newick(entry.network).topology}"
    if rest := result.topologies[_TOPOLOGIES_SHOWN:]:
        yield f"  and {len(rest)} more in summary.json"
    yield f"\nBest network, with means in {UNITS[result.unit]}:"
    yield f"  {result.best.to_newick(digits=3)}"
    yield "\nOver all networks, with 95% HDI:"
    for name, value in result.parameters.items():
        is_unit = name == "theta" and result.unit == "coalescent"
        if "[" not in name and name != "reticulations" and not is_unit:
            yield f"  {name} {interval(value)}"
    if rates := result.branch_rates:
        yield "\nRate of each species' own branch in the best network, where 1 is the mean:"
        yield _wrapped(", ".join(f"{name} {rates[name].mean:.2f}" for name in result.best.species))


@_figures.register
def _of_search(result: SearchEstimate) -> Iterator[str]:
    yield from [*_models_table(result), "", *_figures.dispatch(NetworkResult)(result)]
    lengths = [e for e in result.edges if e.length is not None and not e.length_identified]
    gammas = [e for e in result.edges if not e.gamma_identified]
    for values, unknown in (("lengths", lengths), ("gammas", gammas)):
        if places := listing(dict.fromkeys(map(_name, unknown)), 6):
            yield _wrapped(f"The data do not identify the {values} shown above {places}.")
    if any(edge.length is None for edge in result.edges):
        yield "  Lengths that have no bearing on the likelihood are left out."
    if isinstance(result, QuartetEstimate) and result.has_split_edge:
        yield "  The two lengths beside the root are parts of one edge; only their sum counts."
    if bootstrap := result.bootstrap:
        yield f"\nSupport in {bootstrap.replicates} parametric bootstrap replicates:"
        yield f"  {bootstrap.same_topology:4.0%}  the whole topology"
        for edge in result.edges:
            lead = f"  {edge.support or 0:4.0%}"
            if edge.gamma is not None:
                yield f"{lead}  into the hybrid {_name(edge)} with gamma {edge.gamma:.2f}"
            elif len(edge.species) > 1:
                yield f"{lead}  above {_name(edge)}"


def _models_table(result: SearchEstimate) -> list[str]:
    models, is_pseudo, columns = result.models, result.likelihood in ("pseudo", "quartets"), []
    for key, (title, form) in _COLUMNS.items():
        values = [getattr(model, key) for model in models]
        if any(value is not None for value in values):
            title = "Log pseudo-lik." if is_pseudo and key == "log_likelihood" else title
            cells = [title, *("-" if value is None else format(value, form) for value in values)]
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    rule = "best score" if result.selection == "none" else result.selection
    marks = [f"<- {rule}" if model.chosen and len(models) > 1 else "" for model in models]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, ["", *marks], strict=True)]
    has_plain = any(getattr(x, key) is not None for x in models for key in ("aic", "aicc", "bic"))
    if is_pseudo and has_plain:
        lines.append("AIC, AICc and BIC do not hold for a pseudo-likelihood.")
    if result.likelihood == "quartets":
        lines.append("SNaQ's score is minus the log pseudo-likelihood.")
    return lines


def _name(edge: EdgeEstimate) -> str:
    species = edge.species
    return "+".join(species if len(species) <= 8 else [*species[:5], f"{len(species) - 5} more"])


@_figures.register
def _of_quartets(result: QuartetEstimate) -> Iterator[str]:
    yield from [*_of_search(result), "", _wrapped(worst_fit(result), "")]
    if result.level > 1:
        yield f"The network has level {result.level}; SNaQ fits only those of search.max_level: 1."


@_figures.register
def _of_fastnet(result: FastNetEstimate) -> Iterator[str]:
    yield from _of_search(result)
    if steps := result.fastnet:
        yield (
            f"FastNet solved {len(steps.solved)} of {steps.subproblems} subproblems with "
            f"{steps.base}; scores are pseudo-likelihoods of the whole network."
        )


@_figures.register
def _of_distances(result: DistanceEstimate) -> Iterator[str]:
    yield f"Network from minimum coalescence times, in {UNITS[result.unit]}:"
    yield f"  {result.best.to_newick(digits=4)}"
    yield (
        f"Sigma {result.sigma:g}, epsilon {result.epsilon:g}; the network's times differ "
        f"from the data's by {result.misfit:.2g} on average."
    )
    if bootstrap := result.bootstrap:
        yield (
            f"{bootstrap.replicates} bootstrap replicates removed {bootstrap.removed} "
            "weakly supported reticulation(s)."
        )
