import json
import random

import pytest
import yaml

from msnc.config import load_config
from msnc.methods import bayes
from msnc.methods.cost import Cost
from msnc.readers import read_loci


def trees(species, count=30):
    rng = random.Random(1)

    def tree():
        names = [f"s{n}" for n in range(species)]
        at = rng.randrange(species - 2)
        names[at], names[at + 1] = names[at + 1], names[at]
        return "(" * (species - 1) + names[0] + "".join(f",{name})" for name in names[1:]) + ";\n"

    return "".join(tree() for _ in range(count))


def alignments(names, count, sites=40):
    rng, text = random.Random(1), ""
    for _ in range(count):
        usual = rng.choices("ACGT", k=sites)
        rows = ["".join(x if rng.random() < 0.97 else "A" for x in usual) for _ in names]
        text += f"{len(names)} {sites}\n" + "".join(map("{} {}\n".format, names, rows))
    return text


@pytest.fixture
def init(msnc):
    def init(*arguments):
        status, out, err = msnc("init", *arguments)
        assert status == 0, err
        return yaml.safe_load(out)

    return init


@pytest.mark.parametrize(("species", "method"), [(7, "ml"), (30, "mpl"), (310, "fastnet")])
def test_gene_trees_get_the_best_method_that_takes_them(init, write, species, method):
    assert init(write("x.nwk", trees(species, 5)))["method"] == method


def test_sixty_species_do_not_get_bayes_but_five_of_them_do(init, write):
    pytest.importorskip("veryfasttree")
    path = write("x.phy", alignments([f"s{n}" for n in range(60)], 5))
    assert init(path, "--outgroup", "s0")["method"] == "mpl"
    config = init(path, "--species", "s0,s1, s2", "--species", "s3,s4")
    assert (config["method"], len(config["data"]["species"])) == ("bayes", 5)


@pytest.mark.parametrize(("sites", "method", "loci"), [(20, "bayes", 200), (400, "ml", None)])
def test_too_many_loci_are_thinned_only_if_their_trees_would_be_poor(
    init, write, monkeypatch, sites, method, loci
):
    pytest.importorskip("veryfasttree")
    monkeypatch.setattr(bayes, "prepare", lambda config: read_loci(config.data))
    monkeypatch.setattr(bayes, "forecast", lambda data: Cost(20 * len(data.loci), 0))
    config = init(write("x.phy", alignments("abcd", 600, sites)), "--outgroup", "a")
    assert (config["method"], config["data"].get("loci", {}).get("count")) == (method, loci)


def test_what_no_method_takes_is_said(msnc, write):
    _, out, _ = msnc("init", write("x.nwk", "(a,b);(a,c);(b,c);"))
    assert "# Before this can run: the pseudo-likelihood needs gene trees with at least" in out


def test_a_start_with_an_arbitrary_root_is_rooted_on_the_outgroup(init, write):
    start = write("start.nwk", "(s0,(s1,(s2,s3)));")
    config = init(write("x.nwk", trees(4)), start, "--outgroup", "s3")
    assert config["network"]["start"] == "(((s0,s1),s2),s3);"


def test_roots_of_trees_with_a_clock_are_kept(init, write):
    path = write("x.nwk", "((a:1,b:1):1,o:2);((a:3,o:3):1,b:4);")
    assert "rooting" not in init(path, "--outgroup", "o")["data"]


@pytest.fixture
def vcf(write):
    pytest.importorskip("pysam")

    def vcf(places, header=""):
        heading = f"{header}#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d\n"
        records = (f"{contig} {at} . A C . . . GT 0|1 0|0 1|1 0|0\n" for contig, at in places)
        return write(
            "x.vcf", f"##fileformat=VCFv4.2\n{heading}{''.join(records)}".replace(" ", "\t")
        )

    return vcf


def test_windows_suit_the_variants(init, vcf):
    places = [("1", at) for at in range(1, 200_000, 40) if at % 50_000 < 30_000]
    expected = {"length": 1000, "every": 1000, "min_records": 1}
    assert init(vcf(places))["data"]["windows"] == expected
    rad = [(f"RAD_{n}", at) for n in range(120) for at in (7, 50 + n % 40)]
    assert init(vcf(rad))["data"]["windows"] == {"length": 89, "every": 50_000}


@pytest.mark.parametrize("start", [0, 10_000, 460_000])
def test_windows_find_the_one_stretch_that_a_file_holds(init, vcf, start):
    places = [("1", start + at) for at in range(1001, 3000, 20)]
    data = init(vcf(places, "##contig=<ID=1,length=1000000>\n"))["data"]
    assert data["windows"] == {"length": 500, "every": 500, "min_records": 1}
    names = [locus.name for locus in read_loci(load_config({"data": data}).data).loci]
    assert names == [f"1:{start + at + 1}-{start + at + 500}" for at in range(1000, 3000, 500)]


def test_the_files_of_a_genome_get_their_roles(init, vcf, write):
    files = {
        "variants": vcf([("1", 5), ("1", 105)]),
        "reference": write("genome.fa", ">1\n" + "A" * 200),
        "regions": write("a.bed", "1\t0\t20\n1\t100\t120\n"),
        "mask": write("b.bed", "1\t0\t10\n1\t12\t150\n1\t160\t200\n"),
        "species_map": write("pop.txt", "a A\nb B\nc Outgroup\n"),
    }
    data = init(*files.values(), write("x.vcf.tbi", b"\0"))["data"]
    assert data == {k: str(path) for k, path in files.items()} | {
        "exclude": ["d"],
        "outgroup": "Outgroup",
    }
    assert [locus.sites for locus in read_loci(load_config({"data": data}).data).loci] == [20, 20]


def test_check_says_what_to_change_and_that_helps(msnc, write):
    write("x.nwk", trees(6, 300))

    def check(**settings):
        path = write("c.yaml", json.dumps({"data": {"gene_trees": "x.nwk"}} | settings))
        return json.loads(msnc("check", path, "--json")[1]), msnc("check", path)[1]

    found, _ = check()
    assert found["advice"] == []
    assert (len(found["used"]["loci"]), found["used"]["individuals"]["s0"]) == (300, ["s0"])
    found, text = check(mcmc={"max_time": found["estimate"]["cpu_seconds"] / 2})
    assert "more than mcmc.max_time" in text
    assert "With method: ml, about" in text
    enough = found["advice"][1].split()[2].rstrip(",")
    assert check(mcmc={"max_time": enough})[0]["advice"] == []


def test_check_finds_how_many_loci_fit(msnc, write, monkeypatch):
    monkeypatch.setattr(bayes, "forecast", lambda problem: Cost(50 + len(problem.data.loci), 0))
    write("x.phy", alignments("abcd", 100))
    config = {"data": {"alignments": "x.phy"}, "model": {"substitution": "JC69"}}

    def check():
        return json.loads(msnc("check", write("c.yaml", json.dumps(config)), "--json")[1])

    config["mcmc"] = {"max_time": 0.8 * check()["estimate"]["cpu_seconds"]}
    (line,) = (line for line in check()["advice"] if "data.loci" in line)
    config["data"]["loci"] = yaml.safe_load(line[line.index("{") : line.index("}") + 1])
    found = check()
    assert (found["loci"], found["advice"]) == (config["data"]["loci"]["count"], [])
