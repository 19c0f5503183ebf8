"""A tiny assignment, so that each submission is quick to mark."""

import csv
import json
import shutil
from copy import deepcopy

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.book import notebooks
from tools.marking.assignments import SOURCES, load


def cell(name, source, solution=False, points=None, make=new_code_cell):
    fields = {"grade_id": name, "solution": solution, "locked": not solution, "grade": points is not None}
    fields |= {"schema_version": 3} | ({} if points is None else {"points": points})
    return make(source, metadata={"nbgrader": fields})


def hidden(code):
    return f"### BEGIN HIDDEN TESTS\n{code}\n### END HIDDEN TESTS"


def solution(name, value):
    return f"def {name}(x):\n    ### BEGIN SOLUTION\n    return {value}\n    ### END SOLUTION"


SOURCE = [
    new_markdown_cell("# The tiniest assignment\nWrite double(x), to double.\nWrite half(x), which halves."),
    cell("setup", "import coursekit as kit\n" + hidden("_x = 8"), points=0),
    cell("identifier", "STUDENT_ID = 'teacher'", solution=True),
    cell("double", solution("double", "2 * x"), solution=True),
    cell("task-1", "assert double(1) == 2\n" + hidden("kit.check(double(_x), sum([8, 8]), 'It')"), points=1),
    cell("half", solution("half", "x / 2"), solution=True),
    cell("task-2", "assert half(2) == 1\n" + hidden("kit.check(half(_x), 4, 'It')"), points=2),
    new_markdown_cell("## Explain\nWhy?", id="question"),
    cell("task-3", "The marking guide.", solution=True, points=4, make=new_markdown_cell),
]
RIGHT = {"double": "def double(x): return x + x", "half": "def half(x): return 0.5 * x", "task-3": "Because."}


def load_tiny(folder, edition="", stricter=False):
    """With `stricter`, task-2 has a hidden test that nobody passes."""
    shutil.copy(SOURCES / "coursekit.py", folder)
    source = new_notebook(cells=deepcopy(SOURCE), metadata=notebooks.METADATA)
    if stricter:
        source.cells[6].source = source.cells[6].source.replace("half(_x), 4", "half(_x), 5")
    notebooks.write(source, folder / "tiny.ipynb")
    return load(folder / "tiny.ipynb", edition)


def filled_in(student, name, changes):
    """RIGHT with `changes`: None deletes a cell, a dict changes its fields, and `extra` is added."""
    sources = {"identifier": f"STUDENT_ID = {name!r}", **RIGHT, **changes}
    cells = []
    for each in student.cells:
        label = each.metadata.get("nbgrader", {}).get("grade_id", each.id)
        if (source := sources.get(label, each.source)) is not None:
            cells.append({**each, **(source if isinstance(source, dict) else {"source": source})})
    if "extra" in changes:
        cells.insert(-3, new_code_cell(changes["extra"], id="extra"))
    return cells


def notebook(tiny, name, **changes):
    changes = {label.replace("_", "-"): source for label, source in changes.items()}
    return json.dumps({"cells": filled_in(tiny.student, name, changes)})


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
