"""Running an analysis from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msnc.config import load_config
from msnc.results import Result, check_output, load, staging, write_common


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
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
    progress
        Show a progress bar on standard error.

    Raises
    ------
    InputError
        For bad input, before the sampler is compiled.
    """
    settings = load_config(config)
    if output is not None:
        settings = settings.model_copy(update={"output": Path(output).resolve()})

    from msnc.bayes.problem import prepare

    problem = prepare(settings)
    check_output(settings.output, overwrite=overwrite)

    # JAX takes seconds to import, which a mistake in the input should not have to wait for.
    from msnc.bayes.analysis import analyse

    with staging(settings.output) as folder:
        write_common(folder, problem.config, analyse(problem, folder, progress=progress))
    return load(settings.output)
