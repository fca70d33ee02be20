"""Every released config key is accepted, and so is every config that a run stored."""

import json
import shutil
import socket
from pathlib import Path

import pytest
import yaml

from tests.contract.stored import DATA, FINISHED, copy_study

pytestmark = pytest.mark.xdist_group("contract")

CONFIGS = yaml.safe_load(Path(__file__).with_name("configs.yaml").read_text("utf-8"))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Shared, since `msnc check` writes nothing."""
    study = copy_study(tmp_path_factory.mktemp("configs"))
    rows = {"A": "ACGTACGTACGT", "B": "ACGTACGAACGT", "C": "ACCTACGAACTT"}
    (study / "concatenated.fasta").write_text("".join(f">{x}\n{y}\n" for x, y in rows.items()))
    (study / "partitions.txt").write_text("DNA, one = 1-6\nDNA, two = 7-12\n")
    return study


@pytest.fixture(scope="module")
def address():
    """A port of our own, though a check connects to no scheduler."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield "{}:{}".format(*held.getsockname())


def checked_method(command, path):
    status, out, err = command("check", path, "--json")
    assert status == 0, err
    return json.loads(out)["method"]


@pytest.mark.parametrize("name", CONFIGS)
def test_keys_are_accepted(command, study, address, name):
    config = {"data": {"alignments": "loci.phy", "species_map": "imap.txt"}} | CONFIGS[name]
    path = study / "config.yaml"
    path.write_text(yaml.safe_dump(config).replace("ADDRESS", address))
    assert checked_method(command, path) == config.get("method", "bayes")


@pytest.mark.parametrize("name", FINISHED)
def test_stored_configs_are_accepted(command, study, name):
    assert checked_method(command, study / name / "config.yaml") == name.partition("-")[0]


def test_the_earliest_stored_config_is_accepted(command, study):
    path = shutil.copy(DATA / "results" / "version-1" / "config.yaml", study / "earliest.yaml")
    assert checked_method(command, path) == "bayes"
