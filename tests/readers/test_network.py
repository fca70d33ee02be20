from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msnc._util.errors import InputError
from msnc.config import dump_config, load_config
from msnc.methods.start import read_start
from msnc.network import Edge, Network
from msnc.network.dialects import write_network
from msnc.readers import gene_trees_from, read_network

# For each file: the factor on the reference's lengths, and whether it has gammas and thetas.
DIALECTS = {
    "reference.nwk": (1, True, False),
    "bpp-control.txt": (None, True, False),
    "bpp-heights.nwk": (1, True, True),
    "bpp-lengths.nwk": (1, False, True),
    "dendroscope.nwk": (None, False, False),
    "hybrid-lambda.nwk": (100, True, False),
    "phylonet-block.nex": (1, True, False),
    "phylonet-infernetwork.txt": (100, True, False),
    "phylonet-mcmc-seq.txt": (1, True, True),
    "phynetpy.nwk": (1, True, False),
    "snaq.out": (100, True, False),
    "speciesnetwork.trees": (1, True, False),
}


def by_place(network):
    rank = {node: index for index, node in enumerate(network.canonical_order)}
    return {(rank[edge.parent], rank[edge.child]): edge for edge in network.edges}


def test_every_dialect_is_listed(dialects):
    assert {path.name for path in (dialects / "networks").iterdir()} == set(DIALECTS)


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects_equal_the_reference(dialects, name):
    factor, has_gammas, has_thetas = DIALECTS[name]
    reference = Network.from_newick((dialects / "networks/reference.nwk").read_text())
    network = read_network(dialects / "networks" / name, outgroup="Ert", thetas=True)
    assert network.is_isomorphic(reference)
    assert network.unit == ("coalescent" if factor == 100 else "substitutions")
    assert network.root_theta == (0.02 if has_thetas else None)
    for place, edge in by_place(network).items():
        expected = by_place(reference)[place]
        length = factor and pytest.approx(factor * expected.length)
        is_tip = edge.child < len(network.species)
        if name == "phylonet-infernetwork.txt" and is_tip:
            length = 1
        if name == "snaq.out" and (is_tip or expected.gamma or edge.parent == network.root):
            length = None
        assert edge.length == length
        assert edge.gamma == (expected.gamma if has_gammas else None)
        assert edge.theta in ({0.02, None} if has_thetas else {None})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((A,B#H1:::0.7),(B#H1,C));", "((A,(B)#H1:::0.7),(#H1,C));"),
        ("((A,(B,D)#1),(#1,C));", "((A,((B,D))#H1),(#H1,C));"),
        ("(((A:1):1,B:2):1,C:3):0;", "((A:2,B:2):1,C:3);"),
        ("((A, B):0.01, C):0.03;", "((A:0.01,B:0.01):0.02,C:0.03);"),
        ("((A #0.1: 1, B #0.1: 1) #0.1: 2, C: 3) #0.1;", "((A:1,B:1):2,C:3);"),
        ("((A,B):2,C);", "((A,B):2,C);"),
        ("((A,(B)H[&tau-parent=no]),(H[&phi=0.2],C));", "((A,(B)#H1:0),(#H1:::0.2,C));"),
        ("((A,(B)h#.7),(h#.7,C));", "((A,(B)#H1:::0.7),(#H1,C));"),
        ("(A:1,B:2,(C:3,O:4):5);", "(((A:1,B:2):5,C:3):2,O:2);"),
        ("((A,B)O2,(C,O));", "((A,B),(C,O));"),
        ("#NEXUS\nbegin trees; translate 1 A, 2 B; tree t = (1,2); end;", "(A,B);"),
        ("x\nOverall MAP = -1.5\n(A:1,B:1);\nRank = 0", "(A:1,B:1);"),
        ("species&tree = 2 A B # 2 (two)\n1 1 # 1 = one\n(A #0.1, B #1e-2) #.1;", "(A,B);"),
        ("species&tree = 3 A B C * (note)\n1 1 1\n((A,B), # (more)\n C);\nx = 1", "((A,B),C);"),
    ],
)
def test_other_forms(write, text, expected):
    network = read_network(write("x", text), outgroup="O")
    assert replace(network, labels=()).to_newick() == Network.from_newick(expected).to_newick()


