import errno

import pytest

from msnc._util.errors import InputError
from msnc._util.lock import locked

fcntl = pytest.importorskip("fcntl")


def test_the_lock_and_a_plain_flock_exclude_each_other(tmp_path):
    """The first release takes the latter."""
    with locked(tmp_path), open(tmp_path / ".lock", "ab") as file, pytest.raises(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert list(tmp_path.iterdir()) == []
    with open(tmp_path / ".lock", "ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="another msnc is running"), locked(tmp_path):
            pass
        assert (tmp_path / ".lock").exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_costs_a_warning(code, tmp_path, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with locked(tmp_path):
        assert "cannot be locked" in caplog.text
    assert list(tmp_path.iterdir()) == []
