"""Moodle's and Canvas's formats: the names in their zips, their class lists, and what they import."""

import json
import re
import textwrap
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from nbformat.v4 import new_markdown_cell, new_notebook

from cfcore import disk
from tools.marking import sheets
from tools.marking.archives import zipped

# Full name_4711_assignsubmission_file, then a folder's files or "_" and one file's name
MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+(?:_(?P<file>.*))?")
# lastfirst_LATE_4711_815_name.ipynb, where 815 numbers the file; or lastfirst_4711_text.html. Of ASCII, the
# name keeps only small letters, digits and "_". Other scripts keep their letters and their combining marks.
CANVAS = re.compile(
    r"(?!anon_)(?P<name>[a-z0-9_\x80-\U0010ffff]*?)(?P<late>_LATE|_late)?_(?P<id>[0-9]+)_"
    r"(?:[0-9]+_(?P<file>.+)|(?:text|link)\.html)"
)
CANVAS_COLUMNS = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
# Moodle's newest importer passes over a mark of 0. It takes this one, and stores only five decimals.
MOODLE_ZERO = "0.000001"

Roster = dict[str, dict[str, Any]]  # what the class lists say, under "moodle 4711" or "canvas 4711"


class Owner(NamedTuple):
    """The student to whom a platform ascribes a file."""

    platform: str
    id: str
    name: str
    file: str = ""  # as the platform named it
    download: str = ""  # the folder or zip that it lies in
    late: bool = False

    @property
    def entry(self) -> str:
        return f"{self.platform} {self.id}"


class Return(NamedTuple):
    """What goes back to a student. Without a `share` of the points, only the feedback does."""

    owner: Owner
    share: float | None
    feedback: str


@cache
def owner(file: str) -> Owner | None:
    parts = file.split("/")
    for at, part in enumerate(parts):
        download = "/".join(parts[:at])
        if found := MOODLE.fullmatch(part):
            return Owner("moodle", found["id"], found["name"], part, download)
        if "." in part and (found := CANVAS.fullmatch(part)):
            return Owner("canvas", found["id"], found["name"], part, download, bool(found["late"]))
    return None


def listed_owner(entry: str, roster: Roster) -> Owner:
    """A student who is known from the roster alone."""
    platform, number = entry.split()
    name = roster[entry]["cells"][0] if platform == "canvas" else roster[entry].get("name", "")
    return Owner(platform, number, name or f"Participant {number}")


def class_list(owners: Sequence[Owner], roster: Roster) -> Roster:
    """Everybody on the rosters that list any of these students."""
    lists = {(who.platform, roster[who.entry].get("list")) for who in owners if who.entry in roster}
    return {entry: row for entry, row in roster.items() if (entry.split()[0], row.get("list")) in lists}


def objection(who: Owner, listed: Roster) -> str:
    """Moodle gives a group's files the group's number, which may also be some student's."""
    if who.platform == "moodle" and not listed:
        return "Only Moodle's worksheet tells the maximum grade and the groups. Give it to grade as ROSTER."
    groups = {letters(row["group"]) for row in listed.values() if row.get("group")}
    if letters(who.name) in groups - {letters(listed.get(who.entry, {}).get("name", ""))}:
        return "It is a group's. Give each member the total from totals.csv yourself."
    if any(entry.startswith(who.platform) for entry in listed) and who.entry not in listed:
        return "The roster does not have its number. If the student is new, download the roster again."
    return ""


def letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", sheets.tidy(name))


def original_name(name: str) -> str:
    """A file's name without what a platform put in front."""
    found = MOODLE.fullmatch(name) or CANVAS.fullmatch(name)
    return (found and found["file"]) or name


def moodle_roster(path: Path, rows: dict[int, sheets.Row]) -> Roster:
    roster = {}
    for line, row in rows.items():
        number = re.fullmatch(r"(?i)Participant ?(\d+)", row["identifier"])
        maximum = sheets.number(row["maximum grade"])
        if not number:
            raise ValueError(f"{path}: the identifier in row {line} is not 'Participant' and a number.")
        if not maximum:
            raise ValueError(f"{path}: the maximum grade in row {line} is not a number of points.")
        roster[f"moodle {number[1]}"] = {
            "name": row["full name"],
            "group": row["group"],
            "status": row["status"],
            "maximum": maximum,
        }
    return roster


def canvas_roster(path: Path, headings: list[str], rows: dict[int, sheets.Row]) -> Roster:
    """The assignments' points stand in the last row above the students, whose name may be translated."""
    roster: Roster = {}
    columns = dict.fromkeys(heading for heading in headings if re.search(r"\(\d+\)$", heading))
    for line, row in rows.items():
        if number := re.fullmatch(r"(\d+)(\.0*)?", row["id"]):
            row["id"] = number[1]
            cells = [row[heading.lower()] for heading in CANVAS_COLUMNS]
            roster[f"canvas {number[1]}"] = {"cells": cells, "columns": columns}
        elif row["id"]:
            raise ValueError(f"{path}: row {line} has the ID {row['id']!r}, which is not Canvas's number.")
        elif not roster or row["student"].lower() == "points possible":
            columns.update({heading: sheets.number(row[heading.lower()]) for heading in columns})
    return roster


