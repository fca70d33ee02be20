"""Run docs/notebook.ipynb cell by cell in this process, and check what it finds.

    python -m scripts.verification.notebook

It compiles three samplers, a few CPU minutes in all, and so is kept apart from the tests.
"""

import ast
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np

from msnc._util.statistics import mcse
from scripts.benchmarks.tables import parser_for

NOTEBOOK = Path(__file__).parents[2] / "docs/notebook.ipynb"


def execute(notebook):
    """Returns the variables, and the values that Jupyter would show."""
    variables, shown = {"__name__": "__main__"}, []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            code = ast.parse(cell.source)
            last = code.body.pop() if isinstance(code.body[-1], ast.Expr) else None
            exec(compile(code, cell.id, "exec"), variables)
            if last:
                shown.append(eval(compile(ast.Expression(last.value), cell.id, "eval"), variables))
    return variables, shown


def main():
    parser_for(__doc__).parse_args()
    nbformat.validate(notebook := nbformat.read(NOTEBOOK, as_version=4))
    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as tempfile.tempdir:
        found, shown = execute(notebook)
        assert found["figure"].read_bytes().startswith(b"%PDF")
    assert all("Hybrida" in value._repr_svg_() for value in shown[:2])
    assert found["result"].summary["converged"] and found["with_hybrid"] > found["without"]
    summary = found["result"].summary
    assert summary["hypotheses"]["hybrid"]["probability"] > 0.99
    low, high = summary["real_units"]["root_age"]["hdi"]
    assert low < np.exp(found["age"]["loc"]) < high
    fewer, more = (other["supports"][0] for other in found["sensitivity"]["priors"][:2])
    assert fewer <= found["sensitivity"]["claims"][0]["support"] <= more

    # Weighting the first run by the calibration must give the second.
    before, after = found["before"], found["after"]
    weights = np.exp(np.asarray(found["prior"].root.log_prob(before)))
    expected = np.average(before, weights=weights)
    error = np.hypot(mcse(after), mcse((before - expected) * weights / weights.mean()))
    assert abs(after.mean() - expected) < 4 * error < abs(before.mean() - expected)


if __name__ == "__main__":
    main()
