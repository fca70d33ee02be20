"""Kill `msnc run --overwrite` with SIGKILL at random moments, and see that no checkpoint is lost.

    python -m scripts.verification.kill_an_overwrite CONFIG [--kills 10] [--seed 1]

The folder holds a finished run, and the killed one has another seed. If that had saved any work, it
must go on to the network that it finds when left alone. If not, the earlier run's checkpoint must
be back. A resume of the other run must be refused, and change nothing.
"""

import argparse
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import msnc
from msnc.config import dump_config, load_config


def contents(folder: Path) -> dict[Path, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def overwrite(config: Path, folder: Path) -> subprocess.Popen:
    """Returns once the run has claimed the folder."""
    command = [sys.executable, "-m", "msnc", "run", config, "--output", folder, "--overwrite"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not (folder / ".lock").exists() and process.poll() is None:
        time.sleep(0.002)
    return process


def seed_of_saved_work(folder: Path) -> int | None:
    """By the files alone, so as not to trust the code under test."""
    work = contents(folder / "checkpoint/work")
    if all(path.suffix == ".partial" for path in work):
        return None
    return json.loads((folder / "checkpoint/run.json").read_bytes())["config"]["seed"]


def check(folder: Path, configs: dict[int, Path], alone: dict[int, Path]) -> int:
    """Returns the seed of the run that went on."""
    seed, before = seed_of_saved_work(folder) or 1, contents(folder)
    try:
        msnc.run(configs[3 - seed], output=folder, resume=True)
    except msnc.InputError:
        if contents(folder) != before:
            sys.exit("A refused resume changed the folder.")
    else:
        sys.exit("The other run was resumed.")
    kept = set(contents(alone[1] / "checkpoint/work").values())
    if seed == 1 and not kept <= set(before.values()):
        sys.exit("The earlier checkpoint was lost.")
    found = msnc.run(configs[seed], output=folder, resume=True).summary
    if found["network"] != msnc.load(alone[seed]).summary["network"]:
        sys.exit("The resumed run found another network.")
    return seed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("config", type=Path)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1, help="of the moments")
    arguments = parser.parse_args()
    rng, settings, outcomes = (
        random.Random(arguments.seed),
        load_config(arguments.config),
        Counter(),
    )
    with tempfile.TemporaryDirectory() as name:
        configs = {seed: Path(name, f"{seed}.yaml") for seed in (1, 2)}
        alone = {seed: Path(name, f"alone-{seed}") for seed in configs}
        for seed, config in configs.items():
            config.write_text(dump_config(settings.model_copy(update={"seed": seed})), "utf-8")
            process, began = overwrite(config, alone[seed]), time.monotonic()
            if process.wait():
                sys.exit(f"{arguments.config} does not run.")
            seconds = time.monotonic() - began
        for kill in range(arguments.kills):
            folder = shutil.copytree(alone[1], Path(name, f"killed-{kill}"))
            process = overwrite(configs[2], folder)
            time.sleep(seconds * rng.random() ** 3)  # most is at stake early
            process.kill()
            was_killed = process.wait() < 0
            seed = check(folder, configs, alone)
            outcomes[seed if was_killed else None] += 1
    print(
        f"Nothing was lost: after {outcomes[1]} kills the earlier run went on, and after "
        f"{outcomes[2]} the new one; {outcomes[None]} came too late."
    )


if __name__ == "__main__":
    main()
