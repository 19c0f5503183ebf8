"""From text to a `Table`: where its titles, comments and header end, and its data begin."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from cfcore.files import cells, errors
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.names import INDEX, NO_VALUE, UNIT, is_heading
from cfcore.files.options import Options, items
from cfcore.files.table import Table, counts
from cfcore.model.checks import Floats

_COMMENT = re.compile(r"```|[#%]+(?: +|$|(?=[^\W\d_](?![A-Z/0]+[!?A])))")  # but not #1, or Excel's #DIV/0!
_ALIKE = str.maketrans("−\xa0\u2007\u2009\u202f", "-    ", "\xad\u200b\u200e\u200f\u2060\ufeff")
_SEPARATORS = {"tab": "\t", "space": " "}


class _Row(NamedTuple):
    """One of the first rows, up to its last cell that is not empty. They decide where the data begin."""

    cells: list[str]
    values: Floats
    words: list[str]
    is_data: bool  # it has a number, or what stands in the place of one


def read_table(text: cells.Text, options: Options, gains: bool = True) -> Table:
    """The table in `text`. With `gains` off, a first row such as 0, 1, 2 is data and no header."""
    content = text.content
    if not content.isascii():  # so that what looks alike is alike
        content = unicodedata.normalize("NFC", content).translate(_ALIKE)
    between = text.separator or options.separator or cells.separator(content)
    between = _SEPARATORS.get(between, between)
    check_size(content.count("\n"), errors.TABLE_ROWS, "rows")
    lines = {n: line for n, line in _lines(content).items() if line.strip(f' \t"{between}')}
    missing = [word for word in items(options.missing) if cells.typed_numbers(word) is None]
    top = _first_rows(list(lines.values()), between, missing)
    header, start = _header(top, options.header, gains, between == " ")

    numbers = list(lines)
    header_line = None if header is None else lines[numbers[header]]  # files that were joined repeat it
    body = [n for n in numbers[start:] if not _COMMENT.match(lines[n]) and lines[n] != header_line]
    if not body:
        raise FileError("holds no numbers below its header", Fix("if the first row is data", header=False))
    decimal = "," if between != "," and "," in lines[body[-1]] else "."  # a shortcut: either mark is read
    frame = cells.split([lines[n] for n in body], between, na_values=missing, decimal=decimal)
    frame.index = body
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        frame[column] = frame[column].astype("string").str.strip().replace("", None)

    names = {} if header is None else _names(top[header].cells, top[-1])
    spelt = {j for row in top[start:] if row.is_data for j, cell in enumerate(row.cells, 1) if cell}
    filled = sorted({*spelt, *frame.columns[frame.notna().any()], *names})
    used = filled if names else list(range(filled[0], filled[-1] + 1))
    frame = frame.reindex(columns=used).set_axis([names.get(j, f"[{j}]") for j in used], axis=1)
    if frame.columns.has_duplicates:
        problem = f"several columns are named {frame.columns[frame.columns.duplicated()][0]!r}. Rename them"
        raise FileError(problem, Fix("to do without their names", header=False))
    skipped = ", ".join(str(n) for i, n in enumerate(numbers[:start]) if i != header)
    if (
        skipped
        and not (gains or names)
        and between == ","
        and [dtype.kind for dtype in frame.dtypes] == ["i", "i"]
    ):
        problem = "may be one column with decimal commas. Write decimal points, or name both columns"
        raise FileError(problem)
    return Table(frame, used, [f"Skipped as a title, a comment or units: row {skipped}."] if skipped else [])


def _lines(content: str) -> dict[int, str]:
    """The rows by the numbers of their first lines. A line break within quotes becomes a space."""
    rows: dict[int, str] = {}
    last, is_open = 0, False
    for number, line in enumerate(content.split("\n"), 1):
        if is_open:
            rows[last] += f" {line}"
        else:
            last, rows[number] = number, line
        is_open ^= line.count('"') % 2 == 1
    if is_open:
        raise FileError(f"row {last} opens a quotation mark that is never closed")
    return rows


def _first_rows(lines: list[str], between: str, missing: list[str]) -> list[_Row]:
    lines = lines[: 200 if len(max(lines[:200], key=len, default="")) < 1000 else 20]
    bare = [_COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line for line in lines]
    frame = cells.split([*bare, "."], between, dtype=str, na_filter=False)
    rows = []
    for line, row in zip(lines, frame.to_numpy()[:-1], strict=False):
        row = [cell.strip() for cell in row]
        while row and not row[-1]:
            row.pop()
        values = cells.numbers(row)
        words = [cell for cell, x in zip(row, values, strict=True) if np.isnan(x) and cell not in missing]
        words = [word for word in words if not NO_VALUE.fullmatch(word)]
        rows.append(
            _Row(row, values, words, len(words) < len(row) - row.count("") and not _COMMENT.match(line))
        )
    while rows and not rows[-1].is_data:
        rows.pop()
    if not rows:
        problem = (
            f"holds no numbers, written plainly as in -94.5, but lines such as {(lines or [''])[-1]!r:.60}"
        )
        raise FileError(problem, Fix("if the cells were parted at the wrong character", separator=...))
    return rows


def _header(top: list[_Row], wanted: bool | None, gains: bool, spaced: bool) -> tuple[int | None, int]:
    """The row of names if there is one, and the first row of data. The last row of `top` is data."""
    width = max(len(row.cells) for row in top[-20:] if row.is_data and len(row.words) <= len(top[-1].words))

    def is_data(row: _Row) -> bool:
        """Unlike "Frequency,3.5" or a title that holds a number."""
        if not row.is_data or len(row.words) > max(len(top[-1].words), 1, width / 2):
            return False
        return not row.words or len(row.cells) >= min(width, 3)

    start = next((i for i, row in enumerate(top) if is_data(row)), len(top) - 1)
    least = width - bool(top[-1].words)  # R writes no corner above the rows' names
    above = [i for i in range(start) if least <= len(top[i].cells) and not _are_units(top[i].words)]
    above = [i for i in above if len(top[i].cells) <= width or not spaced]  # prose is parted by spaces too
    if above and wanted is not False:
        known = [i for i in above if not top[i].cells[0] or any(map(is_heading, top[i].words))]
        header = known[0] if known else above[-1]
        below = top[header + 1]
        return header, header + (2 if not below.is_data and _are_units(below.words) else 1)
    start = next((i for i in range(start) if top[i].is_data and len(top[i].words) <= 1), start)  # a short row
    if wanted or (wanted is None and _numbers_are_names(top[start], top[start + 1 :], gains)):
        return start, start + 1
    return None, start


def _are_units(words: list[str]) -> bool:
    return sum(bool(UNIT.fullmatch(word)) for word in words) >= 0.6 * len(words)


def _numbers_are_names(row: _Row, below: list[_Row], gains: bool) -> bool:
    """Whether the first row names the columns although it holds numbers: by its corner, or as it counts."""
    rows_count = counts(np.array([line.values[0] for line in below if line.is_data]))
    rows_are_named = bool(below) and (rows_count or below[-1].cells[0] in (*below[-1].words, "0"))
    if INDEX.fullmatch(row.cells[0]) and (row.cells[0] or rows_are_named):
        return True
    numbers = row.values[1:] if rows_count else row.values
    return bool(below) and counts(numbers[~np.isnan(numbers)]) and (gains or not row.cells[0])


def _names(header: list[str], data: _Row) -> dict[int, str]:
    if header[:2] == ["0", "0"]:  # the corner of a matrix that is all numbers
        header = ["", *header[1:]]
    lacks_corner = header[0] and len(header) == len(data.cells) - 1 and data.cells[0] in data.words
    return {j: name for j, name in enumerate(header, 2 if lacks_corner else 1) if name}