def read_roster(path: Path) -> Roster:
    """Moodle's grading worksheet or Canvas's exported gradebook. Empty if the file is neither."""
    roster = {}
    if table := sheets.read(path, ["identifier", "status", "maximum grade"]):
        roster = moodle_roster(path, table[1])
    elif table := sheets.read(path, ["id", "section"]):
        roster = canvas_roster(path, *table)
    return {entry: row | {"list": min(roster)} for entry, row in roster.items()}


def lateness(who: Owner, roster: Roster) -> str:
    """Canvas tells it in the file's name, and Moodle in the worksheet's status."""
    status = roster.get(who.entry, {}).get("status", "")
    if re.search(r"(?i)^(draft|reopened|no submission)|\b(late|overdue)\b", status):
        return f"Late, or not final. Moodle's worksheet says: {status}."
    return "Late." if who.late else ""


def canvas_column(assignment: str, columns: Collection[str]) -> str | None:
    """The one column that names the notebook, "3-cone-program", or else its number, "Assignment 3"."""
    for name in (assignment, f"assignment {assignment.partition('-')[0]}"):
        found = [heading for heading in columns if re.search(rf"(?i)\b{re.escape(name)}\b", heading)]
        if len(found) == 1:
            return found[0]
    return None


def feedback_file(who: Owner, text: str) -> tuple[str, str | bytes]:
    """The name by which the platform returns a file to this student, and its content."""
    if who.platform == "moodle":
        name = re.sub(r"[\W_]+", " ", who.name).strip() or "Participant"
        return f"{name}_{who.id}_assignsubmission_file_feedback.txt", text
    # Canvas wants the name that it gave, so the feedback takes the form that the name promises.
    if who.file.lower().endswith(".ipynb"):
        cell = new_markdown_cell(f"# Feedback\n\n{textwrap.indent(text, '    ')}")
        return who.file, json.dumps(new_notebook(cells=[cell]))
    if who.file.lower().endswith(".zip"):
        return who.file, zipped({"feedback.txt": text})
    return f"{who.file}.txt", text


def write_upload(
    folder: Path, assignment: str, out_of: float, returns: Sequence[Return], roster: Roster
) -> Iterator[str]:
    """Write one platform's table of marks and zip of feedback, and say what the teacher should know."""
    platform, listed = returns[0].owner.platform, next(iter(roster.values()), {})
    shares = [(each.owner, each.share) for each in returns if each.share is not None]
    if platform == "moodle":
        maximum = listed.get("maximum", out_of)
        rows: list[list] = [["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"]]
        advice = ['Tick "Allow updating records that have been modified more recently", or it skips marks.']
        for who, share in shares:
            grade = round(min(share, 1.0) * maximum, 2) or MOODLE_ZERO
            rows.append([f"Participant {who.id}", sheets.as_text(who.name), grade, maximum, "-"])
            if share > 1:
                advice.append(f"It takes nothing above {maximum:g}, so extra credit is cut for {who.name}.")
    else:
        columns = listed.get("columns", {})
        column = canvas_column(assignment, columns)
        maximum = columns.get(column) or out_of
        rows = [[*CANVAS_COLUMNS, column or assignment], ["Points Possible", "", "", "", "", maximum]]
        advice = [f"Their column is {column!r}." if column else "It will ask which assignment they are for."]
        if not columns.get(column):
            advice.append(f"No roster gives its points, so see that it has {maximum:g} in Canvas.")
        for who, share in shares:
            cells = roster.get(who.entry, {}).get("cells", [who.name, who.id, "", "", ""])
            rows.append([*map(sheets.no_formula, cells), share * maximum])
            if not who.file:
                advice.append(f"It returns feedback only on its own files. Send it to {who.name}.")

    folder.mkdir(exist_ok=True)
    name = f"{assignment}-{platform}"
    sheets.write(folder / f"{name}.csv", rows)
    reached = (each for each in returns if each.feedback and (each.owner.file or platform == "moodle"))
    disk.write(
        folder / f"{name}-feedback.zip",
        zipped(dict(feedback_file(each.owner, each.feedback) for each in reached)),
    )
    yield (
        f"Upload {folder / name}.csv and {name}-feedback.zip, with marks out of {maximum:g} "
        f"for {len(shares)} of the {len(returns)} students who handed in."
    )
    yield from (f"  {line}" for line in advice)
    if roster:
        absent = roster.keys() - {each.owner.entry for each in returns}
        yield f"  Of the {len(roster)} on the roster, {len(absent)} sent no file."
        yield from sorted(f"    {listed_owner(entry, roster).name} ({entry})" for entry in absent)
    else:
        yield "  Without a roster, nothing tells who is missing."
