"""What is made from a finished result folder: summaries in words, a page, and logs for Tracer."""

from functools import partial
from pathlib import Path

from msnc.data.loci import Loci
from msnc.data.observed_trees import GeneTrees
from msnc.report.failures import optional
from msnc.report.methods import methods_of
from msnc.report.verdict import verdict
from msnc.results.estimates import QuartetEstimate
from msnc.results.posterior import NetworkPosterior
from msnc.results.predictive import FittedModel, predictive_check
from msnc.results.predictive.frequencies import Frequencies
from msnc.results.sample import TopologyDraws
from msnc.results.stored import MethodResult, read_config, write_summary


def _add_to_trace(folder: Path, into: Path, found: list[Frequencies], tips: list[str]) -> None:
    from msnc.report.predictive_groups import predictive_groups
    from msnc.results.trace_file import add_groups

    add_groups(folder / "trace.nc", into / "trace.nc", predictive_groups(found, tips))


def write_report(result: MethodResult, folder: Path, into: Path, data: object = None) -> None:
    """Write a fuller ``summary.json``, ``tracer/``, ``methods.md`` and ``report.html`` elsewhere.

    The result's own `folder` is only read. `data` are what the run analysed; without them, a
    predictive check that the result already has is kept. With them, ``trace.nc`` gains its data.
    """
    config, trace = read_config(folder), None
    fitted = FittedModel(result.best, config, [TopologyDraws.of(result.best)], {})
    if isinstance(result, NetworkPosterior):
        # ArviZ takes longer to import than a small search takes to run.
        from msnc.report.trace_table import read_trace_table, write_tracer_logs
        from msnc.results.events import sampled_networks, with_support

        trace, groups = read_trace_table(folder / "trace.nc"), sampled_networks(folder, result)
        write_tracer_logs(into / "tracer", trace, result.sweeps.thin)
        fitted = FittedModel(
            result.best,
            config,
            groups,
            trace.variables,
            result.branch_thetas,
            result.branch_rates,
            result.outlier_loci or (),
        )
        result = with_support(result, config, groups, trace.variables.get("minor_loci"))
    # The check compares rooted triplets. Quartets have their observed and expected factors.
    can_check = not result.prior_only and not isinstance(result, QuartetEstimate)
    if isinstance(data, Loci | GeneTrees) and can_check:
        keep = partial(_add_to_trace, folder, into) if trace else None
        result = result.replace(predictive_check=predictive_check(fitted, data, keep))
    result = result.replace(verdict=verdict(result))
    write_summary(into, result)
    (into / "methods.md").write_text(methods_of(result, config).markdown(), encoding="utf-8")
    with optional("report.html"):
        from msnc.report.page import render_page

        (into / "report.html").write_text(render_page(folder, result, trace), encoding="utf-8")
