import pytest

from msnc.errors import InputError
from msnc.readers import read_network


def values(network):
    cluster = network.cluster
    return {(cluster(e.parent), cluster(e.child), e.length, e.gamma) for e in network.edges}


@pytest.mark.parametrize("name", ["phynetpy.nwk", "phylonet-mcmc-seq.txt"])
def test_dialects_of_rich_newick(dialects, name):
    reference = read_network(dialects / "networks/reference.nwk")
    assert values(read_network(dialects / "networks" / name)) == values(reference)


def test_a_string_is_a_path_or_a_network(dialects):
    path = dialects / "networks/dendroscope.nwk"
    assert read_network(str(path)) == read_network(path.read_text())


def test_other_dialects_are_refused_and_never_misread(dialects):
    read = {"reference.nwk", "dendroscope.nwk", "phynetpy.nwk", "phylonet-mcmc-seq.txt"}
    others = [path for path in (dialects / "networks").iterdir() if path.name not in read]
    assert others
    for path in [*others, dialects / "absent.nwk"]:
        with pytest.raises(InputError, match=path.name):
            read_network(path)
