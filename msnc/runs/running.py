"""Running an analysis from Python."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError
from msnc._util.interrupts import interruptible
from msnc._util.jax_settings import Devices, jax_settings
from msnc._util.log import logger
from msnc._util.progress import heartbeat
from msnc.config import Config, dump_config, load_config
from msnc.methods.job import Job
from msnc.methods.registry import Problem, method_named
from msnc.results.parts import Provenance
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult, read_config, write_summary
from msnc.runs.cautions import cautions
from msnc.runs.changes import digests
from msnc.runs.folder import claim, publish, scratch
from msnc.runs.provenance import input_sources, unrecorded
from msnc.runs.result import Result, load, typed
from msnc.runs.resuming import (
    RunRecord,
    as_begun,
    checkpoint_for,
    read_record,
    saved_work_folder,
    tidy,
    work_folder,
)


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Run the analysis that a config describes, and write its output folder.

    Parameters
    ----------
    config
        A YAML file, or a mapping with the same keys.
    output
        A folder to use instead of the config's `output`.
    overwrite
        Replace the files of an earlier run in that folder.
    resume
        Go on from the checkpoint in that folder, whether its run finished or not.
    progress
        Show a progress bar on standard error.

    Raises
    ------
    InputError
        For bad input, before the sampler is compiled; and for a folder that cannot be written.
    FloatingPointError
        If a chain meets a NaN. The message says where.

    Examples
    --------
    >>> import msnc
    >>> trees = ["((A,B),C);"] * 8 + ["((A,C),B);", "((B,C),A);"]
    >>> config = {"method": "mpl", "data": {"gene_trees": trees}, "seed": 1}
    >>> msnc.run(config, output="first").network.topology
    '((A,B),C);'
    """
    settings = load_config(config)
    if output is not None:
        settings = settings.model_copy(update={"output": Path(output).resolve()})
    folder, method = settings.output, method_named(settings.method)
    if resume:
        settings = as_begun(settings)

    with (
        interruptible(then_terminate=True),
        heartbeat(visible=progress),
        jax_settings(_devices(settings)),
    ):
        problem = method.prepare(settings)
        for text in (doubts := cautions(problem)):
            logger.warning("%s", text)
        with claim(folder):
            with (
                checkpoint_for(problem, settings, resume=resume, overwrite=overwrite) as record,
                scratch(folder) as stage,
            ):
                result = method.analyse(problem, Job(stage, work_folder(folder), progress))
                result = _warned(result, doubts).replace(provenance=record.provenance)
                _publish(stage, problem.config, result)
            return _add_report(folder, result, problem.data)


def summarize(folder: str | os.PathLike[str], *, progress: bool = False) -> Result:
    """Write the results and report of a run again, from its checkpoint if it has one.

    Parameters
    ----------
    folder
        The output folder of a run, which may have been killed. Only the predictive check needs
        the run's data files.
    progress
        Show progress on standard error.

    Raises
    ------
    InputError
        If the folder holds nothing to summarise, is damaged, or is in use.

    Examples
    --------
    >>> import msnc
    >>> config = {"method": "mpl", "data": {"gene_trees": ["((A,B),C);"] * 5}, "seed": 1}
    >>> report = msnc.run(config, output="again").folder / "report.html"
    >>> report.unlink()
    >>> msnc.summarize("again").summary["method"], report.exists()
    ('mpl', True)
    """
    folder = Path(folder).resolve()
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; give the output folder of a run")
    with heartbeat(visible=progress), claim(folder), jax_settings():
        # Results that the checkpoint did not give may be an earlier run's, from other data.
        record, problem = read_record(folder), None
        if record and _recover(folder, record, progress):
            problem = _unchanged_problem(record)
        result = _warned(typed(load(folder)), cautions(problem) if problem else [])
        result = result.replace(provenance=result.provenance or _known_provenance(folder, record))
        tidy(folder)
        with scratch(folder) as stage:
            (stage / "best.nwk").write_text(result.network + "\n", "utf-8")
            publish(stage, folder, alone=False)
        return _add_report(folder, result, problem and problem.data)


def _devices(config: Config) -> Devices:
    """Only the sampler and the density of timed gene trees can use a GPU."""
    device = config.device if config.method == "bayes" or config.search.branch_lengths else "auto"
    return Devices(config.cluster.own_device(device), device)


def _warned(result: MethodResult, doubts: list[str]) -> MethodResult:
    new = [text for text in doubts if text not in result.warnings]
    return result.replace(warnings=[*new, *result.warnings]) if new else result


def _recover(folder: Path, record: RunRecord, progress: bool) -> bool:
    """Publish the results that the checkpoint holds, and say whether it held any."""
    config = record.config.model_copy(update={"output": folder})
    recover = getattr(method_named(config.method), "recover", None)
    with scratch(folder) as stage:
        job = Job(stage, saved_work_folder(folder), progress)
        if recover and (result := recover(config, job)):
            result = result.replace(provenance=record.provenance, **_kept(folder, result))
            _publish(stage, config, result)
            return True
    if not (folder / "summary.json").exists():
        raise InputError(
            f"{folder}: the run stopped before it had anything to summarise; "
            "go on with msnc run --resume"
        )
    if recover:
        logger.warning("%s: the checkpoint has no results; using those in the folder", folder)
    return False


def _kept(folder: Path, result: MethodResult) -> dict[str, object]:
    """From a summary of the same draws: unknown keys, and what needs data that may be gone."""
    with suppress(InputError):
        if (earlier := typed(load(folder))).network == result.network:
            keys = {"predictive_check", "warnings", *(earlier.model_extra or ())}
            keys &= earlier.model_fields_set
            return {key: value for key, value in earlier if key in keys}
    return {}


def _known_provenance(folder: Path, record: RunRecord | None) -> Provenance:
    """Of results that were stored without one. A record with checksums is a later run's."""
    if record and record.provenance.inputs is None and record.config == read_config(folder):
        return record.provenance
    return unrecorded({})


def _unchanged_problem(record: RunRecord) -> Problem | None:
    with suppress(InputError):
        problem = method_named(record.config.method).prepare(record.config)
        if digests(problem) == record.digests:
            return problem
    return None


def _describing(config: Config, result: MethodResult) -> Config:
    """With the `mcmc.draws` that gave the result. A later command may have asked for others."""
    if not isinstance(result, NetworkPosterior):
        return config
    asked = config.mcmc.draws
    unfinished = asked and max(asked, result.draws)
    draws = {"draws": result.draws, "convergence": None}.get(
        result.diagnostics.stopped_by, unfinished
    )
    if draws == asked:
        return config
    if asked and asked < result.draws:
        logger.warning(
            "mcmc.draws is %d, but each chain already had %d; all are kept", asked, result.draws
        )
    return config.model_copy(update={"mcmc": config.mcmc.model_copy(update={"draws": draws})})


def _publish(stage: Path, config: Config, result: MethodResult) -> None:
    write_summary(stage, result)
    (stage / "best.nwk").write_text(result.network + "\n", encoding="utf-8")
    (stage / "config.yaml").write_text(dump_config(_describing(config, result)), encoding="utf-8")
    inputs = [source for _, source in input_sources(config) if isinstance(source, Path)]
    publish(stage, config.output, alone=True, inputs=inputs)


def _add_report(folder: Path, result: MethodResult, data: object) -> Result:
    """Apart from the results, so that no failure here can lose them."""
    from msnc.report import write_report

    with scratch(folder) as stage:
        write_report(result, folder, stage, data)
        publish(stage, folder, alone=False)
    return load(folder)
