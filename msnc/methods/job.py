"""What a method is given to work with."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Job:
    """The folders of one run.

    Attributes
    ----------
    folder
        For the method's own result files, which replace earlier ones once all are complete.
    checkpoint
        Outlives a crash. It is empty unless the run is being resumed on the same data and model.
    progress
        Whether to show progress on standard error.
    """

    folder: Path
    checkpoint: Path
    progress: bool = False
