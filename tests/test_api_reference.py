"""docs/api.md lists the released names, and each has its parameters and an example."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import msnc
import msnc_kernels
import msnc_kernels.topologies

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
LISTED = {
    name: pkgutil.resolve_name(":".join(name.rsplit(".", 1)))
    for name in re.findall(r"(?m)^::: (\S+)", PAGE.read_text("utf-8"))
}
CALLABLES = [name for name, value in LISTED.items() if callable(value)]


def described(docstring):
    """The names that head an entry of a NumPy-style Parameters or Attributes section."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", docstring)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    entries = sections.get("Parameters", "") + sections.get("Attributes", "")
    heads = re.findall(r"(?m)^[^\s:][^:\n]*", entries)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def parameters(value):
    if inspect.isclass(value) and issubclass(value, Exception):
        return set()
    return {name for name in inspect.signature(value).parameters if not name.startswith("_")}


@pytest.mark.parametrize("module", [msnc, msnc_kernels, msnc_kernels.topologies])
def test_the_page_lists_every_public_name(module):
    values = {name: getattr(module, name) for name in module.__all__}
    missing = {name for name, value in values.items() if value not in LISTED.values()}
    assert missing <= {"simulate"}  # the callable module, whose function is listed


@pytest.mark.parametrize("name", CALLABLES)
def test_docstring_has_each_parameter_and_an_example(name):
    docstring = inspect.cleandoc(LISTED[name].__doc__ or "")
    assert parameters(LISTED[name]) - described(docstring) == set()
    assert ">>> " in docstring