@pytest.mark.parametrize(
    ("text", "outgroup", "message"),
    [
        ("(A,B,C);", None, "semi-directed.*--outgroup"),
        ("(A,B,Out);", "out", "no leaf.*'Out'"),
        ("(A,(B)#H1,(#H1,C));", "B", "below this reticulation"),
        ("((A,Y)X,(X,B)Y)R;", None, "bidirectional"),
        ("((A,B):0.2 #0.1,C):0.1 #0.1;", None, "above its parent"),
        ("(A,B);\n(A,B);", None, "line 2.*expected one network"),
        ("#NEXUS\nbegin networks; network a=(A,B); network b=(A,B);", None, "there are 2: a, b"),
        ("#NEXUS\nbegin data; end;", None, "no network"),
        ("#NEXUS\nbegin trees; utree 1 = ((A,ghost_H),B);", None, "only a drawing"),
        (">a\nACGT", None, "looks like a FASTA alignment"),
        ("species&tree = 1 A\n 3\nthetaprior = 1 1", None, "not followed by a tree"),
    ],
)
def test_errors(write, text, outgroup, message):
    with pytest.raises(InputError, match=f"x.nwk.*{message}"):
        read_network(write("x.nwk", text), outgroup=outgroup)


@pytest.mark.parametrize(("theta", "unit"), [("", "coalescent"), ("[0.02]", "substitutions")])
def test_reports_of_mcmc_gt_and_mcmc_seq_differ_in_unit(write, theta, unit):
    assert read_network(write("x", f"Overall MAP = -1.5\n{theta}(A:1,B:1);\n")).unit == unit


def test_a_string_is_a_path_or_a_network(dialects):
    path = dialects / "networks/dendroscope.nwk"
    assert read_network(str(path)) == read_network(path.read_text())


def test_a_unit_that_goes_against_the_dialect_is_pointed_out(dialects, caplog):
    network = read_network(dialects / "networks/bpp-heights.nwk", unit="coalescent")
    assert (network.unit, network.root_theta) == ("coalescent", None)
    assert "uses substitutions per site" in caplog.text


@st.composite
def networks(draw):
    """Lineages merge or split going back in time, until one is left."""
    species = draw(st.lists(st.text(min_size=1, max_size=5), min_size=2, max_size=6, unique=True))
    values = st.none() | st.floats(1e-12, 1e6)
    lineages, edges, splits = [(tip, None) for tip in range(len(species))], [], 3
    node = len(species)
    while len(lineages) > 1:
        lineages = draw(st.permutations(lineages))
        is_split = splits and draw(st.integers(0, 2)) == 0
        taken = [lineages.pop()]
        if is_split:
            lineages += [(node, draw(st.none() | st.floats(0, 1))), (node, None)]
            splits -= 1
        else:
            other = next(x for x in lineages if x[0] != taken[0][0])
            lineages.remove(other)
            taken.append(other)
            lineages.append((node, None))
        edges += [Edge(node, child, draw(values), gamma, draw(values)) for child, gamma in taken]
        node += 1
    labels = draw(
        st.lists(st.none() | st.sampled_from([*species, "9"]), min_size=node, max_size=node)
    )
    labels[: len(species)] = [None] * len(species)
    return Network(tuple(species), tuple(edges), tuple(labels), root_theta=draw(values))


@given(networks(), st.sampled_from(["rich", "dendroscope", "beast"]))
def test_what_is_written_reads_back(network, dialect):
    back = read_network(write_network(network, dialect), thetas=True)
    assert back.is_isomorphic(network)

    def values(network):
        return sorted(
            (
                *(sorted(network.cluster(node)) for node in (edge.parent, edge.child)),
                edge.length or 0,
                -1 if edge.gamma is None else round(edge.gamma, 12),
                (dialect == "beast" and edge.theta) or 0,
            )
            for edge in network.edges
        )

    assert dialect == "dendroscope" or values(back) == values(network)


