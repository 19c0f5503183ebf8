"""A file is whole or unchanged."""

import errno
import json
import os
import stat
import subprocess
import sys

import numpy as np
import pytest

from cfcore import disk

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions, links or limits")


@pytest.fixture
def good(tmp_path):
    (tmp_path / "good.csv").write_bytes(b"good")
    return tmp_path / "good.csv"


def assert_untouched(good):
    assert list(good.parent.iterdir()) == [good] and good.read_bytes() == b"good"


def test_text_is_utf8_with_its_own_line_ends_and_a_check_leaves_nothing(good):
    disk.check_writable(good)
    disk.check_writable(good.with_name("new.csv"))
    assert_untouched(good)
    disk.write(good, "Å\r\n\n")
    assert good.read_bytes() == b"\xc3\x85\r\n\n"


def test_ctrl_c_midway_keeps_the_old_file(good):
    with pytest.raises(KeyboardInterrupt), disk.replacing(good) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert_untouched(good)


@posix
@pytest.mark.parametrize(
    ("room", "call", "error"),
    [(100, "write(path, 'x' * 200)", "OSError"), (0, "check_writable(path)", "ValueError")],
)
def test_a_disk_without_room_keeps_the_old_file_and_names_it(good, room, call, error):
    code = f"""if True:
        import resource, sys
        from cfcore import disk
        path = sys.argv[1]
        resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
        disk.{call}"""
    run = subprocess.run([sys.executable, "-c", code, good], capture_output=True, text=True)
    last = run.stderr.splitlines()[-1]
    assert last.startswith(error) and str(good) in last and os.strerror(errno.EFBIG) in last
    assert_untouched(good)


@pytest.mark.parametrize("attempt", [disk.check_writable, lambda path: disk.write(path, "new")])
def test_a_target_that_cannot_be_written_is_refused_with_the_cause(good, attempt):
    for path, cause in [
        (good.parent, "not a regular file"),
        (good.parent / "missing" / "new.csv", "does not exist"),
        (good / "new.csv", "does not exist"),
        (good.with_name("x" * 300), "x{300}: "),
    ]:
        with pytest.raises(ValueError, match=cause):
            attempt(path)
    good.chmod(stat.S_IREAD)
    if not os.access(good, os.W_OK):  # root may write anything
        with pytest.raises(ValueError, match="good.csv: no permission"):
            attempt(good)
    assert_untouched(good)


@posix
def test_a_link_is_followed_and_a_private_file_stays_private(good):
    good.chmod(0o600)
    link = good.with_name("link.csv")
    link.symlink_to(good)
    disk.write(link, b"new")
    assert link.is_symlink() and good.read_bytes() == b"new" and stat.S_IMODE(good.stat().st_mode) == 0o600


def test_windows_gets_time_to_let_go_of_a_file(good, monkeypatch):
    refusals, replace = [], os.replace

    def held(draft, target):
        if refusals:
            raise refusals.pop()(errno.EACCES, "Access is denied", str(draft))
        replace(draft, target)

    monkeypatch.setattr(disk, "_PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", held)
    refusals += [PermissionError] * 3
    with pytest.raises(PermissionError, match="good.csv"):
        disk.write(good, "new")
    assert_untouched(good)
    refusals += [PermissionError] * 2
    disk.write(good, "new")
    assert good.read_bytes() == b"new"


def test_only_a_leading_tilde_is_expanded(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert disk.user_path("~/runs") == tmp_path / "runs"
    for name in ("runs/~/a", "$HOME", "week%201.zip"):
        assert disk.user_path(name).as_posix() == name


def test_plain_values_are_strict_json():
    value = {1: (np.int64(2), range(2), np.array([[1.5, np.inf]])), "b": [np.nan, np.bool_(True), np.ones(1)]}
    expected = {"1": [2, [0, 1], [[1.5, None]]], "b": [None, True, [1.0]]}
    assert json.loads(json.dumps(disk.plain(value), allow_nan=False)) == disk.plain(value) == expected
