"""Check that another checkout gives the same draws and numbers with the same seed.

    git clone . /tmp/before && git -C /tmp/before checkout COMMIT
    python -m scripts.verification.same_results /tmp/before --work /tmp/runs [CASE ...]

For a change that should alter no result. The other checkout's runs are kept in `--work`, and are
made once. Keys and files that only this checkout writes are listed, and are no failure.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray
import yaml

from scripts.verification.kill_and_resume import two_modes

ROOT = Path(__file__).resolve().parents[2]
CONFIGS = ROOT / "configs"
_RICH = {"substitution": "HKY", "site_rates": "gamma", "locus_rates": "gamma"}
_GIVEN = {"start": str(CONFIGS / "quickstart" / "true-network.nwk"), "fixed_topology": True}
# The example config of each case, and the blocks that are replaced in it.
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "bayes": ("quickstart", {"mcmc": {"chains": 2, "warmup": 200, "draws": 200}}),
    "bayes-fixed": (
        "quickstart",
        {
            "model": _RICH | {"theta": "per-branch"},
            "network": _GIVEN,
            "mcmc": {"chains": 2, "warmup": 50, "target_ess": 20},
        },
    ),
    "bayes-two-modes": ("quickstart", {"mcmc": {"draws": 100}}),
    "bayes-gene-trees": ("bayes-gene-trees", {"mcmc": {"chains": 2, "warmup": 160, "draws": 100}}),
    "mpl-alignments": ("quickstart", {"method": "mpl", "model": {"max_reticulations": 1}}),
    **{name: (name, {}) for name in ("ml", "ml-lengths", "mpl", "fastnet", "distance")},
}
# They hold times or paths.
_UNCOMPARED = {"cpu_seconds", "provenance", "report.html", "config.yaml", "manifest.json"}


def write_config(case: str, folder: Path) -> Path:
    if (path := folder / "config.yaml").exists():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    example, blocks = CASES[case]
    config = yaml.safe_load((CONFIGS / f"{example}.yaml").read_text())
    if case == "bayes-two-modes":
        config = two_modes(folder)
    for key in config["data"].keys() & {"alignments", "species_map", "gene_trees"}:
        config["data"][key] = str(CONFIGS / config["data"][key])
    path.write_text(yaml.safe_dump(config | blocks))
    return path


def run(checkout: Path, config: Path, output: Path) -> None:
    shutil.rmtree(output, ignore_errors=True)
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (checkout, checkout / "kernels")))}
    command = [sys.executable, "-m", "msnc", "run", str(config), "--output", str(output)]
    done = subprocess.run(
        command, cwd=checkout, env=os.environ | paths, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    (output / "printed.txt").write_text(done.stdout.replace(str(output), ""))


def _leaves(value: Any, place: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in _UNCOMPARED:
                yield from _leaves(item, f"{place}/{key}")
    else:
        yield place, repr(value)


def contents(folder: Path) -> dict[str, Any]:
    """Each file, each variable of the trace and each value of the summary."""
    found = dict(_leaves(json.loads((folder / "summary.json").read_text()), "summary.json"))
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if name == "trace.nc":
            for group, values in xarray.open_groups(path, engine="h5netcdf").items():
                found |= {f"{name}{group}/{k}": v.values.tolist() for k, v in values.items()}
        elif path.is_file() and name.split("/")[0] not in {*_UNCOMPARED, "checkpoint"}:
            found |= {} if name == "summary.json" else {name: path.read_bytes()}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--work", type=Path, required=True)
    options, failed = parser.parse_intermixed_args(), False
    for case in options.cases or CASES:
        folder = options.work.resolve() / case
        config, before, now = write_config(case, folder), folder / "before", folder / ROOT.name
        if not (before / "printed.txt").exists():
            run(options.checkout.resolve(), config, before)
        run(ROOT, config, now)
        old, new = contents(before), contents(now)
        differing = [name for name in old if old[name] != new.get(name)]
        verdict = f"DIFFERENT: {differing[:10]}" if differing else f"the same in {len(old)} items"
        added = sorted(new.keys() - old.keys())
        print(f"{case}: {verdict}" + (f"; new: {added[:10]}" if added else ""), flush=True)
        failed |= bool(differing)
    sys.exit(failed)


if __name__ == "__main__":
    main()
