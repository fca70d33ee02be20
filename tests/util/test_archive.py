import numpy as np
import pytest

from msnc._util.archive import DamagedError, read_archive, replacing, write_archive

VALUES = np.arange(6, dtype=np.uint32).reshape(2, 3).T
TREE = {"inner": [VALUES], "steps": {"a": 0.1, "b": -np.inf}}


def save(path, tree, **options):
    with replacing(path, **options) as file:
        write_archive(file, tree)
    return path


def test_values_come_back_by_name(tmp_path):
    saved = read_archive(save(tmp_path / "a.zip", TREE))
    np.testing.assert_array_equal(saved["inner"][0], VALUES, strict=True)
    assert saved["steps"] == TREE["steps"]


def test_damage_to_a_byte_is_noticed_or_harmless(tmp_path):
    path = save(tmp_path / "a.zip", TREE)
    good, expected, noticed = path.read_bytes(), repr(read_archive(path)), 0
    for at, byte in list(enumerate(good))[::2]:
        for rest in (b"", bytes([byte ^ 8]) + good[at + 1 :], b"\xff" + good[at + 1 :]):
            path.write_bytes(good[:at] + rest)
            try:
                assert repr(read_archive(path)) == expected
            except DamagedError:
                noticed += 1
    assert noticed > len(good) / 2


def test_a_failed_write_leaves_both_earlier_files(tmp_path):
    latest, previous = tmp_path / "latest", tmp_path / "previous"
    for number in (1, 2):
        save(latest, number, keep_as=previous)
    with pytest.raises(TypeError, match="cannot hold"):
        save(latest, object(), keep_as=previous)
    assert {path: read_archive(path) for path in tmp_path.iterdir()} == {latest: 2, previous: 1}
