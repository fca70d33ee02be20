"""The examples in docs/ and in docstrings."""

import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def with_examples(folder, pattern):
    paths = sorted(folder.glob(pattern))
    return [path.relative_to(folder) for path in paths if ">>> " in path.read_text("utf-8")]


PAGES = with_examples(ROOT, "docs/*.md")
MODULES = [
    ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    for path in with_examples(ROOT, "msnc/**/*.py") + with_examples(ROOT / "kernels", "**/*.py")
]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_examples_are_found():
    assert Path("docs/likelihoods.md") in PAGES
    assert {"msnc.likelihoods.packing", "msnc_kernels.target.pruning"} <= set(MODULES)


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_page(page):
    result = doctest.testfile(
        str(ROOT / page), module_relative=False, optionflags=FLAGS, encoding="utf-8", verbose=False
    )
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    result = doctest.testmod(importlib.import_module(name), optionflags=FLAGS, verbose=False)
    assert result.attempted > 0
    assert result.failed == 0
