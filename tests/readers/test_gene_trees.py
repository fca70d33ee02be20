import pytest
from hypothesis import given
from hypothesis import strategies as st

from msnc._util.errors import InputError
from msnc.config import DataConfig, dump_config, load_config
from msnc.data.gene_trees import GeneTree
from msnc.readers import gene_trees_from, parse_trees, read_gene_trees
from msnc.readers.rooting import is_rooted_on, root_on

INGROUP = frozenset({"Avo", "Bex", "Cyl", "Dov"})


def read(gene_trees, strict=True, **keys):
    return read_gene_trees(DataConfig(gene_trees=gene_trees, **keys), strict=strict)


def clades(tree, species_of=None):
    """The length and support of each branch, by the names below it."""
    below = [frozenset([species_of[tip] if species_of else tip]) for tip in tree.tips]
    for children in tree.children:
        below.append(frozenset().union(*(below[child] for child in children)))
    return {
        clade: (tree.lengths and round(tree.lengths[node], 9), tree.support_of(node))
        for node, clade in enumerate(below[:-1])
    }


def all_clades(data):
    return [clades(tree, data.species_of) for locus in data.loci for tree in locus.trees]


def as_written(text):
    return [clades(tree) for tree in parse_trees(text)]


@pytest.mark.parametrize(
    ("name", "has_lengths", "has_support", "is_rooted"),
    [
        ("iqtree.treefile", True, True, False),
        ("raxml-branch-labels.tre", True, True, False),
        ("mrbayes.run1.t", True, False, False),
        ("splitstree.nex", True, False, False),
        ("beast.trees", True, True, True),
        ("phylonet.nex", True, True, True),
        ("hand-edited.tre", False, False, True),
    ],
)
def test_dialects_equal_the_reference(dialects, name, has_lengths, has_support, is_rooted):
    path = dialects / "gene-trees" / name
    reference = all_clades(read(path.with_name("reference.nwk")))
    assert reference[0][frozenset({"Cyl", "Dov"})] == (0.015, 40)
    assert all_clades(read(path, outgroup="Ert")) == [
        {
            clade: (
                length if has_lengths else None,
                support if has_support and (is_rooted or clade != INGROUP) else None,
            )
            for clade, (length, support) in tree.items()
        }
        for tree in reference
    ]
    if not is_rooted:
        for strict in (True, False):
            with pytest.raises(InputError, match=f"{name}, line .*unrooted.*outgroup"):
                read(path, strict)


def test_polytomies_and_missing_taxa(dialects, caplog):
    folder = dialects / "gene-trees"
    first, second, third = all_clades(read(folder / "collapsed-missing.tre", outgroup="Ert"))
    assert not caplog.messages
    for threshold in (50, 0.5):
        assert first == all_clades(read(folder / "reference.nwk", collapse_below=threshold))[0]
    assert frozenset({"Dov"}) not in second
    assert third[frozenset({"Avo", "Bex", "Cyl"})] == (0.012, 75)


@pytest.mark.parametrize(
    ("text", "rooted", "warning"),
    [
        ("(o1,(o2,(a,b)70)60,c);", None, "not have it as a clade"),
        ("(o1,o2,((a,b)70,c)60);", "((o1,o2)60,((a,b)70,c)60);", ""),
        ("(a,b,((o1,o2)60,c)70);", "((o1,o2)60,((a,b)70,c)60);", ""),
        ("(o1,a,o2,(b,c)70);", "((o1,o2),(a,(b,c)70));", ""),
        ("[&U] ((a,o1)70,(b,c)70);", "(o1,(a,(b,c)70));", ""),
        ("((a,o1),(b,c));", "((a,o1),(b,c));", "rooted elsewhere"),
        ("(o1,a);(a,b,c);", "(o1,a);", "left out"),
    ],
)
def test_rooting(text, rooted, warning, caplog):
    species_map = {"O": ["o1", "o2"], "A": "a", "B": "b", "C": "c"}
    data = gene_trees_from([text], outgroup="O", species_map=species_map)
    if rooted:
        assert [clades(locus.trees[0]) for locus in data.loci] == as_written(rooted)
    assert warning in caplog.text if warning else "The outgroup" not in caplog.text


def test_rooting_can_be_forced_or_forbidden():
    forced = gene_trees_from(["((a,o),(b,c));"], outgroup="o", rooting="outgroup")
    assert all_clades(forced) == as_written("(o,(a,(b,c)));")
    kept = gene_trees_from(["(a,o,(b,c));"], outgroup="o", rooting="as-written")
    assert all_clades(kept) == as_written("(a,o,(b,c));")


