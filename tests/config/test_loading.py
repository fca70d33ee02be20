import subprocess
import sys

import pytest

from msnc._util.errors import InputError
from msnc.config import dump_config, load_config

DATA = "data: {alignments: loci.phy}\n"


def test_defaults(write):
    path = write("config.yaml", DATA + "mcmc:\n")
    config = load_config(path)
    assert (config.method, config.seed, config.model.max_reticulations) == ("bayes", None, 4)
    assert (config.mcmc.chains, config.mcmc.target_ess, config.mcmc.max_time) == (4, 400, 7200)
    assert (config.prior.reticulations, config.prior.theta) == (None, None)  # set with the data
    assert config.output == path.parent / "results"


def test_paths_start_from_the_file_or_the_working_directory(write, tmp_path, monkeypatch):
    write("a/c.yaml", "data: {alignments: [../x, '*.fa'], species_map: m}\nnetwork: {start: n}")
    monkeypatch.chdir(tmp_path)
    config = load_config("a/c.yaml")
    assert config.data.alignments == (tmp_path / "x", tmp_path / "a/*.fa")
    assert config.data.species_map == tmp_path / "a/m"
    assert config.network.start == str(tmp_path / "a/n")
    assert load_config({"data": {"alignments": "x"}}).data.alignments == (tmp_path / "x",)


def test_scalars_mean_what_they_look_like_and_survive_a_dump(write):
    text = """
data: {alignments: 1, species_map: {NO: [001, 1e3], 001: ['null']}, outgroup: NO}
network: {start: "(NO,001);", fixed_topology: yes}
prior: {theta: {distribution: Exponential, rate: 1e-3}}
mcmc: {draws: 1e4, warmup: null}
seed: 010
"""
    config = load_config(write("config.yaml", text))
    assert config.data.species_map == {"NO": ("001", "1e3"), "001": ("null",)}
    assert (config.data.outgroup, config.network.start) == ("NO", "(NO,001);")
    assert config.prior.theta.arguments == {"rate": 0.001}
    assert (config.mcmc.draws, config.seed, config.network.fixed_topology) == (10000, 10, True)
    assert load_config(write("elsewhere/config.yaml", dump_config(config))) == config


@pytest.mark.parametrize(
    ("written", "seconds"), [("90s", 90), ("30m", 1800), ("1.5 h", 5400), ("3d", 259200), (5, 5)]
)
def test_durations(written, seconds):
    config = load_config({"data": {"alignments": "x"}, "mcmc": {"max_time": written}})
    assert config.mcmc.max_time == seconds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("seed: 1", "data: this key is required"),
        ("dta: {alignments: x}", r"line 1: dta: unknown key \(did you mean 'data'\?\)$"),
        (DATA + "mcmc:\n  chain: 2", r"line 3: mcmc.chain: unknown key .*'chains'"),
        (DATA + "chains: 2", "did you mean 'mcmc.chains'"),
        (DATA + "seed: 1\nseed: 2", "line 3: seed: duplicate key, first given on line 2"),
        ("data: {outgroup: x}", "data: give either alignments or gene_trees"),
        (DATA + "model: {substitution: jc69}", "did you mean 'JC69'"),
        (DATA + "search: {selection: BIC}", "did you mean 'bic'"),
        (DATA + "method:", "method: this key needs a value"),
        (DATA + "model: {max_reticulations: 17}", "max_reticulations: .*16"),
        (DATA + "mcmc: {chains: two}", "mcmc.chains: .*integer, not 'two'"),
        (DATA + "mcmc: {draws: 10.000}", "mcmc.draws: .*without separators"),
        (DATA + "mcmc: {max_time: 2 weeks}", "such as 90s"),
        (DATA + "mcmc: {max_time: 0s}", "greater than 0"),
        (DATA + "mcmc: 4", "expected a block"),
        (DATA + "network: {fixed_topology: true}", "needs network.start"),
        (DATA + "prior: {reticulations: {distribution: DiscreteUniform, low: 5, high: 6}}", "at 5"),
        ("data: {alignments: x, species_map: {A: [a], B: [a]}}", "'a' is in both"),
        ("data: {alignments: []}", "list is empty"),
        ("data:\n  alignments: *.fa", "line 2: not valid YAML.*quotes"),
        ("data:\n\talignments: x", "not tabs"),
        ("data: !!python/name:builtins.len", "tags are not allowed"),
        ("data: &a [*a]", "too deeply nested"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load_config(write("config.yaml", text))


def test_reading_input_does_not_import_jax():
    code = "import sys, msnc.config, msnc.readers; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
