"""Imports follow the flow of data, and form no cycle. Those inside functions count too."""

import ast
from pathlib import Path

import networkx
import pytest

import msnc
import msnc_kernels

# A package imports only from those before it; docs/architecture.md says what each is for.
FLOW = [
    "_util",
    "network",
    "data",
    "config",
    "readers",
    "importers",
    "inspection",
    "likelihoods",
    "simulate",
    "executor",
    "estimation",
    "mcmc",
    "results",
    "methods",
    "report",
    "runs",
    "cli",
]
# Released import paths, which only pass names on.
FORWARDING = {"comparison", "gene_trees", "loci", "packing", "scoring"}
ENTRIES = {"__init__", "__main__"}
ROOT = Path(msnc.__file__).parent


def modules_of(package):
    root = Path(package.__file__).parent
    return {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): (
            ast.parse(path.read_text(encoding="utf-8"))
        )
        for path in root.rglob("*.py")
    }


def import_graph(modules):
    graph = networkx.DiGraph()
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{name} has a relative import"
                within = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((name, x if x in modules else node.module) for x in within)
    return graph


@pytest.fixture(scope="module")
def graph():
    return import_graph(modules_of(msnc) | modules_of(msnc_kernels))


def between(graph, parent):
    """The imports between the packages and modules that lie directly in `parent`."""
    depth = parent.count(".") + 1
    inside = (pair for pair in graph.edges if all(x.startswith(f"{parent}.") for x in pair))
    pairs = {tuple(name.split(".")[depth] for name in pair) for pair in inside}
    return {(user, used) for user, used in pairs if user != used}


def test_kernels_import_nothing_from_msnc(graph):
    used = {b.split(".")[0] for a, b in graph.edges if a.startswith("msnc_kernels")}
    assert "jax" in used
    assert "msnc" not in used


def test_every_package_has_its_place_in_the_flow():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(FLOW)
    assert {path.stem for path in ROOT.glob("*.py")} == FORWARDING | ENTRIES


def test_no_import_goes_against_the_flow(graph):
    pairs = {(user, used) for user, used in between(graph, "msnc") if user in FLOW}
    assert ("runs", "methods") in pairs
    assert [(a, b) for a, b in pairs if b not in FLOW[: FLOW.index(a)]] == []


def test_there_is_no_cycle(graph):
    assert list(networkx.simple_cycles(graph)) == []


@pytest.mark.parametrize("name", sorted(FORWARDING))
def test_a_forwarding_module_holds_no_code(name):
    kinds = [type(node) for node in ast.parse((ROOT / f"{name}.py").read_text("utf-8")).body]
    assert kinds == [ast.Expr, ast.ImportFrom, ast.Assign]
