"""What students receive, and that nothing else reaches them or the site."""

import json
import re
import shutil
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from tools.book import notebooks
from tools.marking.__main__ import main
from tools.marking.assignments import SOURCES, load, load_all
from tools.marking.leaks import find_leaks


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assignments")
    for assignment in load_all():
        assignment.write(folder)
    return folder


def test_copies_hold_nothing_between_the_markers(built):
    region = re.compile(r"^ *### BEGIN (SOLUTION|HIDDEN TESTS)\n.*?### END \1$", re.DOTALL | re.MULTILINE)
    sources = sorted(SOURCES.glob("*.ipynb"))
    assert len(sources) == 5
    for source in sources:
        student = notebooks.read(built / source.name)
        nbformat.validate(student)
        for solved, cell in zip(notebooks.read(source).cells, student.cells, strict=True):
            allowed = set(region.sub("", solved.source).splitlines())
            extra = {line.strip() for line in cell.source.splitlines() if line not in allowed}
            assert {line for line in extra if not line.startswith("Edition: ")} <= {
                "# YOUR CODE HERE",
                "raise NotImplementedError()",
                "YOUR ANSWER HERE",
                'STUDENT_ID = ""',
            }
            assert "Marking guide" not in cell.source and not cell.get("outputs")
    main(["leaks", str(built)])


def test_zip_holds_all_that_the_notebook_needs(built):
    with zipfile.ZipFile(built / "5-munich.zip") as archive:
        names = {name.removeprefix("5-munich/") for name in archive.namelist()}
    assert {"5-munich.ipynb", "coursekit.py", "munich/munich_gain_linear.csv", "munich/NOTICE.md"} <= names
    assert all((built / name).is_file() for name in names)


def test_first_cell_fetches_the_files_on_a_mock_of_colab(assignments, built, tmp_path, monkeypatch):
    wheel, installed = "cfcore-1.0-py3-none-any.whl", []
    uploads = [
        lambda: Path(wheel.replace(".whl", " (1).whl")).touch(),
        lambda: shutil.copy(built / "5-munich.zip", "5-munich (1).zip"),
    ]
    colab = SimpleNamespace(files=SimpleNamespace(upload=lambda: uploads.pop()()))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("subprocess.run", lambda words, check: installed.append(words[-1]))
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    exec(code := assignments[4].student.cells[1].source, {})
    assert len(uploads) == 2 and not installed  # not on Colab
    monkeypatch.setitem(sys.modules, "google.colab", colab)
    exec(code, {})
    assert installed == [wheel] and Path(wheel).exists() and Path(sys.path[0], "munich", "NOTICE.md").exists()


def test_leaks_are_found_in_notebooks_and_zips(assignments, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for source in SOURCES.glob("*.ipynb"):
            archive.write(source, source.name)
    leaks = find_leaks(tmp_path, assignments)
    for assignment in assignments:
        for cell in assignment.cells("solution")[1:] + assignment.cells("written"):
            assert f"all.zip/{assignment.name}.ipynb holds part of {assignment.name}, cell {cell.id}" in leaks
    shutil.copy(SOURCES / "1-estimation.ipynb", tmp_path)
    with pytest.raises(SystemExit, match="1-estimation.ipynb holds part of 1-estimation, cell task-1"):
        main(["leaks", str(tmp_path)])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("### END SOLUTION", "", "not in pairs"),
        ("### BEGIN HIDDEN TESTS", "### begin hidden tests", "marker"),
        ("### BEGIN HIDDEN TESTS", "", "marker"),
        ("budget (2 points)", "budget (5 points)", "Task 1 says 5 points"),
        ('"grade_id": "task-2a"', '"grade_id": "task-2b"', "Duplicate"),
        ('"cells"', "cells", "JSON"),
    ],
)
def test_slip_in_a_source_stops_the_build(tmp_path, old, new, words):
    text = json.dumps(json.loads((SOURCES / "1-estimation.ipynb").read_bytes()))
    (tmp_path / "changed.ipynb").write_text(text.replace(old, new, 1))
    shutil.copy(SOURCES / "coursekit.py", tmp_path)
    with pytest.raises(SystemExit, match=f"changed.ipynb: .*{words}"):
        load(tmp_path / "changed.ipynb")
