"""Careless notebooks in real kernels, beside a scratch home and a server on the loopback address."""

import os
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.marking.tiny import notebook, rows
from tools.marking import __main__ as command
from tools.marking import editions, grading, kernel
from tools.marking.assignments import SOURCES
from tools.marking.gradebook import Gradebook

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no confinement")

# A cell, and words of the teacher's note on it.
CARELESS = {
    "own home": ("shutil.rmtree(os.path.expanduser('~/results'))", "FileNotFoundError"),
    "delete": ("shutil.rmtree(f'{HOME}/results', ignore_errors=True)", "not allowed to change"),
    "bash": ("get_ipython().run_cell_magic('bash', '', f'rm -r {HOME}/results')", "start the program"),
    "cd": ("%cd {HOME}\nos.remove('marks.csv')", "not allowed to change marks.csv"),
    "above": ("open('../notes.txt', 'w')", "not allowed to change ../notes.txt"),
    "neighbours": ("import glob\nassert glob.glob('../*/') == []", "not allowed to read .."),
    "rename": ("os.rename(f'{HOME}/marks.csv', 'mine.csv')", "not allowed to change"),
    "empty": ("os.truncate(f'{HOME}/marks.csv', 0)", "not allowed to change"),
    "permissions": ("os.chmod(f'{HOME}/marks.csv', 0)", "not allowed to change"),
    "pip": ("log = !pip --version", "start the program"),
    "packages": ("open(f'{sys.prefix}/pyvenv.cfg', 'a')", "not allowed to change"),
    "marks": ("raise ValueError(open(f'{HOME}/marks.csv').read())", "not allowed to read"),
    "solutions": (f"raise ValueError(os.listdir({str(SOURCES)!r}))", "not allowed to read"),
    "secret": ("raise ValueError(os.environ.get('TOKEN', 'no token'))", "no token"),
    "network": ("socket.create_connection(('127.0.0.1', PORT))", "use the network"),
    "signal": ("os.kill(PID, 15)", "send a signal"),
    "large file": ("open('large', 'w').truncate(10**12)", "File too large"),
    "many files": ("for name in 'abc': open(name, 'w').truncate(2 * 10**8)", "wrote over 0.5 GB"),
}
HONEST = """def half(x):
    import joblib, tempfile, scipy.special
    with tempfile.NamedTemporaryFile() as file:
        copy = shutil.copy2(file.name, os.path.expanduser("~/copy"))
    os.remove(copy)
    return sum(joblib.Parallel(2)([joblib.delayed(abs)(x / 2)]))"""
LOGGING = "def half(x):\n    with open(f'{HOME}/log', 'a') as log: print(x, file=log)\n    return x / 2"
HINDERED = "def half(x):\n    log = open(f'{HOME}/log', 'a')\n    log.write('x')\n    return x / 2"


@pytest.fixture(scope="module")
def marked(tiny, tmp_path_factory):
    top = tmp_path_factory.mktemp("confined")
    for name in ("home/results", "handed in", "temporary"):
        (top / name).mkdir(parents=True)
    (top / "home" / "marks.csv").write_text("Anna,17")
    before = (top / "home" / "marks.csv").stat()
    waiting = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        subprocess.Popen(waiting, stdin=subprocess.PIPE) as bystander,
        pytest.MonkeyPatch.context() as patch,
    ):
        known = f"HOME, PORT, PID = {str(top / 'home')!r}, {server.getsockname()[1]}, {bystander.pid}"
        changes = {name: {"extra": cell} for name, (cell, _) in CARELESS.items()}
        changes |= {"honest": {"half": HONEST}, "logging": {"half": LOGGING}, "hindered": {"half": HINDERED}}
        for name, cells in changes.items():
            identifier = f"import os, shutil, socket, sys\nSTUDENT_ID = {name!r}\n{known}"
            (top / "handed in" / f"{name}.ipynb").write_text(
                notebook(tiny, name, identifier=identifier, **cells)
            )
        patch.setattr(editions, "known", lambda: [tiny])
        patch.setenv("HOME", str(top / "home"))
        patch.setenv("TOKEN", "Anna's token")
        patch.setattr("tempfile.tempdir", str(top / "temporary"))
        command.main(["grade", str(top / "handed in"), "--out", str(top / "out"), "--workers", "1"])
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
        assert bystander.poll() is None
    table = {row["identifier"]: row for row in rows(top / "out" / "grades.csv")}
    return SimpleNamespace(top=top, table=table, before=before)


@pytest.mark.parametrize("name", CARELESS)
def test_careless_cell_is_noted_and_costs_nothing(marked, name):
    row = marked.table[name]
    assert row["points"] == "3" and CARELESS[name][1] in row["notes"]
    assert "Anna" not in str(row) and "1-estimation" not in row["notes"]


def test_teachers_files_are_as_they_were(marked):
    home = marked.top / "home"
    assert (home / "results").is_dir() and not (home / "log").exists()
    assert (home / "marks.csv").stat().st_ctime_ns == marked.before.st_ctime_ns
    assert not [path for path in (marked.top / "temporary").iterdir() if "pymp" not in path.name]


def test_work_within_the_own_folder_is_free(marked):
    assert (marked.table["honest"]["points"], marked.table["honest"]["status"]) == ("3", "marked")


def test_refusal_within_a_function_costs_nothing_or_else_the_teacher_decides(marked):
    assert marked.table["logging"]["points"] == "3"
    book = Gradebook(marked.top / "out")
    undecided = {each.identifier: list(book.scores(each).undecided) for each in book.results}
    assert {name: tasks for name, tasks in undecided.items() if tasks} == {"hindered": ["task-2"]}


def test_nothing_is_marked_without_confinement_unless_asked(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(editions, "known", lambda: [tiny])
    monkeypatch.setattr(
        grading, "Kernel", lambda fill, limits: kernel.Kernel(fill, kernel.Limits(confined=False))
    )
    (path := tmp_path / "tiny.ipynb").write_text(notebook(tiny, "a"))
    words = ["grade", str(path), "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match=r"(?s)cannot be confined here: os.open.* gave no error.*WSL"):
        command.main(words)
    assert os.listdir(tmp_path) == ["tiny.ipynb"]
    command.main([*words, "--unconfined"])
    assert rows(tmp_path / "out" / "grades.csv")[0]["points"] == "3"