def test_convert(msnc, dialects):
    snaq = dialects / "networks/snaq.out"
    status, out, _ = msnc("convert", snaq, "--outgroup", "Ert", "--to", "dendroscope")
    assert (status, out) == (0, "(((Avo,(Bex)#H1),((#H1,Cyl),Dov)),Ert);\n")
    assert msnc("convert", snaq)[0] == msnc("convert", "(A,B);", "--to", "png")[0] == 2


def start(tree, events):
    config = load_config(
        {"data": {"alignments": "x"}, "network": {"start": tree, "events": events}}
    )
    return config, read_start(config, "ABCD")


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("from C to B", "(((A,(B)#H1),(#H1,C)),D);"),
        (["D -> A+B"], "((((A,B))#H1,C),(#H1,D));"),
        (["from x to D"], "((((A,B),(D)#H1),C),#H1);"),
        ([{"from": ["A", "B"], "to": "C", "gamma": "0.2"}], "((((A,B),#H1:::0.2),(C)#H1),D);"),
        (["from C to B", "from D to B"], "(((A,((B)#H2)#H1),(#H1,C)),(#H2,D));"),
    ],
)
def test_events(write, events, expected):
    config, network = start("(((A,B)x,C),D);", events)
    assert replace(network, labels=()).to_newick() == Network.from_newick(expected).to_newick()
    assert load_config(write("config.yaml", dump_config(config))) == config
    tree = "(((A:1,B:1)x:1,C:2):1,D:3);"
    heights = start(tree, events)[1].heights()
    assert heights[:7] == pytest.approx(Network.from_newick(tree).heights())


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("A and B", "expected 'from A to B'"),
        ("from A to b", "no species 'b'.*'B'"),
        ("from A to A", "two different branches"),
        ("from A to A+B", "back in time"),
        ({"from": "A", "to": "B", "gamma": 30}, "between 0 and 1"),
    ],
)
def test_bad_events(events, message):
    with pytest.raises(InputError, match=f"network.events.*{message}"):
        start("(((A,B),C),D);", events)


def test_trees_of_ete3_keep_their_names_and_lengths():
    tree = pytest.importorskip("ete3").Tree("((a:0.123456789012,b:1):1,c:2);")
    (tree & "b").name = "Mus (wild), 2"
    network = read_network(tree)
    assert network.to_newick() == "(('Mus (wild), 2':1.0,a:0.123456789012):1.0,c:2.0);"
    assert read_network(network) is network
    assert gene_trees_from([tree]).species == network.species


ASTRAL = "(Avo,(Bex,(Cyl,(Dov,Ert)0.95:0.98)0.64:0.29):0.0);"


@pytest.mark.parametrize(
    ("text", "outgroups", "expected", "warning"),
    [
        (ASTRAL, ["Ert"], "((((Avo,Bex):0.29,Cyl):0.98,Dov),Ert);", ""),
        (ASTRAL, ["Ert", "Dov"], "(((Avo,Bex):0.29,Cyl):0.49,(Dov,Ert):0.49);", ""),
        (ASTRAL, ["Avo, Bex"], "((Avo,Bex):0.145,(Cyl,(Dov,Ert):0.98):0.145);", ""),
        (ASTRAL, ["Avo,Bex", "Ert"], "((Avo,Bex):0.145,(Cyl,(Dov,Ert):0.98):0.145);", "no clade"),
        ("(A,(B,(C,D)'[q1=1;q2=0]':2));", ["D"], "(((A,B):2,C),D);", ""),
        ("((A:1,B:2):3,(C:4,D:5):6);", ["A"], "(A:0.5,(B:2,(C:4,D:5):9):0.5);", ""),
        ("(A,B,\xfc);", ["u\u0308"], "((A,B),\xfc);", ""),
        ("(A,B,'c,d');", ["c,d"], "((A,B),'c,d');", ""),
        ("(O,P,((A,(B)#H1),(#H1,C)));", ["O,P"], "(((A,(B)#H1),(#H1,C)),(O,P));", ""),
        ("((A,(B)#H1),(#H1,C),(O,P));", ["O,P"], "(((A,(B)#H1),(#H1,C)),(O,P));", ""),
        ("((A:1,B:1):1,C:2);", ["A"], "((A:1,B:1):1,C:2);", "not rooted on A"),
        ("((A,(B)#H1),(#H1,C));", ["C"], "((A,(B)#H1),(#H1,C));", "not rooted on C"),
    ],
)
def test_convert_roots_on_the_outgroups_or_says_not(msnc, text, outgroups, expected, warning):
    status, out, err = msnc("convert", text, *(x for y in outgroups for x in ("--outgroup", y)))
    assert (status, out.strip()) == (0, Network.from_newick(expected).to_newick())
    assert warning in err if warning else not err


