"""The checkpoint's format goes by stored names, whatever the code calls its fields and moves."""

from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
import pytest

from msnc.mcmc.checkpoint import digest, read_checkpoint
from msnc.mcmc.stored import StoredNames, same
from msnc.methods.bayes.stored import GENE_TREES, SEQUENCES
from msnc_kernels.moves.modes import Modes
from msnc_kernels.samplers import gene_trees as integrated
from msnc_kernels.samplers.sequences import State
from tests.contract.stored import DATA, STUDY


class Earlier(NamedTuple):
    height: Any
    steps: Any
    tally: Any


class Later(NamedTuple):
    tally: Any
    rate: Any
    steps: Any
    age: Any


EARLIER = StoredNames({Earlier: same("height", "steps", "tally")}, ("add", "delete"))
SAVED = EARLIER.save(Earlier(1.5, {"scale": 0.1}, np.array([[1, 2], [3, 4]])))


def test_renamed_and_reordered_fields_and_moves_are_stored_alike():
    names = StoredNames({Later: same("tally", "steps") | {"age": "height"}}, ("delete", "add"))
    later = names.save(Later(np.array([[3, 4], [1, 2]]), "a cache", {"scale": 0.1}, 1.5))
    assert (later, digest(later)) == (SAVED, digest(SAVED))


def test_what_was_not_saved_has_its_starting_value():
    fields = {Later: same("tally", "rate", "steps") | {"age": "height"}}
    start = Later(np.zeros((3, 2), int), 7.0, {"new": 0.5, "scale": 0.3}, 0.0)
    state = StoredNames(fields, ("new", "delete", "add")).load(start, SAVED)
    assert state.tally.tolist() == [[0, 0], [3, 4], [1, 2]]
    assert state[1:] == (7.0, {"new": 0.5, "scale": 0.1}, 1.5)


@pytest.mark.parametrize("names", [SEQUENCES, GENE_TREES])
def test_every_field_has_its_own_stored_name(names):
    for kind, fields in names.fields.items():
        assert set(fields) == set(kind._fields)
        assert len(set(fields.values())) == len(fields)


def snapshot(checkpoint: Path):
    return read_checkpoint(checkpoint / "work")["snapshot"]


def leaves(tree):
    pairs = jax.tree.leaves_with_path(tree)
    return {(jax.tree_util.keystr(path), np.asarray(x).tobytes()) for path, x in pairs}


@pytest.mark.parametrize(
    ("checkpoint", "names", "kind"),
    [
        (DATA / "checkpoints" / "version-1", SEQUENCES, State),
        (DATA / "checkpoints" / "version-2", SEQUENCES, State),
        (STUDY / "bayes-fixed" / "checkpoint", SEQUENCES, State),
        (STUDY / "bayes-gene-trees" / "checkpoint", GENE_TREES, integrated.State),
    ],
)
def test_no_value_of_a_stored_state_is_lost(checkpoint, names, kind):
    for saved in snapshot(checkpoint)["states"]:
        assert leaves(saved) <= leaves(names.save(names.load(kind, saved)))


def test_the_jumps_of_version_1_are_converted():
    saved = snapshot(STUDY / "bayes-jumps" / "checkpoint")
    modes, packed = saved["jumps"]["modes"], SEQUENCES.load(Modes, saved["jumps"]["packed"])
    assert np.isfinite(packed.log_weight).sum() == len(modes) > 1
    for mode, parent in zip(modes, packed.parent, strict=False):
        np.testing.assert_array_equal(mode["mode"]["parent"], parent)
        assert mode["state"]["tally"].keys() == saved["states"][0]["tally"].keys()
        assert mode["state"]["position"]["parent_choices"].dtype == np.uint32
    assert sum(state["tally"]["mode_jump"][1] for state in saved["states"]) > 0
