import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("command", "expected"), [("convert", "((b,結),c);"), ("init", "b, c, 結.")]
)
def test_results_are_utf_8_whatever_the_locale(write, command, expected):
    done = subprocess.run(
        [sys.executable, "-m", "msnc", command, write("net.nwk", "((結,b),c);")],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert expected in done.stdout.decode("utf-8")