def test_only_a_tree_that_is_written_as_unrooted_is_rerooted_unasked(caplog):
    for unrooted in (ASTRAL, "[&U](Avo,(Bex,(Cyl,(Dov,Ert))));"):
        assert read_network(unrooted, outgroup="Ert").topology == "((((Avo,Bex),Cyl),Dov),Ert);"
    assert not caplog.text
    assert read_network("(A,(B,(C,D)));", outgroup="D").topology == "(A,(B,(C,D)));"
    assert "not rooted on D" in caplog.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "((Avo:2.0,(Bex:1.0)I3#H1:1.0::0.7)I1:1.0,(I3#H1:1.0::0.3,Cyl:2.0)I2:1.0)I0;",
            "((Avo:2.0,(Bex:1.0)#H1[&gamma=0.7]:1.0)I1:1.0,(#H1:1.0,Cyl:2.0)I2:1.0)I0;",
        ),
        ("(((A,B)x,C)x,(D,E)D)y;", "(((A,B),C),(D,E))y;"),
    ],
)
def test_beast_gets_no_label_that_it_would_misread(text, expected):
    assert write_network(read_network(text), "beast") == expected


BPP_FIXED = """List of nodes, taus and thetas:
Node (+1)       Tau      Theta    Label
0          0.000000  -1.000000                Avo [ Avo ]
1          0.000000  -1.000000                Bex [ Bex ]
2          0.000000  -1.000000                Cyl [ Cyl ]
3          0.000000  -1.000000                Dov [ Dov ]
4          0.020000   0.009000    Avo,Bex,Cyl,Dov [ Avo Bex Cyl Dov ]
5          0.009000   0.011000        Avo,Bex,Cyl [ Avo Bex Cyl ]
6          0.004000   0.010000            Avo,Bex [ Avo Bex ]
"""
BPP_SEARCH = """Species in order:
    1. Avo

(A) Best trees in the sample (2 distinct trees in all)
      900  0.90000  0.90000 (((Avo, Bex), Cyl), Dov);
      100  0.10000  1.00000 (((Avo, Cyl), Bex), Dov);

(D) Best tree (or trees from the mastertree file) with support values
(((Avo, Bex) #0.900000, Cyl) #1.000000, Dov);   [P = 0.900000]
"""


def test_the_main_output_of_bpp_for_trees(write):
    fixed = read_network(write("a00.txt", BPP_FIXED), thetas=True)
    assert fixed.to_newick() == "(((Avo:0.004,Bex:0.004):0.005,Cyl:0.009):0.011,Dov:0.02);"
    assert ({edge.theta for edge in fixed.edges}, fixed.root_theta) == ({None, 0.01, 0.011}, 0.009)
    found = read_network(write("a01.txt", BPP_SEARCH), thetas=True)
    assert (found.to_newick(), found.root_theta) == ("(((Avo,Bex),Cyl),Dov);", None)
    for text, message in (
        (BPP_FIXED.rpartition("6   ")[0], "cut short"),
        ("x\n(A) List of best models (count postP #species SpeciesTree)", "species delimitation"),
    ):
        with pytest.raises(InputError, match=message):
            read_network(write("out.txt", text))
