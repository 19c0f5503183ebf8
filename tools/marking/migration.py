"""Read a folder of results in format 1, which kept the teacher's points in nbgrader's database."""

import html
import json
import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import mode
from typing import Any

from tools.marking import platforms
from tools.marking.points import BONUS, Entry
from tools.marking.results import Exhibit, Result

NOTICE = (
    "{} now has this version's format, and its old files stay. The old marking page could store points "
    "typed with a comma wrongly, such as 1,5 as the task's most. If you typed any so, look at them again."
)
QUERY = """
SELECT submitted_assignment.student_id, base_cell.name, {columns} FROM {table}
JOIN base_cell ON base_cell.id = {table}.cell_id
JOIN submitted_notebook ON submitted_notebook.id = {table}.notebook_id
JOIN submitted_assignment ON submitted_assignment.id = submitted_notebook.assignment_id
"""


def records(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 1 did not know every name as Canvas's, so the owners are read from the files' names again."""
    results, exported = saved["results"], {}
    usual = mode([each["due"] for each in results if each["due"]] or [""])
    for each in results:
        who = platforms.owner(each["file"])
        exported[each["key"]] = each.pop("exported")
        del each["fingerprint"]
        each |= {"edition": "0.2.0", "student": who.entry if who else f"file {each['key']}"}
        if who and not each["due"]:
            each["due"] = each["assignment"] or usual
    return saved | {"exported": exported}


def entries(folder: Path, results: Sequence[Result]) -> list[Entry]:
    """The teacher's points, extra credit and comments. What was left to resolve stays unconfirmed."""
    path = folder / "gradebook.db"
    if not path.exists():
        raise ValueError(f"{path} is missing, and holds your points. Put it back.")
    try:
        with closing(sqlite3.connect(path)) as database:
            columns = "manual_score, extra_credit, needs_manual_grade"
            grades = database.execute(QUERY.format(table="grade", columns=columns)).fetchall()
            remarks = database.execute(QUERY.format(table="comment", columns="manual_comment")).fetchall()
    except sqlite3.Error as error:
        raise ValueError(f"{path} cannot be read: {error}") from None
    found = []
    for result in results:
        own = {task: rest for key, task, *rest in grades if key == result.key}
        comments = {task: text.strip() for key, task, text in remarks if key == result.key and text}
        for task in own | comments:
            given, _, unresolved = own.get(task, (None, None, False))
            answer = "an earlier one" if unresolved and given is not None else result.answer(task)
            if given is None and result.written.get(task) == "":
                given = 0.0  # format 1 gave that without asking
            if given is not None or task in comments:
                found.append(Entry(result.key, task, answer, given, comments.get(task, "")))
        if extra := {task: credit for task, (_, credit, _) in own.items() if credit}:
            reason = f"For {', '.join(extra)}."
            found.append(Entry(result.key, BONUS, result.content, sum(extra.values()), reason))
    return found


def exhibits(folder: Path, result: Result) -> list[Exhibit]:
    """The student's plots and code, from the page that was written for nbgrader to show."""
    path = folder / "autograded" / result.key / result.assignment / f"{result.assignment}.ipynb"
    cells = json.loads(path.read_bytes())["cells"] if path.exists() else []
    beside = next((cell["source"] for cell in cells if 'class="beside"' in cell["source"]), "")
    found = []
    for part in beside.split("<h5>")[1:]:
        title = html.unescape(part.partition("</h5>")[0])
        text = html.unescape("".join(re.findall(r"<pre[^>]*>(.*?)</pre>", part)))
        found.append(Exhibit(title, "", "", text, tuple(re.findall(r'base64,([^"]+)"', part))))
    for cell in cells:
        if cell["cell_type"] == "code":
            name = cell["metadata"].get("nbgrader", {}).get("grade_id", "")
            found.append(Exhibit(name or "Another cell", name, cell["source"], "", ()))
    return found
