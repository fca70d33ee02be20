import os
import re
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest
import yaml

import msnc
from msnc.config import load_config
from msnc.mcmc.devices import find_devices
from msnc.methods.bayes.sequences.kernel import advance
from msnc.methods.bayes.sequences.problem import prepare
from msnc.methods.bayes.sequences.start import build_model, start_positions
from msnc_kernels import kernel

pytestmark = pytest.mark.xdist_group("devices")

LOCI = Path(__file__).resolve().parents[2] / "configs" / "quickstart" / "loci.phy"


def test_chains_sharded_over_devices_draw_what_one_device_does(tmp_path):
    config = {
        "data": {"alignments": str(LOCI)},
        "network": {"start": "(((Alba,Hybrida),Rubra),Outgroup);", "fixed_topology": True},
        "mcmc": {"chains": 4, "warmup": 20, "draws": 30},
        "device": "cpu",
        "seed": 1,
    }
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    # Three devices for four chains: two are used. JAX names what it compiles in its log.
    forced = os.environ | {"JAX_NUM_CPU_DEVICES": "3", "JAX_LOG_COMPILES": "1"}
    command = [sys.executable, "-m", "msnc", "run", tmp_path / "config.yaml"]
    process = subprocess.run(command, env=forced, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    assert "'items': 2" in process.stderr
    sharded = msnc.load(tmp_path / "results").trace.posterior["height"].values
    plain = msnc.run(config, output=tmp_path / "plain").trace.posterior["height"].values
    np.testing.assert_allclose(sharded, plain, rtol=1e-9)
    assert len(np.unique(plain[:, -1, -1])) == 4


def test_the_whole_kernel_lowers_for_cuda_without_host_callbacks():
    everything = {"substitution": "GTR", "site_rates": "gamma", "locus_rates": "gamma"}
    config = {"data": {"alignments": str(LOCI)}, "model": everything | {"theta": "per-branch"}}
    problem = prepare(load_config(config))
    model, (start,) = build_model(problem), start_positions(problem, 1)
    state = jax.eval_shape(kernel.init, jax.random.PRNGKey(0), model, start, 0)
    sweeps = jax.jit(lambda at: advance(model, kernel.default_schedule(model), at, 10))
    text = jax.export.export(sweeps, platforms=["cuda"])(state).mlir_module()
    assert "stablehlo.while" in text
    assert set(re.findall(r"custom_call @(\w+)", text)) <= {"cusolver_syevd_ffi"}
    assert not re.search(r"stablehlo\.(send|recv|infeed|outfeed)", text)


def test_a_missing_gpu_is_bad_input():
    if jax.default_backend() == "gpu":
        pytest.skip("this machine has a GPU")
    with pytest.raises(msnc.InputError, match=r"finds no GPU.*cuda"):
        find_devices("gpu")
