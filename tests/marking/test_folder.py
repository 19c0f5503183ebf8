"""A folder of awkward submissions, for a tiny assignment so that each is quick to mark."""

import json
import multiprocessing
import zipfile

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.marking.tiny import RIGHT, filled_in, rows
from tools.marking import __main__ as command
from tools.marking import editions, kernel
from tools.marking.grading import mark
from tools.marking.sheets import as_text
from tools.marking.submissions import parse

DEAF = "def double(x):\n while True:\n  try:\n   while True: pass\n  except BaseException: pass"
STUB = "def half(x):\n    # YOUR CODE HERE\n    raise NotImplementedError()"
DAEMON = """import os, time
if not (child := os.fork()):
    try:
        os.setsid()
    finally:
        time.sleep(300)
raise ValueError(child)"""
ABOVE = """import no_such_package
from google.colab import drive
name = input()
pip install x
FACTOR = 0.5
def half(x): return FACTOR * x"""
WITHIN = """def half(x):
    import no_such_package
    input()
    try:
        import nor_this
    except ImportError:
        return x / 2"""

# The file, how its cells differ from RIGHT, its points, and its note.
CASES = {
    "plain/tiny.ipynb": ({}, 3, ""),
    "Zoë Å_4711_assignsubmission_file_/tiny.ipynb": ({"identifier": "STUDENT_ID = 'Zoë Å'"}, 3, ""),
    "=2+3 (1).IPYNB.txt": ({"identifier": "STUDENT_ID = '=HYPERLINK(\"x\")'"}, 3, ""),
    "loop_tiny.ipynb": ({"double": "def double(x):\n while True: print('x' * 9999)"}, 2, "did not finish"),
    "deaf_tiny.ipynb": ({"double": DEAF}, 2, "did not finish"),
    "asleep_tiny.ipynb": ({"extra": "import time; time.sleep(999)"}, 3, "Cell 7 did not finish"),
    "dead_tiny.ipynb": ({"extra": "import os; os._exit(1)"}, 3, "Cell 7 killed its kernel"),
    "exit_tiny.ipynb": ({"extra": "!exit 1\nexit()"}, 3, "Cell 7 raised SystemExit"),
    "input_tiny.ipynb": ({"extra": "input()"}, 3, "Cell 7 raised EOFError"),
    "greedy_tiny.ipynb": ({"extra": "x = b'x' * 700_000_000\nwhile True: pass"}, 3, "took over 0.5 GB"),
    "daemon_tiny.ipynb": ({"extra": DAEMON}, 3, "Cell 7 raised ValueError"),
    "syntax_tiny.ipynb": ({"double": "def double(x:"}, 2, "Cell 4 raised SyntaxError"),
    "above_tiny.ipynb": ({"half": ABOVE}, 3, "Cell 6 raised SyntaxError"),
    "below_tiny.ipynb": ({"half": f"while True: pass\n{RIGHT['half']}"}, 3, "Cell 6 did not finish"),
    "within_tiny.ipynb": ({"half": WITHIN}, 3, "No module named 'no_such_package'"),
    "edited_tiny.ipynb": (
        {"half": "half = lambda x: 1", "task-2": "pass"},
        1,
        "or deleted, and the originals used: task-2",
    ),
    "deleted_tiny.ipynb": (
        {"setup": None, "task-1": None, "task-2": None, "double": "double = lambda x: 2"},
        2,
        "or deleted, and the originals used: setup, task-1, task-2",
    ),
    "moved_tiny.ipynb": ({"double": None, "extra": RIGHT["double"]}, 3, ""),
    "magic_tiny.ipynb": (
        {"double": "%matplotlib inline\n%pip install x\n%time double = lambda x: 2 * x"},
        3,
        "",
    ),
    "markdown_tiny.ipynb": (
        {"double": {"cell_type": "markdown", "source": RIGHT["double"]}},
        3,
        "run as code",
    ),
    "prose_tiny.ipynb": ({"double": {"cell_type": "markdown", "source": "Twice x."}}, 2, "should be code"),
    "fenced_tiny.ipynb": (
        {"half": STUB, "question": f"## Explain\nWhy?\n```python\n{RIGHT['half']}\n```"},
        3,
        "run as code",
    ),
    "question_tiny.ipynb": (
        {"question": "## Explain\nWhy? It is so.", "task-3": "YOUR ANSWER HERE"},
        3,
        "was typed into",
    ),
    "stub_tiny.ipynb": ({"half": f"{STUB}\n    return x / 2"}, 3, "leftover"),
    "stub_below_tiny.ipynb": ({"half": f"{RIGHT['half']}\n{STUB}"}, 3, "leftover"),
    "stub_later_tiny.ipynb": ({"extra": STUB}, 3, "leftover"),
    "harmless_tiny.ipynb": ({"half": "def half(x):\n return x / 2\n raise NotImplementedError"}, 3, ""),
    "carried_tiny.ipynb": (
        {"double": "def double(x): return 3", "half": "def half(x): return x / double(1)"},
        2,
        "",
    ),
    "named_tiny.ipynb": (
        {"double": "def twice(y): return 2 * y", "half": "def half(x): return x / twice(1)"},
        3,
        "The function twice was taken to be double.",
    ),
    "older_tiny.ipynb": ({"half": None}, 1, "another edition"),
    "unanswered_tiny.ipynb": ({"task-3": "YOUR ANSWER HERE"}, 3, "No answer to task-3"),
    "shadow_tiny.ipynb": (
        {"half": "half = lambda x: 1", "identifier": "STUDENT_ID = 7; kit.check = print; kit = sum = _x = 2"},
        1,
        "",
    ),
    "blank_tiny.ipynb": ({"identifier": "STUDENT_ID = ''", "task-3": "YOUR ANSWER HERE"}, 3, "is blank"),
    "twin_tiny.ipynb": ({"identifier": "STUDENT_ID = 'Twin'"}, 3, "Same identifier as twin_tiny-1.ipynb"),
    "twin_tiny-1.ipynb": (
        {"identifier": "STUDENT_ID = 'twin '", "half": ""},
        1,
        "Same identifier as twin_tiny.ipynb",
    ),
}
FLAGGED = "loop deaf asleep dead greedy syntax markdown prose fenced question stub named older"
FLAGGED += " above below within unanswered blank twin"
UNMARKED = {
    "cut.ipynb": ('{"cells": [{"cell_ty', "does not parse"),
    "list.ipynb": ("[1]", "does not parse"),
    "empty.ipynb": ("", "empty"),
    "other.ipynb": (json.dumps(new_notebook(cells=[new_code_cell("1")])), "none of the assignments"),
    "essay.pdf": ("%PDF", "not a notebook"),
    "broken.zip": ("PK", "cannot be read"),
}


