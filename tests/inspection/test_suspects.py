from dataclasses import replace

import numpy as np
import pytest

from msnc.config import load_config
from msnc.data.loci import MISSING, Loci, Locus
from msnc.inspection import find_suspects
from msnc.readers import read_loci

A, B, C, D, OUT = range(5)
COMPLEMENT = np.array([0, 8, 4, 0, 2, 0, 0, 0, 1], np.uint8)


def spoilt(data, change, loci=(3,)):
    """`change` gives the new rows of each of the `loci`, by their number."""
    rows = list(data.loci)
    for index in loci:
        states = rows[index].states.copy()
        for row, new in change(rows[index].states).items():
            states[row] = new
        rows[index] = replace(rows[index], states=states)
    return replace(data, loci=tuple(rows))


def named(data):
    return [(x.locus, "".join(x.rows), x.kind) for x in find_suspects(data)]


def mutated(row, share):
    hit = np.random.default_rng(int(row.sum())).random(len(row)) < share
    return np.where(hit, COMPLEMENT[row], row)


def gapped(row):
    """As an aligner leaves a row that fits nowhere."""
    return np.insert(row[:-30], [50, 200, 350] * 10, MISSING)


@pytest.mark.parametrize("shape", [0, 5], ids=["even", "rough"])
@pytest.mark.parametrize(
    ("change", "rows", "kind"),
    [
        (lambda x: {C: COMPLEMENT[x[C, ::-1]]}, "C", "reverse-complemented"),
        (lambda x: {C: gapped(COMPLEMENT[x[C, ::-1]])}, "C", "reverse-complemented"),
        (lambda x: {i: COMPLEMENT[x[i, ::-1]] for i in (A, D)}, "AD", "reverse-complemented"),
        (lambda x: {A: x[A, ::-1]}, "A", "reversed"),
        (lambda x: {A: COMPLEMENT[x[A]]}, "A", "complemented"),
        (lambda x: {B: np.roll(x[B], 40)}, "B", "shifted"),
        (lambda x: {B: np.r_[x[B, :420], x[B, 421:], MISSING]}, "B", "shifted"),
        (lambda x: {A: mutated(x[A], 0.3)}, "A", "distant"),
        (lambda x: {OUT: mutated(x[OUT], 0.6)}, "O", "distant"),
        (lambda x: {OUT: x[A]}, "O", "identical"),
        (lambda x: {B: x[OUT]}, "B", "identical"),
    ],
)
def test_only_the_spoilt_rows_are_named(drawn, shape, change, rows, kind):
    data = spoilt(drawn(loci=40, shape=shape), change)
    assert named(data) == [("L3", row, kind) for row in rows]


def test_a_locus_can_be_wrong_as_a_whole(drawn):
    rng = np.random.default_rng(0)
    data = spoilt(drawn(loci=40), lambda x: dict(enumerate(rng.permuted(x, axis=1))))
    assert named(data) == [("L3", "ABCDO", "distant")]


def test_species_that_are_often_identical_share_a_history(drawn):
    def copy(states):
        return {OUT: states[A]}

    assert len(named(spoilt(drawn(), copy, range(2)))) == 2
    assert named(spoilt(drawn(), copy, range(6))) == []


def test_a_fragment_is_not_judged_by_its_few_sites(drawn):
    def fragment(states):
        return {OUT: np.where(np.arange(500) < 25, states[A], MISSING)}

    assert named(spoilt(drawn(loci=40), fragment)) == []


@pytest.mark.parametrize("rows", [[[1]], [[1] * 40], [[1] * 40] * 2, [[1] * 40, [15] * 39 + [2]]])
def test_data_that_say_nothing_have_no_suspects(rows):
    names = ("a", "b")[: len(rows)]
    loci = tuple(Locus(str(i), names, rows) for i in range(6))
    assert find_suspects(Loci(loci, names, {name: name for name in names})) == ()


@pytest.mark.parametrize(
    "name", ["net-1280", "net-4each", "twelve-rough", "uneven-net", "unphased", "yeast", "cichlids"]
)
def test_sound_data_raise_no_alarm(shared, name):
    folder = shared / "data" / name
    data = {"alignments": folder / "loci.phy", "species_map": folder / "imap.txt"}
    assert named(read_loci(load_config({"data": data}).data)) == []
