"""Stored runs open and resume, and what is written today holds all that they hold.

New draws may differ from those of the release, so only their layout is looked at.
"""

import json
import re
import shutil

import jax
import numpy as np
import pytest
import yaml

import msnc
from tests.contract.stored import ESTIMATED, FINISHED, SAMPLED, STUDY

pytestmark = pytest.mark.xdist_group("contract")

MORE_DRAWS = 10
TRACE_GROUPS = ("posterior", "sample_stats", "constant_data")
# Wording, timings and simulations. They keep their keys and types.
MAY_CHANGE = re.compile(
    r"\.(verdict\.(headline|reasons|advice)|diagnostics\.problems|warnings|cpu_seconds"
    r"|predictive_check|format_version)$"
)
# Keys that name the moves of the sampler, or the topologies that it happened to visit.
NOT_FIXED = re.compile(
    r"\.diagnostics\.acceptance\.|\.diagnostics\.(ess|rhat)\.(topology|reticulations)"
)


@pytest.fixture(scope="module", autouse=True)
def _quick_compilation():
    """These runs make a few sweeps, which no optimisation of their program would repay."""
    before = jax.config.read("jax_disable_most_optimizations")
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", before)


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def lines(path):
    return path.read_text("utf-8").splitlines()


def changed_values(old, new, path=""):
    if MAY_CHANGE.match(path):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from changed_values(value, new.get(key, "absent"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changed_values(*pair, f"{path}[{index}]")
    elif new != (pytest.approx(old, rel=1e-4) if isinstance(old, float) else old):
        yield f"{path} was {old}, and is {new}"


def layout(value, path=""):
    """The path and type of every value. The entries of a list share a path."""
    found = {(path, type(value).__name__)}
    if isinstance(value, dict):
        found.update(*(layout(x, f"{path}.{key}") for key, x in value.items()))
    elif isinstance(value, list):
        found.update(*(layout(x, f"{path}[]") for x in value))
    return found


def lost_keys(old, new, *, by_chance=()):
    """`by_chance` are the paths that other draws may leave out, empty or null."""
    now = layout(new)
    # A null may gain a value, and a list of messages may be empty.
    now |= {(path, "NoneType") for path, _ in now}
    now |= {(f"{path}[]", "str") for path, kind in now if kind == "list" and MAY_CHANGE.match(path)}
    lost = sorted(layout(old) - now)
    return [(x, kind) for x, kind in lost if not (x.startswith(by_chance) or NOT_FIXED.match(x))]


def variables(result):
    groups = (name for name in TRACE_GROUPS if hasattr(result.trace, name))
    return {
        (group, name): variable
        for group in groups
        for name, variable in getattr(result.trace, group).data_vars.items()
    }


def assert_same_trace_layout(stored, result):
    now = variables(result)
    for name, was in variables(stored).items():
        # Integers stay integers; a count that never changes is unsigned, for ArviZ's rank plot.
        is_constant = name == ("posterior", "reticulations") and not np.ptp(now[name].values)
        kind = "u" if is_constant else was.dtype.kind
        assert (now[name].dims, now[name].dtype.kind) == (was.dims, kind), name
        for axis in set(was.dims) - {"draw"}:
            assert now[name][axis].values.tolist() == was[axis].values.tolist(), name


def assert_same_files(stored, folder, *, same_topology=True):
    listed = set(read_json(stored / "manifest.json")["msnc_files"])
    assert listed <= set(read_json(folder / "manifest.json")["msnc_files"])
    assert [name for name in listed if not (folder / name).is_file()] == []
    for name in listed:
        if name.endswith((".tsv", ".log")):
            old, new = (lines(x / name)[0].split("\t") for x in (stored, folder))
            old = [column for column in old if same_topology or not column.startswith("hybrid(")]
            assert [column for column in new if column in old] == old, name
    old, new = (yaml.safe_load((x / "config.yaml").read_text("utf-8")) for x in (stored, folder))
    assert {path for path, _ in layout(old)} <= {path for path, _ in layout(new)}


def assert_same_layout(stored, result):
    """Of a Bayesian run with other draws."""
    is_fixed = stored.summary["fixed_topology"]
    by_chance = (".events[].gamma_modes",)
    if not is_fixed:
        by_chance += (".nodes[].parents", ".events[]", ".reticulation_evidence.")
        by_chance += (".parameters.reticulations.mcse",)
    assert lost_keys(stored.summary, result.summary, by_chance=by_chance) == []
    assert result.summary == read_json(result.folder / "summary.json")
    assert_same_trace_layout(stored, result)
    assert_same_files(stored.folder, result.folder, same_topology=is_fixed)


@pytest.mark.parametrize("name", FINISHED)
def test_a_folder_opens_whole(name, command, tmp_path):
    result = msnc.load(STUDY / name)
    assert result.summary == read_json(STUDY / name / "summary.json")
    best = msnc.Network.from_newick(
        lines(STUDY / name / "best.nwk")[0], unit=result.summary["unit"]
    )
    assert result.network == best
    assert str(STUDY / name) in result.describe()
    if name in SAMPLED:
        heights = result.trace.posterior["root_height"].values
        assert heights.shape == (result.summary["chains"], result.summary["draws"])
        assert heights.mean() == pytest.approx(result.summary["parameters"]["root_height"]["mean"])
    status, _, err = command("plot", STUDY / name, "--output", tmp_path / "network.svg")
    assert status == 0, err
    assert "<svg" in (tmp_path / "network.svg").read_text("utf-8")


@pytest.mark.parametrize("name", FINISHED)
def test_summarize_gives_the_stored_numbers(name, study):
    stored, folder = msnc.load(STUDY / name), study / name
    if name in SAMPLED:  # all must come from the checkpoint
        for path in (path for path in folder.iterdir() if path.name != "checkpoint"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    result = msnc.summarize(folder)
    assert list(changed_values(stored.summary, result.summary)) == []
    assert lost_keys(stored.summary, result.summary) == []
    assert_same_files(stored.folder, folder)
    for path in stored.folder.rglob("*.nwk"):
        assert lines(folder / path.relative_to(stored.folder)) == lines(path), path.name
    if name in SAMPLED:
        assert_same_trace_layout(stored, result)


def test_summarize_needs_neither_data_nor_checkpoint(tmp_path):
    stored = STUDY / "bayes-fixed"
    folder = shutil.copytree(
        stored, tmp_path / "moved", ignore=shutil.ignore_patterns("checkpoint")
    )
    old, new = msnc.load(stored).summary, msnc.summarize(folder).summary
    assert list(changed_values(old, new)) == []
    assert new["predictive_check"] == old["predictive_check"]
    assert_same_files(stored, folder)


@pytest.mark.parametrize("name", SAMPLED)
def test_a_bayesian_run_is_extended(name, study):
    stored = msnc.load(STUDY / name)
    chains, kept = stored.summary["chains"], stored.summary["draws"]
    # Users resume with the config that they wrote, or with the one that the run stored.
    path = study / name / "config.yaml" if name == "bayes-jumps" else study / f"{name}.yaml"
    config = yaml.safe_load(path.read_text("utf-8"))
    config["mcmc"]["draws"] = kept + MORE_DRAWS
    (study / "longer.yaml").write_text(yaml.safe_dump(config), "utf-8")

    result = msnc.run(study / "longer.yaml", resume=True)

    assert result.summary["draws"] == kept + MORE_DRAWS
    assert result.summary["sweeps"]["warmup"] == stored.summary["sweeps"]["warmup"]
    now = variables(result)
    for key, was in variables(stored).items():
        if "draw" in was.dims and key != ("sample_stats", "topology"):  # a rank
            np.testing.assert_allclose(now[key][:, :kept], was, rtol=1e-12, err_msg=str(key))
    old, new = (
        np.reshape(lines(x.folder / "networks.nwk"), (chains, -1)) for x in (stored, result)
    )
    assert new[:, :kept].tolist() == old.tolist()
    assert np.ptp(result.trace.posterior["root_height"].values[:, kept:], axis=1).all()
    assert_same_layout(stored, result)
    if name == "bayes-jumps":
        assert "mode_jump" in result.summary["diagnostics"]["acceptance"]


def test_a_run_that_was_killed_in_warm_up_goes_on(command, study):
    assert command("summarize", study / "bayes-warm-up")[:2] == (2, "")
    status, out, err = command("run", study / "bayes-warm-up.yaml", "--resume")
    result, undisturbed = msnc.load(study / "bayes-warm-up"), msnc.load(STUDY / "bayes-free")
    assert (status, out) == (0, result.describe() + "\n"), err
    assert "Resuming in warm-up" in err
    assert "NOT CONVERGED" in out
    assert result.summary["draws"] == undisturbed.summary["draws"]
    assert_same_layout(undisturbed, result)


def saved_tasks(folder):
    paths = (folder / "checkpoint").glob("work/**/*.json")
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}


@pytest.mark.parametrize("name", ESTIMATED)
def test_an_estimate_resumes_to_the_same_answer(name, study):
    """A saved task serves only the code that saved it, so only the second time shows reuse."""
    stored = msnc.load(STUDY / name)
    result = msnc.run(study / f"{name}.yaml", resume=True)
    assert result.network.is_isomorphic(stored.network)
    key = "epsilon" if name == "distance" else "log_likelihood"
    assert result.summary[key] == pytest.approx(stored.summary[key], abs=1e-3)
    assert lost_keys(stored.summary, result.summary) == []
    assert_same_files(stored.folder, result.folder)

    tasks = saved_tasks(result.folder)
    again = msnc.run(result.folder / "config.yaml", resume=True)
    assert again.network == result.network
    assert saved_tasks(result.folder) == tasks != {}


@pytest.mark.parametrize("name", ["bayes-free", "ml"])
def test_a_checkpoint_still_notices_other_data(name, study):
    for path in (study / "mirrored.phy", study / "trees.nwk"):
        path.write_text(path.read_text().replace("AC", "CA", 1).replace("A:0.0", "A:0.1", 1))
    with pytest.raises(msnc.InputError, match="cannot be resumed"):
        msnc.run(study / f"{name}.yaml", resume=True)


def test_overwriting_removes_what_the_manifest_lists_and_no_more(study):
    folder = study / "bayes-fixed"
    (folder / "notes.txt").touch()
    with pytest.raises(msnc.InputError):
        msnc.run(study / "distance.yaml", output=folder)
    msnc.run(study / "distance.yaml", output=folder, overwrite=True)
    left = {path.name for path in folder.iterdir()}
    assert "notes.txt" in left
    assert not left & {"trace.nc", "networks.nwk", "gene-tree-samples", "tracer"}