def test_a_basal_polytomy_without_an_outgroup(caplog):
    assert all_clades(read("(a:2,b:2,(c:1,d:1):1);")) == as_written("(a:2,b:2,(c:1,d:1):1);")
    assert not caplog.messages
    with pytest.raises(InputError, match="look unrooted"):
        read("(a,b,(c,d));")
    assert all_clades(read("(a,b,(c,d));", strict=False)) == as_written("(a,b,(c,d));")
    assert len(read("(a,b,(c,d));((a,b),c);").loci) == 2
    assert ["read as a polytomy" in message for message in caplog.messages] == [True, True]


@st.composite
def newick_trees(draw):
    pending = [f"t{index}" for index in range(draw(st.integers(3, 9)))]
    while len(pending) > 1:
        order = draw(st.permutations(pending))
        count = draw(st.integers(2, min(4, len(order))))
        inside = ",".join(f"{text}:{draw(st.integers(1, 9))}" for text in order[:count])
        pending = [*order[count:], f"({inside}){draw(st.integers(2, 100))}"]
    return pending[0] + ";"


@given(newick_trees())
def test_rerooting_keeps_every_split_with_its_length_and_support(text):
    def splits(tree):
        found = {}
        for clade, (length, support) in clades(tree).items():
            side = frozenset(tree.tips) - clade if "t0" in clade else clade
            total, supports = found.get(side, (0, []))
            is_inner = 1 < len(side) < len(tree.tips) - 1
            found[side] = (total + length, supports + [support] * is_inner)
        return {side: (round(x, 6), min(s, default=None)) for side, (x, s) in found.items()}

    (tree,) = parse_trees(text)
    rooted = root_on(tree, {"t0"})
    assert splits(rooted) == splits(tree)
    assert tree.tips.index("t0") in rooted.children[-1]
    assert len(rooted.children[-1]) == 2
    assert as_written(rooted.to_newick()) == [clades(rooted)]


@given(newick_trees(), st.sets(st.sampled_from(["t0", "t1", "t2", "t3", "t4"]), min_size=1))
def test_an_outgroup_that_no_branch_conflicts_with_becomes_a_clade(text, names):
    (tree,) = parse_trees(text)
    everyone = frozenset(tree.tips)
    outgroup = everyone & names
    rooted = root_on(tree, outgroup)
    if not outgroup or outgroup == everyone:
        assert rooted is None
        return
    conflicts = any(
        all(one & other for one in (x, everyone - x) for other in (outgroup, everyone - outgroup))
        for x in clades(tree)
    )
    assert is_rooted_on(rooted, outgroup) == (not conflicts)
    assert all(len(children) > 1 for children in rooted.children)
    assert all(x in clades(rooted) or everyone - x in clades(rooted) for x in clades(tree))
    assert sum(rooted.lengths) == pytest.approx(sum(tree.lengths))


def test_phylonet_lists_weights_and_braces(write, caplog):
    path = write(
        "x.nex",
        "#NEXUS\nbegin trees; tree g1=[&W 0.5]((a,b),c); tree g2=[&W 1/4]((a,c),b);"
        "tree g3=((b,c),a); tree g4=((b,c),a); end;"
        "begin phylonet; InferNetwork_ML (g1,{g2-g3}) 1; end;",
    )
    loci = read(path).loci
    assert [(x.name, x.weight, [t.weight for t in x.trees]) for x in loci] == [
        ("g1", 0.5, [1]),
        ("g2", 1, [0.25, 1]),
    ]
    assert caplog.messages[0].endswith("does not list them: g4")


def test_files_of_samples_are_one_locus_each(write, caplog):
    trees = "".join(f"tree gen.{i} = ((a,b),c{i});" for i in range(4))
    for name in ("x.run1.t", "x.run2.t", "y.run1.t"):
        path = write(f"all/{name}", f"#NEXUS\nbegin trees; {trees} end;")
    data = read(path.parent)
    assert [(locus.name, len(locus.trees)) for locus in data.loci] == [("x", 6), ("y", 3)]
    assert "c0" not in data.species
    assert "3 tree(s) of burn-in" in caplog.text
    assert len(read(path.parent, one_locus_per="tree").loci) == 12
    assert len(read(path, one_locus_per="file", burn_in=0.5).loci[0].trees) == 2
    assert len(read(path).loci) == 4
    assert "each tree is taken as a locus" in caplog.text


