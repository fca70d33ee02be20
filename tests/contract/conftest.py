"""What release 0.1.0 promised. These tests use its public names alone, and pass on its code.

A failure here means that a user's script, config or stored run would break: mend the product.
Add to these tests and their data for a new release, but do not edit what they hold.
"""

import pytest

from tests.contract.stored import copy_study


@pytest.fixture
def command(msnc):
    """The command line, under a name that does not hide the package."""
    return msnc


@pytest.fixture
def study(tmp_path):
    return copy_study(tmp_path)
