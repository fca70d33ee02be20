"""What is made from a finished result folder: summaries in words, a page, and logs for Tracer."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.report.failures import optional
from msnc.results.predictive import Fit, predictive_check
from msnc.results.sample import Draws
from msnc.results.stored import best_network, read_settings
from msnc.results.verdict import verdict
from msnc.runs.result import Result, write_summary

if TYPE_CHECKING:
    from msnc.report.chains import Chains

__all__ = ["write_report"]


def _extended(result: Result, chains: "Chains | None", data: object) -> dict[str, Any]:
    summary, settings = result.summary, read_settings(result.folder)
    if chains:
        from msnc.results.posterior import posterior_summaries, sampled_networks

        groups = sampled_networks(result.folder, summary)
        summary = summary | posterior_summaries(summary, settings, groups)
    else:
        groups = [Draws.of(best_network(summary))]
    if isinstance(data, Loci | GeneTrees) and not summary.get("prior_only"):
        fit = Fit(summary, settings, groups, chains.variables if chains else {})
        summary = summary | {"predictive_check": predictive_check(fit, data)}
    return summary | {"verdict": asdict(verdict(summary))}


def write_report(result: Result, into: Path, data: object = None) -> None:
    """Write a fuller ``summary.json``, ``tracer/`` and ``report.html`` into another folder.

    The result's own folder is only read. `data` are what the run analysed; without them, a
    predictive check that is already in the summary is kept.
    """
    chains = None
    if result.summary["method"] == "bayes":
        # ArviZ takes longer to import than a small search takes to run.
        from msnc.report.chains import read_chains, write_tracer_logs

        chains = read_chains(result.folder / "trace.nc")
        write_tracer_logs(into / "tracer", chains, result.summary["sweeps"]["thin"])
    summary = _extended(result, chains, data)
    write_summary(into, summary)
    with optional("report.html"):
        from msnc.report.page import render_page

        page = render_page(result.folder, summary, chains)
        (into / "report.html").write_text(page, encoding="utf-8")
