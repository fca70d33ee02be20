import os
import subprocess
import sys

import jax
import numpy as np
import pytest

import msnc
import msnc_kernels
from msnc._util.jax_settings import PREALLOCATE, find_devices, jax_settings, use_persistent_cache
from msnc.gene_trees import parse_gene_trees
from msnc.packing import pack_gene_trees, pack_network, pack_species
from msnc_kernels.parallel import is_cpu

NETWORK, TREE = "((A:1,B:1):1,C:2);", "((A:1.1,B:1.1):1.2,C:2.3);"
# A and B wait for 0.1, and their ancestor and C for 0.3.
LOG_DENSITY = -0.4
TIMED = {"method": "ml", "data": {"gene_trees": [TREE]}, "search": {"branch_lengths": True}}


@pytest.fixture
def without_64_bits():
    jax.config.update("jax_enable_x64", False)
    yield
    jax.config.update("jax_enable_x64", True)


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_import_turns_on_64_bits_and_no_cache():
    code = "import jax, msnc_kernels as k; c = jax.config; "
    assert python(code + "print(c.jax_enable_x64, c.jax_compilation_cache_dir)") == ["True", "None"]


def test_a_program_that_has_declined_64_bits_keeps_32():
    total = f"msnc.score('{NETWORK}', ['{TREE}'], likelihood='density').total"
    code = f"import msnc; x = {total}; import jax, msnc_kernels; print(x, jax.numpy.ones(1).dtype)"
    value, dtype = python(code, JAX_ENABLE_X64="0")
    assert (float(value), dtype) == (pytest.approx(LOG_DENSITY, abs=1e-12), "float32")


def test_a_score_is_in_64_bits_and_leaves_the_settings(without_64_bits):
    before = dict(os.environ), jax.config.jax_compilation_cache_dir
    total = msnc.score(NETWORK, [TREE], likelihood="density").total
    assert total == pytest.approx(LOG_DENSITY, abs=1e-12)
    assert (dict(os.environ), jax.config.jax_compilation_cache_dir) == before
    assert not jax.config.jax_enable_x64


def test_kernels_compute_in_64_bits_or_refuse(without_64_bits):
    network, tips = msnc.Network.from_newick(NETWORK), [("A", "B", "C")]
    arguments = (
        pack_network(network),
        pack_gene_trees(parse_gene_trees(TREE), tips),
        pack_species(network, tips, {name: name for name in "ABC"}),
    )
    value = np.asarray(msnc_kernels.log_density(*arguments, 2.0))
    assert value.tolist() == pytest.approx([LOG_DENSITY], abs=1e-12)
    for call in (
        lambda: jax.jit(msnc_kernels.log_density)(*arguments, 2.0),
        lambda: msnc_kernels.hky(2.0, jax.numpy.full(4, 0.25)),
        lambda: msnc_kernels.NetworkKernel(None, None),
    ):
        with pytest.raises(RuntimeError, match="need 64-bit floats"):
            call()


def test_the_cache_and_the_shared_gpu_last_as_long_as_the_call(monkeypatch):
    monkeypatch.delenv(PREALLOCATE, raising=False)
    jax.config.update("jax_compilation_cache_dir", None)
    with jax_settings():
        with jax_settings():
            use_persistent_cache()
        assert jax.config.jax_compilation_cache_dir.endswith("jax")
        assert os.environ[PREALLOCATE] == "false"
    assert (jax.config.jax_compilation_cache_dir, os.environ.get(PREALLOCATE)) == (None, None)


def test_ml_with_lengths_uses_the_device(tmp_path):
    if jax.default_backend() == "gpu":
        pytest.skip("this machine has a GPU")
    with pytest.raises(msnc.InputError, match="finds no GPU"):
        msnc.run(TIMED | {"device": "gpu"}, output=tmp_path / "out")


def test_the_cpu_can_be_chosen_beside_a_gpu(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    with jax_settings():
        assert not is_cpu()
        find_devices("cpu")
        assert is_cpu()
    assert (is_cpu(), jax.config.jax_default_device) == (False, None)


def test_a_cache_folder_that_cannot_be_written_costs_only_time(write):
    code = """
import os, jax, numpy
from msnc._util import jax_settings, statistics
jax_settings.use_persistent_cache(even_afterwards=True)
print(*statistics.hdi(numpy.arange(100)), jax.config.jax_compilation_cache_dir)
print(os.path.isfile(os.environ["XDG_CACHE_HOME"]))"""
    assert python(code, XDG_CACHE_HOME=str(write("file", ""))) == ["0.0", "95.0", "None", "True"]