def test_trees_in_memory_survive_a_dump_of_the_config(write):
    class Ete:
        def write(self):
            return "((a:1,b:1)1:1,c:2);"

    timed = GeneTree.from_newick("((a:1,c:1):1,b:2);")
    config = load_config({"data": {"gene_trees": [Ete(), timed, "((b,c),a)"], "collapse_below": 0}})
    assert load_config(write("config.yaml", dump_config(config))) == config
    loci = read_gene_trees(config.data).loci
    assert GeneTree.from_observed(loci[1].trees[0]) == timed
    assert [locus.place for locus in loci] == [f"data.gene_trees, line {n}" for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a,b),c);", "needs a length"),
        ("(a:1,b:1,c:1);", "must be binary"),
        ("((a:1,b:2):1,c:2);", "gene tree is not ultrametric"),
        ("((a:1,b:1):-1,c:0);", "not negative"),
    ],
)
def test_trees_without_times(text, message):
    with pytest.raises(InputError, match=f"^here: .*{message}"):
        GeneTree.from_observed(parse_trees(text)[0], source="here")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (">a\nACGT\n", "looks like a FASTA alignment.*data.alignments"),
        ("2 1\na A\nb C\n", "looks like a PHYLIP alignment"),
        ("#NEXUS\nbegin data; matrix a A; end;", "holds an alignment"),
        ("((a,b),c);\n((a,b),a);", "line 2.*more than one tip named a"),
        ("((a,b),c)\n((a,c),b)", "line 2.*missing ';'"),
        ("((a,(b)#H1),(#H1,c));", "this is a network"),
        ("((a:0,1,b:0,2):0,3,c:0,4);", "decimals with a point"),
        ("((a:nan,b),c);", "'nan' is not a number"),
        ("((a,),c);", "no name"),
        ("(a);", "at least two tips"),
        ("[&W -1] (a,b);", "weight"),
        ("#NEXUS\nbegin trees; translate 1 a, 2 b; tree t = ((1,2),3);", "the number 3"),
        ("#NEXUS\nbegin trees; tree t = (a,b); tre u = (a,b);", "not 'tre'"),
        ("#NEXUS\nbegin trees; tree t = (a,b)\ntree u = (a,b);", "line 3.*unexpected 'u'"),
    ],
)
def test_bad_files(write, text, message):
    with pytest.raises(InputError, match=f"x.tre.*{message}"):
        read(write("x.tre", text))


def test_collapsing_needs_support():
    with pytest.raises(InputError, match="these trees have none"):
        read("((a,b),c);", collapse_below=70)


@pytest.mark.parametrize(("other", "expected"), [("95", (1, 0)), ("0.95", (100, 0))])
def test_support_of_only_zero_and_one_is_on_the_scale_of_the_other_files(write, other, expected):
    paths = [write("x.tre", "(((a,b)1,c)0,d);"), write("y.tre", f"(((a,c){other},b),d);")]
    assert [x.trees[0].support for x in read(paths).loci] == [expected, (95, None)]


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        (["(((a,b)95,c),d);", "(((a,c)300,b),d);"], "stay as they are"),
        (["(((a,b)95,c),d);(((a,c)0.99,b),d);"], "no support above 1%"),
    ],
)
def test_collapsing_names_trees_whose_support_is_on_another_scale(write, caplog, texts, warning):
    read([write(f"{index}.tre", text) for index, text in enumerate(texts)], collapse_below=70)
    (message,) = caplog.messages
    assert "1 gene tree(s)" in message
    assert warning in message


def test_the_outputs_of_one_raxml_run_are_not_several_loci(write):
    for name in ("bestTree.g1", "bestTree.g2", "result.g1.RUN.0"):
        folder = write(f"RAxML_{name}", "((a,b),c);").parent
    assert len(read(folder / "RAxML_bestTree.*").loci) == 2
    with pytest.raises(InputError, match=r"result.g1.RUN.0: .*bestTree.g1; each locus"):
        read(folder)


def test_the_consensus_that_mrbayes_writes_twice_is_one_locus(write):
    trees = "tree con_50_majrule = ((a,b)0.9,c); tree con_50_majrule = ((a,b),c);"
    (locus,) = read(write("x.con.tre", f"#NEXUS\nbegin trees; {trees} end;")).loci
    assert [tree.support for tree in locus.trees] == [(90,)]


def test_the_outgroup_must_outlast_rooting():
    species_map = {"O": ["o1", "o2", "o3"], "A": "a", "B": "b"}
    with pytest.raises(InputError, match="'O' is not a species of the data"):
        read("(a,b);(o1,o2,o3);", outgroup="O", species_map=species_map)


def test_real_data(shared):
    data = read(shared / "data/yeast-gene-trees/gene-trees.nwk", outgroup="Calb")
    assert (len(data.loci), len(data.species)) == (106, 8)
