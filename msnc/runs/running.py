"""Running an analysis from Python."""

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from msnc._util.errors import InputError
from msnc._util.interrupts import interruptible
from msnc._util.progress import heartbeat
from msnc.config import Config, load_config
from msnc.methods.job import Job
from msnc.methods.registry import method_named
from msnc.runs.changes import digests
from msnc.runs.folder import claim, publish, scratch
from msnc.runs.result import Result, load, write_common
from msnc.runs.resuming import Record, checkpoint_for, read_record, work_folder

logger = logging.getLogger("msnc")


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
    """
    settings = load_config(config)
    if output is not None:
        settings = settings.model_copy(update={"output": Path(output).resolve()})
    folder, method = settings.output, method_named(settings.method)
    if resume and settings.seed is None and (record := read_record(folder)):
        settings = settings.model_copy(update={"seed": record.config.seed})

    with interruptible(then_terminate=True), heartbeat(visible=progress):
        problem = method.prepare(settings)
        with claim(folder):
            with (
                checkpoint_for(problem, resume=resume, overwrite=overwrite) as checkpoint,
                scratch(folder) as stage,
            ):
                summary = method.analyse(problem, Job(stage, checkpoint, progress))
                _publish(stage, problem.config, summary)
            return _add_report(folder, problem.data)


def summarize(folder: str | os.PathLike[str], *, progress: bool = False) -> Result:
    """Write the results and report of a run again, from its checkpoint if it has one.

    The run may have been killed. Only the predictive check needs its data files.
    """
    folder = Path(folder).resolve()
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; give the output folder of a run")
    with heartbeat(visible=progress), claim(folder):
        # Results that the checkpoint did not give may be an earlier run's, from other data.
        record, data = read_record(folder), None
        if record and _recover(record.config.model_copy(update={"output": folder}), progress):
            data = _unchanged_data(record)
        with scratch(folder) as stage:
            (stage / "best.nwk").write_text(load(folder).summary["network"] + "\n", "utf-8")
            publish(stage, folder, alone=False)
        return _add_report(folder, data)


def _recover(config: Config, progress: bool) -> bool:
    """Publish the results that the checkpoint holds, and say whether it held any."""
    folder, recover = config.output, getattr(method_named(config.method), "recover", None)
    with scratch(folder) as stage:
        if recover and (summary := recover(config, Job(stage, work_folder(folder), progress))):
            _publish(stage, config, summary | _earlier_check(folder, summary))
            return True
    if not (folder / "summary.json").exists():
        raise InputError(
            f"{folder}: the run stopped before it had anything to summarise; "
            "go on with msnc run --resume"
        )
    if recover:
        logger.warning("%s: the checkpoint has no results; using those in the folder", folder)
    return False


def _earlier_check(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """The predictive check of the same draws, in case the data are no longer there."""
    with suppress(InputError, KeyError):
        if (earlier := load(folder).summary)["network"] == summary["network"]:
            return {"predictive_check": earlier["predictive_check"]}
    return {}


def _unchanged_data(record: Record) -> object:
    with suppress(InputError):
        problem = method_named(record.config.method).prepare(record.config)
        if digests(problem) == record.digests:
            return problem.data
    return None


def _inputs(config: Config) -> list[Path]:
    """The files and folders that a run reads, and that an earlier run may have written."""
    data = config.data
    sources = [x for x in data.alignments or data.gene_trees or () if isinstance(x, Path)]
    # A pattern stands for its folder's matches.
    matches = [path for source in sources for path in source.parent.glob(source.name)]
    others = data.distances, config.network.start, config.fastnet.guide_tree
    return sources + matches + [Path(x) for x in others if x and os.path.isfile(x)]


def _publish(stage: Path, config: Config, summary: dict[str, Any]) -> None:
    write_common(stage, config, summary)
    publish(stage, config.output, alone=True, inputs=_inputs(config))


def _add_report(folder: Path, data: object) -> Result:
    """Apart from the results, so that no failure here can lose them."""
    from msnc.report import write_report

    with scratch(folder) as stage:
        write_report(load(folder), stage, data)
        publish(stage, folder, alone=False)
    return load(folder)
