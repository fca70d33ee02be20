import subprocess
import sys

from msnc import __version__
from msnc.config import load_config
from msnc.readers import read_loci, read_network

NETWORK = "((A:0.02,(B:0.01)#H1:0.01::0.7):0.01,(#H1:0.01::0.3,C:0.02):0.01);"
SIMULATE = ("simulate", "--network", NETWORK, "--theta", 0.01, "--loci", 3, "--sites", 20)


def test_version(msnc):
    status, out, _ = msnc("--version")
    assert (status, out) == (0, f"msnc {__version__}\n")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "msnc", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "simulate" in done.stdout
    assert not imported & {"jax", "numpy", "msprime", "pydantic"}


def test_simulate_writes_data_that_its_config_reads(msnc, tmp_path):
    status, out, err = msnc(*SIMULATE, "--individuals", 2, "--seed", 5, "--output", tmp_path)
    assert (status, out) == (0, "")
    assert "seed 5" in err
    loci = read_loci(load_config(tmp_path / "config.yaml").data)
    assert loci.species == ("A", "B", "C")
    assert [locus.states.shape for locus in loci.loci] == [(6, 20)] * 3
    assert read_network(tmp_path / "true-network.nwk").to_newick() == NETWORK
    assert len((tmp_path / "true-gene-trees.nwk").read_text().splitlines()) == 3


def test_simulate_overwrites_only_when_asked(msnc, write):
    mine = write("config.yaml", "mine")
    status, _, err = msnc(*SIMULATE, "--output", mine.parent)
    assert (status, mine.read_text()) == (2, "mine")
    assert "--overwrite" in err
    assert msnc(*SIMULATE, "--output", mine.parent, "--overwrite")[0] == 0
    assert mine.read_text() != "mine"


def test_bad_input_is_one_line_and_status_two(msnc, write):
    status, out, err = msnc(*SIMULATE, "--output", write("a-file", ""))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ")
    assert "a-file: cannot be written" in err


def test_interruption_is_status_130(msnc, monkeypatch, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("msnc.readers.read_network", interrupt)
    assert msnc(*SIMULATE, "--output", tmp_path)[0] == 130
