import errno
import os

import pytest

from olbench import InputError
from olbench.results.folder import claimed

fcntl = pytest.importorskip("fcntl")


def fail_locks(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_a_file_system_without_locks_gets_a_notice(tmp_path, monkeypatch, caplog, code):
    fail_locks(monkeypatch, code)
    for _ in range(2):  # the second meets whatever the first left
        with claimed(tmp_path):
            pass
    assert ["has no locks" in message for message in caplog.messages] == [True, True]


def test_a_failing_disk_is_not_taken_for_one_without_locks(tmp_path, monkeypatch):
    fail_locks(monkeypatch, errno.EIO)
    with pytest.raises(InputError, match="cannot write"), claimed(tmp_path):
        pass
