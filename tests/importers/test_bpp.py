import pytest

from msnc.readers import read_loci

LOCUS = "3 12\n^a  ATTACTTGCATG\n^b  ATTACTTGCATG\n^c  ATTACTTGCATC\n"
TREE = "species&tree = 3 A B C\n 1 1 1\n ((A, B), C);\n"


@pytest.fixture
def bpp(translated, write):
    write("loci.txt", LOCUS * 2)
    write("imap.txt", "a A\nb B\nc C\n")
    files = "seqfile = loci.txt\nImapfile = imap.txt\n"
    return lambda text: translated(write("bpp.ctl", files + text))


@pytest.mark.parametrize(
    ("theta", "tau", "family", "is_said"),
    [
        ("2 2000", "2 1000 1", "Gamma", True),
        ("2 100", "2 10", "Gamma", True),
        ("2 0.002", "3 0.2 1", "InverseGamma", False),
        ("3 0.04 e", "3 0.2", "InverseGamma", False),
        ("invgamma 2 2000", "invgamma 2 1000", "InverseGamma", False),
        ("gamma 2 2000", "gamma 2 1000", "Gamma", False),
    ],
)
def test_bare_numbers_get_the_reading_that_is_per_site(bpp, theta, tau, family, is_said):
    config, said = bpp(f"{TREE}thetaprior = {theta}\ntauprior = {tau}\n")
    for prior, written in ((config.prior.theta, theta), (config.prior.root_height, tau)):
        shape, rate = [word for word in written.split() if word[0].isdigit()][:2]
        assert str(prior) == f"{family}(concentration={shape}, rate={rate})"
    assert said.count("as in BPP 3") == 2 * is_said
    assert ("gamma prior with mean 0.001," in said) == (theta == "2 2000")


def test_a_ghost_is_pruned_and_its_gene_flow_kept(bpp):
    config, said = bpp(
        "species&tree = 4 A B C Ghost\n 1 1 1 0  # none\n"
        "(((A, (B)H[&phi=0.8,&tau-parent=yes])S, C)T, (H[&tau-parent=yes], Ghost)U)R;\n"
        "phase = 1 0 0 1\n"
    )
    assert config.network.start == "(((A,(B)#H1:::0.8),C),#H1:::0.2);"
    assert (config.network.fixed_topology, config.data.unphased) == (True, ("A",))
    assert read_loci(config.data).species == ("A", "B", "C")
    assert "Unsampled species are not supported, so Ghost" in said
    assert "younger node" not in said


def test_a_ghost_outgroup_moves_the_root(bpp):
    config, said = bpp("species&tree = 4 A B C G\n 1 1 1 0\n(((A, B), C), G);\n")
    assert config.network.start == "((A,B),C);"
    assert "younger node than the one that tauprior" in said


def test_uneven_rates_are_not_made_even(bpp):
    model = bpp(f"{TREE}clock = 4 2\nlocusrate = 2 rates.txt\n")[0].model
    assert (model.clock, model.locus_rates) == ("relaxed", "gamma")