def snapshot(folder):
    return {
        path: (path.is_file() and path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")
    }


@pytest.fixture(scope="module")
def marked(tiny, tmp_path_factory):
    """The table's rows by file, and the folder of results."""
    top = tmp_path_factory.mktemp("course")
    folder = top / "hand ins"

    texts = {
        name: json.dumps({"cells": filled_in(tiny.student, name, case[0])}) for name, case in CASES.items()
    }
    texts |= {name: case[0] for name, case in UNMARKED.items()}
    texts |= dict.fromkeys(
        [".ipynb_checkpoints/tiny.ipynb", "__MACOSX/._tiny.ipynb", "plain/coursekit.py"], "x"
    )
    bare = [
        {key: each[key] for key in ("cell_type", "source")} for each in filled_in(tiny.student, "bare", {})
    ]
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8-sig" if text else "ascii")
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        archive.writestr("../tiny.ipynb", json.dumps({"cells": bare}))
    (folder / "nothing sent").mkdir()

    before = snapshot(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(editions, "known", lambda: [tiny])
        limits = ["--seconds", "2", "--gigabytes", "0.5", "--workers", "2"]
        command.main(["grade", str(folder), "--out", str(top / "out"), *limits])
    assert snapshot(folder) == before
    return {row["file"].removeprefix("'"): row for row in rows(top / "out" / "grades.csv")}, top / "out"


def test_each_file_has_one_row(marked):
    assert set(marked[0]) == {*CASES, *UNMARKED, "packed.zip/../tiny.ipynb", "nothing sent"}


@pytest.mark.parametrize("name", CASES)
def test_awkward_submission_gets_its_points_and_a_note(marked, name):
    row, (_, points, note) = marked[0][name], CASES[name]
    assert (row["points"], row["out_of"]) == (str(points), "3")
    assert note in row["notes"] if note else not row["notes"]
    assert row["status"] == ("check" if name.split("_")[0] in FLAGGED.split() else "marked")


@pytest.mark.parametrize("name", UNMARKED)
def test_unreadable_file_gets_a_note_and_no_points(marked, name):
    row = marked[0][name]
    assert (row["status"], row["points"]) == ("not marked", "")
    assert UNMARKED[name][1] in row["notes"]


def test_notebook_without_metadata_is_marked_from_a_zip(marked):
    row = marked[0]["packed.zip/../tiny.ipynb"]
    assert (row["identifier"], row["points"], row["written_points"]) == ("bare", "3", "")


def test_no_process_is_left_behind(marked):
    pid = int(marked[0]["daemon_tiny.ipynb"]["notes"].split()[-1])
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_names_stay_text(marked):
    assert marked[0]["Zoë Å_4711_assignsubmission_file_/tiny.ipynb"]["identifier"] == "Zoë Å"
    row = marked[0]["=2+3 (1).IPYNB.txt"]
    assert row["file"].startswith("'=") and row["identifier"].startswith("'=")
    assert all(
        as_text(text) == f"'{text}" for text in ("007", "1e5", "3-4", "123456789012345678", "@a", "\t-1")
    )
    assert all(as_text(text) == text for text in ("4711", "ab123", "1-estimation", "O'Brien", ""))


def test_feedback_names_nobody_else_and_shows_no_hidden_test(marked):
    table, out = marked
    texts = {name: (out / row["feedback_file"]).read_text(encoding="utf-8") for name, row in table.items()}
    assert "task-2: 0 of 2. It is wrong in a hidden test." in texts["edited_tiny.ipynb"]
    assert "twin_tiny-1" not in texts["twin_tiny.ipynb"]
    assert not any("kit.check" in text or "marking guide" in text for text in texts.values())


def test_table_keeps_its_columns_and_waits_for_written_points(marked):
    table = marked[0]
    assert " ".join(table["plain/tiny.ipynb"]) == (
        "identifier file assignment status points out_of written_points written_out_of "
        "task-1 task-2 notes feedback feedback_file format revision"
    )
    names = "blank_tiny.ipynb", "plain/tiny.ipynb", "question_tiny.ipynb"
    assert [table[name]["written_points"] for name in names] == ["", "", ""]


def test_kernel_also_starts_as_on_macos_and_windows(tiny, monkeypatch):
    monkeypatch.setattr(kernel, "CONTEXT", multiprocessing.get_context("spawn"))
    monkeypatch.setattr(editions, "known", lambda: [tiny])
    handed_in = parse("tiny.ipynb", json.dumps({"cells": filled_in(tiny.student, "a", {})}).encode())
    assert mark(handed_in, kernel.Limits()).earned == 3


def test_other_files_and_submissions_are_never_overwritten(marked, tmp_path):
    (tmp_path / "essay.txt").write_text("Mine.")
    with pytest.raises(SystemExit, match="is in use"):
        command.main(["grade", str(tmp_path), "--out", str(marked[1].parent)])
    with pytest.raises(SystemExit, match="among the submissions"):
        command.main(["grade", str(tmp_path), "--out", str(tmp_path / "out")])


@pytest.mark.parametrize(
    ("folder", "words"), [("", "SUBMISSIONS=folder"), ("no such folder", "not a folder")]
)
def test_folder_must_exist(folder, words):
    with pytest.raises(SystemExit, match=words):
        command.main(["grade", folder])
