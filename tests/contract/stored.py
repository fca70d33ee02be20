"""The study that release 0.1.0 stored: simulated data, a config for each run, and its folder.

The folders are as that release left them, but for three things. ``report.html`` and
``chains-previous.zip`` are dropped for their size, and absolute paths begin with ``/study``.
``bayes-warm-up`` was ended by SIGKILL after its first save. In ``bayes-jumps`` the chains jump
between modes: half of the loci of ``mirrored.phy`` are the others with the species exchanged.
"""

import shutil
from pathlib import Path

DATA = Path(__file__).resolve().parents[1] / "data"
STUDY = DATA / "release-0.1.0"

SAMPLED = ("bayes-free", "bayes-jumps", "bayes-fixed", "bayes-gene-trees")
ESTIMATED = ("ml", "mpl", "fastnet", "distance")
FINISHED = SAMPLED + ESTIMATED


def copy_study(into):
    """A copy that is as if the runs had been made there."""
    study = Path(shutil.copytree(STUDY, into / "study"))
    for path in (*study.glob("*/config.yaml"), *study.glob("*/checkpoint/run.json")):
        path.write_text(path.read_text("utf-8").replace("/study", study.as_posix()), "utf-8")
    return study
