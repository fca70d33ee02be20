from pathlib import Path

import pytest

from msnc.config import load_config
from msnc.methods.registry import method_named
from msnc.results.comparison import compare

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.mark.parametrize(("name", "data"), [("fastnet", "large"), ("distance", "gene-trees")])
def test_the_example_finds_the_true_network(msnc, tmp_path, name, data):
    config, method = CONFIGS / f"{name}.yaml", method_named(name)
    status, output, _ = msnc("run", config, "--output", tmp_path)
    assert (status, "is a hybrid" in output) == (0, True)
    assert compare(tmp_path / "best.nwk", CONFIGS / data / "true-network.nwk").isomorphic
    assert 1 < method.forecast(method.prepare(load_config(config))).cpu_seconds < 60
