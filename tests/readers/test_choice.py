from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msnc import InputError
from msnc.config import DataConfig, load_config
from msnc.readers import gene_trees_from, parse_trees, read_gene_trees, read_loci
from msnc.readers.choice import LocusDraw
from msnc.readers.rooting import is_rooted_on, pruned

MAP = {"A": ["a1", "a2", "a3"], "B": ["b"], "C": ["c"], "D": ["d"]}
ROWS = ["a1 a2 a3 b c d", "a2 a3 b c", "a3 b d", "a2 a3 b c d", "c d"]


@pytest.fixture(params=["alignments", "gene_trees"])
def read(request, write):
    """The same five loci as either kind of data. Returns the names in each locus."""
    if request.param == "alignments":
        blocks = (
            f"{len(row.split())} 2\n" + "".join(f"{name} AC\n" for name in row.split())
            for row in ROWS
        )
        path, reader = write("g.phy", "".join(blocks)), read_loci
    else:
        trees = ("(" * row.count(" ") + row.replace(" ", "),").replace(")", "", 1) for row in ROWS)
        path, reader = write("g.nwk", "".join(f"{tree});" for tree in trees)), read_gene_trees

    def read(**keys):
        data = reader(load_config({"data": {request.param: path, "species_map": MAP} | keys}).data)
        names = {
            x.name: x.individuals if reader is read_loci else x.trees[0].tips for x in data.loci
        }
        assert set(data.species_of) == {name for row in names.values() for name in row}
        assert data.species == tuple(sorted(set(data.species_of.values())))
        return {name[2:]: " ".join(row) for name, row in names.items()}

    return read


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"species": ["B", "C"]}, dict.fromkeys("124", "b c")),
        ({"exclude": ["A", "c"]}, dict.fromkeys("134", "b d")),
        ({"species": ["A", "D"], "exclude": "a3"}, {"1": "a1 a2 d", "4": "a2 d"}),
        ({"species": ["A", "D"], "individuals_per_species": 1}, dict.fromkeys("134", "a3 d")),
        ({"loci": {"min_species": 4}}, {"1": ROWS[0], "4": ROWS[3]}),
        (
            {"loci": {"min_species": 3}, "exclude": "D", "first_loci": 2},
            {"1": "a1 a2 a3 b c", "2": ROWS[1]},
        ),
        ({"loci": {"names": ["g-5", "g-3"]}}, {"3": ROWS[2], "5": ROWS[4]}),
        ({"loci": {"count": 2, "min_species": 4}}, {"1": ROWS[0], "4": ROWS[3]}),
    ],
)
def test_what_is_kept(read, keys, expected):
    assert read(**keys) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"species": ["A", "E"]}, "data.species: 'E' is not a species"),
        ({"species": ["a1", "B"]}, "it is an individual of 'A'"),
        ({"species": ["A"]}, "at least two species"),
        ({"exclude": ["a11"]}, r"data.exclude: .* a11 \(did you mean 'a1'"),
        ({"species": ["A", "B"], "exclude": "b"}, "leaves no individual of B"),
        ({"loci": {"names": ["g-9"]}}, "data.loci.names: no locus is called g-9"),
        ({"loci": {"min_species": 5}}, "none of the 5 loci is left: 5 for data.loci.min_species"),
        ({"species": ["A", "B", "C"], "loci": {"names": "g-3"}}, "'C' is not a species"),
        ({"species_map": {"A": ["a1", "a2", "a3"], "B": ["b"]}}, r"data.exclude: \[c, d\]"),
    ],
)
def test_errors(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_names_that_are_left_out_need_no_species(read):
    short = {"B": ["b"], "C": ["c"]}
    expected = dict.fromkeys("124", "b c")
    assert read(species_map=short, exclude=["a1", "a2", "a3", "d"]) == expected
    assert read(species_map=short, species=["B", "C"]) == expected


def test_a_count_beyond_the_data_takes_all(read, caplog):
    assert len(read(loci={"count": 9})) == 5
    assert "data.loci.count is 9, but there are 5" in caplog.text


def test_sites_count_if_a_chosen_sequence_has_them(write):
    path = write("x.phy", "3 4\na AC--\nb A-N-\nc ACGT\n3 4\na AC--\nb --G-\nc ACGT\n")
    data = read_loci(DataConfig(alignments=path, exclude="c", loci={"min_sites": 3}))
    assert [locus.name for locus in data.loci] == ["x-2"]


def drawn(count, seed, size=10):
    draw = LocusDraw(DataConfig(alignments="x", loci={"count": count, "seed": seed}))
    for number in range(size):
        if draw.considers(str(number)) and draw.has_chance(number):
            draw.offer(number, number, species=2)
    return draw.drawn()


def test_every_locus_is_as_likely_to_be_drawn():
    counts = Counter(number for seed in range(2000) for number in drawn(3, seed))
    assert sorted(counts) == list(range(10))
    assert all(abs(count - 600) < 4 * np.sqrt(2000 * 0.3 * 0.7) for count in counts.values())


def test_a_larger_count_adds_to_the_same_loci_in_their_order():
    few, many = drawn(5, 1, 100), drawn(20, 1, 100)
    assert set(few) < set(many)
    assert many == sorted(many) != drawn(20, 2, 100)


def test_the_copies_of_a_weighted_tree_are_drawn_one_by_one():
    trees = ["[&W 900] ((a,b),c);", "[&W 100] ((a,c),b);"]
    weights = [x.weight for x in gene_trees_from(trees, loci={"count": 100}).loci]
    assert sum(weights) == 100
    assert abs(weights[0] - 90) < 12


def test_trees_are_rooted_before_the_outgroup_is_left_out():
    data = gene_trees_from(["(a,b,(c,(d,o)));"], outgroup="o", species=["a", "c", "d"])
    assert data.loci[0].trees[0].to_newick() == "(d,(c,a));"
    config = DataConfig(gene_trees="x", outgroup=["o", "p"], exclude="p")
    assert (config.outgroup, config.root_on) == ("o", ("o", "p"))
    assert DataConfig(**config.model_dump()) == config
    with pytest.raises(InputError, match="leaves out the outgroup, o"):
        load_config({"data": {"alignments": "x", "outgroup": "o", "species": ["a", "b"]}})


def test_a_top_that_loses_a_branch_is_still_unrooted():
    data = gene_trees_from(["(a,b,(c,o));"], outgroup="o", exclude="a")
    assert data.loci[0].trees[0].to_newick() == "((c,b),o);"


def test_trees_can_be_read_unrooted():
    trees = ["((a,b)40,(c,d));", "[&U] (a,b,(c,d)90);", "(a,(b,(c,d)));"]
    data = read_gene_trees(DataConfig(gene_trees=trees, collapse_below=50), rooted=False)
    assert [len(tree.children[-1]) for tree in data.trees] == [4, 3, 3]


@given(st.sets(st.sampled_from("abcdef"), min_size=2))
def test_pruning_keeps_the_paths_between_tips(kept):
    (tree,) = parse_trees("(((a:1,b:2)70:4,c:8)90:16,(d:32,e:64)50:128,f:256);")
    left, rows = pruned(tree, kept), [i for i, tip in enumerate(tree.tips) if tip in kept]
    assert left.tips == tuple(sorted(kept))
    assert np.array_equal(left.path_lengths(), tree.path_lengths()[np.ix_(rows, rows)])
    if kept >= {"a", "b", "f"} and "c" not in kept:
        assert 90 in left.support
        assert 70 not in left.support


@pytest.mark.parametrize(("ladders", "is_ladder_kept"), [(20, True), (2, False)])
def test_several_outgroups_overrule_a_root_unless_it_keeps_a_clock(ladders, is_ladder_kept):
    clock = "((a:1,o:1):1,(b:1,p:1):1);"
    trees = ["(a,(b,(o,p)));", clock, *["(o,(p,(a,b)));"] * ladders]
    stray, timed, ladder, *_ = gene_trees_from(trees, outgroup=["o", "p"]).trees
    assert is_rooted_on(stray, "op")
    assert timed == parse_trees(clock)[0]
    assert is_rooted_on(ladder, "op") != is_ladder_kept
