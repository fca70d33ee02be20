"""Install the oldest versions that pyproject.toml allows, and run the tests with them.

    python -m scripts.verification.lower_bounds --folder ../oldest [-- PYTEST ARGUMENTS]

Use Python 3.11, for which those versions have wheels. The packages that they need in turn are the
newest that fit, as a user would get them.
"""

import argparse
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXTRAS = ("cluster", "ete3", "trees", "vcf")
TOOLS = ("hypothesis", "nbformat", "networkx", "pytest", "pytest-xdist")


def oldest_requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
    return [re.sub(r"^([\w.-]+)>=", r"\1==", line) for line in (*project["dependencies"], *extras)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, required=True, help="for the virtual environment")
    parser.add_argument("tests", nargs="*", help="arguments of pytest; by default, all tests")
    arguments = parser.parse_args()
    python = arguments.folder.resolve() / "bin" / "python"
    if not python.exists():
        venv.create(arguments.folder, with_pip=True)
    requirements = oldest_requirements()
    print(*requirements, sep="\n", flush=True)
    install = [python, "-m", "pip", "install", "--quiet", "--prefer-binary"]
    for command in (
        [*install, *requirements, *TOOLS, "--editable", ROOT],
        [python, "-m", "pip", "check"],
        [python, "-m", "pytest", *arguments.tests],
    ):
        if status := subprocess.run(command, cwd=ROOT).returncode:
            sys.exit(status)


if __name__ == "__main__":
    main()
