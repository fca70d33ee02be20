import pytest

from msnc.config import load_config


@pytest.fixture
def translated(msnc, write):
    """The config that `init` writes, which must pass `check`, and what `init` said."""

    def translated(path):
        status, out, said = msnc("init", path)
        assert status == 0, said
        config = write("elsewhere/config.yaml", out)
        status, _, err = msnc("check", config)
        assert status == 0, err
        return load_config(config), " ".join(said.split())

    return translated
