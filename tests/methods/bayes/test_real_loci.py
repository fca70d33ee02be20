"""One run with lineage rates, diploids and a contaminated locus, and the model left to the data."""

import csv

import numpy as np
import pytest

import msnc

pytestmark = pytest.mark.xdist_group("real-loci")

NETWORK = "(((A:0.01,(B:0.005)#H1:0.005::0.6):0.02,(#H1:0.003::0.4,C:0.008):0.022):0.03,O:0.06);"
THETA, LOCI = 0.005, 60


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("real-loci")
    settings = {"branch_rates": {"A": 2.5}, "unphased": True, "seed": 1}
    msnc.simulate(NETWORK, theta=THETA, loci=LOCI, sites=500, **settings).write(folder)
    lines = (folder / "loci.phy").read_text().splitlines()
    first = {line[0]: i for i, line in reversed(list(enumerate(lines))) if line[:1].isalpha()}
    lines[first["O"]] = f"{lines[first['O']].split()[0]}  {lines[first['A']].split()[1]}"
    (folder / "loci.phy").write_text("\n".join(lines) + "\n")
    data = {"alignments": str(folder / "loci.phy"), "species_map": str(folder / "imap.txt")}
    config = {
        "data": data | {"unphased": True},
        "network": {"start": NETWORK, "fixed_topology": True},
        "mcmc": {"chains": 1, "warmup": 150, "draws": 250},
        "seed": 1,
    }
    return msnc.run(config, output=folder / "results")


def test_the_contaminated_locus_alone_is_an_outlier(result):
    with (result.folder / "loci.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert [i for i, row in enumerate(rows) if float(row["outlier"]) > 0.5] == [0]
    assert list(result.summary["outlier_loci"]) == [rows[0]["locus"]]
    assert result.summary["parameters"]["root_height"]["mean"] == pytest.approx(0.06, rel=0.4)


def test_the_fast_lineage_is_found(result):
    rates = {name: rate["mean"] for name, rate in result.summary["branch_rates"].items()}
    assert max(rates, key=rates.get) == "A"
    assert 'id="rates"' in (result.folder / "report.html").read_text()


def test_theta_stays_one_number_and_heterozygotes_give_its_size(result):
    posterior = result.trace.posterior
    assert posterior["theta"].dims == ("chain", "draw")
    thetas = posterior["branch_theta"]
    np.testing.assert_allclose(np.exp(np.log(thetas).mean("branch")), posterior["theta"])
    rates = posterior["branch_rate"]
    assert float((thetas * rates).sel(branch="O").mean()) == pytest.approx(THETA, rel=0.3)


def test_the_event_rests_on_about_gamma_of_the_loci(result):
    (event,) = result.summary["events"]
    gamma = event["parents"][1]["gamma"]["mean"]
    # Two lineages may reach the reticulation, and either may take the minor edge.
    assert 0.8 * gamma * LOCI < event["loci"] < 2 * gamma * LOCI
