"""Read and write CSV tables as spreadsheets and learning platforms do."""

import csv
import io
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from cfcore import disk

Row = dict[str, str]  # by the column's heading in lower case; a missing one is empty


def tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).replace("\u200b", "").replace("\ufeff", "").split())


def decode(data: bytes) -> str:
    """UTF-8, 16 or 32, also with a stray byte, or else Windows-1252."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeError:
        is_utf8 = not data.decode("utf-8-sig", errors="ignore").isascii()
        return data.decode("utf-8-sig" if is_utf8 else "cp1252", errors="replace")


def read(path: Path, columns: Sequence[str]) -> tuple[list[str], dict[int, Row]] | None:
    """The headings, and the rows by their number, if the file has these `columns`."""
    text = decode(path.read_bytes()).rstrip("\x1a\0")
    for delimiter in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
            lines = [[tidy(cell) for cell in line] for line in reader]
        except csv.Error:
            continue
        for top, headings in enumerate(lines[:20]):
            names = [heading.lower() for heading in headings]
            if not set(columns) <= set(names):
                continue
            if twice := [name for name in columns if names.count(name) > 1]:
                raise ValueError(f"{path} has two columns {twice[0]!r}. Delete one.")
            rows: dict[int, Row] = {}
            for number, line in enumerate(lines[top + 1 :], top + 2):
                if any(line[len(names) :]):
                    raise ValueError(f"{path}: row {number} has more cells than there are headings.")
                if any(line) and line != headings:
                    rows[number] = defaultdict(str, zip(names, line, strict=False))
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
