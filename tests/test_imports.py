"""The kernels know nothing of the product."""

import ast
from pathlib import Path

import msnc_kernels


def test_kernels_import_nothing_from_msnc():
    imported = set()
    for path in Path(msnc_kernels.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add((node.module or "").partition(".")[0])
    assert "jax" in imported
    assert "msnc" not in imported
