"""Read and write CSV tables as spreadsheets and learning platforms do."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from cfcore import disk
from cfcore.files import cells
from cfcore.files.errors import FileError, parsing

Row = dict[str, str]  # by the column's heading in lower case; a missing one is empty


def tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).replace("\u200b", "").replace("\ufeff", "").split())


def read(path: Path, columns: Sequence[str]) -> tuple[list[str], dict[int, Row]] | None:
    """The headings, and the rows by their number, if the file has these `columns`."""
    try:
        with parsing("a table"):
            lines = cells.read_cells(path).map(tidy).values.tolist()
    except FileError as error:
        raise FileError(f"{path}: {error.problem}. Save it as CSV in UTF-8.") from None
    for top, headings in enumerate(lines[:20]):
        names = [heading.lower() for heading in headings]
        if not set(columns) <= set(names):
            continue
        if twice := [name for name in columns if names.count(name) > 1]:
            raise ValueError(f"{path} has two columns {twice[0]!r}. Delete one.")
        width = max(at for at, name in enumerate(names, 1) if name)
        rows: dict[int, Row] = {}
        for number, line in enumerate(lines[top + 1 :], top + 2):
            if any(line[width:]):  # as after 1,5 without quotes
                raise ValueError(f"{path}: row {number} has more cells than there are headings.")
            if any(line) and line != headings:
                rows[number] = defaultdict(str, zip(names, line, strict=True))
        return headings, rows
    return None


def number(cell: str) -> float | None:
    """Points, with a decimal point or comma. None for anything else."""
    found = re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d\d?)?", cell)
    return float(cell.replace(",", ".")) if found else None


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula, a number or a date."""
    if not isinstance(value, str) or re.fullmatch(r"[1-9]\d{0,10}", value):
        return value
    return f"'{value}" if re.fullmatch(r"[\d.][\d\s.,:/eE%+-]*", value) else no_formula(value)


def no_formula(value: str) -> str:
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def write(path: Path, rows: list[list]) -> bytes:
    text = io.StringIO()
    for row in rows:
        csv.writer(text).writerow(f"{round(cell, 2):g}" if isinstance(cell, float) else cell for cell in row)
    content = text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark to read accents
    disk.write(path, content)
    return content
