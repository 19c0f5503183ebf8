"""From text to a `Table`: where its titles, comments and header end, and its data begin."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from cfcore.files import cells, errors
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.names import ERROR, INDEX, UNIT, is_heading
from cfcore.files.options import Options, items
from cfcore.files.table import Table, counts
from cfcore.model.checks import Floats, Mask

_COMMENT = re.compile(r"[#%]+(?: +|$|(?=[^\W\d_](?![A-Z/0]+[!?A])))")  # but not #1, or Excel's #DIV/0!
_INVISIBLE = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\xad\u200b\u200e\u200f\u2060\ufeff")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass
class _Top:
    """The first lines that are not empty. They are all that decides where the data begin."""

    text: np.ndarray
    values: Floats
    is_word: Mask
    is_comment: Mask

    def __post_init__(self) -> None:
        filled = self.text != ""
        self.starts = filled.argmax(axis=1)
        self.ends = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
        self.has_data = (filled & ~self.is_word).any(axis=1) & ~self.is_comment
        if not self.has_data.any():
            raise FileError(
                f"holds no numbers, but cells such as {self.text[-1, self.ends[-1] - 1][:40]!r}",
                Fix("if the cells were parted at the wrong character", separator=...),
            )
        usual = np.flatnonzero(self.has_data)[-20:]
        self.first = int(self.starts[usual[-1:]].min())  # the table's margins
        self.width = int(np.sort(self.ends[usual])[usual.size // 2])
        self.has_labels = bool(self.is_word[usual[-1], self.first])

    def words(self, i: int) -> list[str]:
        return self.text[i, self.starts[i] : self.ends[i]].tolist()


def read_table(text: cells.Text, options: Options, gains: bool = True) -> Table:
    """The table in `text`. With `gains` off, a first row such as 0, 1, 2 is data and no header."""
    content = text.content
    if not content.isascii():  # so that names that look alike are alike
        content = unicodedata.normalize("NFC", content).translate(_INVISIBLE)
    between = text.separator or _SEPARATORS.get(options.separator or "", options.separator)
    between = between or cells.separator(content)
    lines = content.split("\n")
    check_size(len(lines) - 1, errors.TABLE_ROWS, "rows")
    filled = [n for n, line in enumerate(lines) if line.strip(f' \t"{between}')]
    if not filled:
        raise FileError("holds no numbers")

    top = _top([lines[n] for n in filled[:200]], between, items(options.missing))
    header, start = _header(top, options.header, gains)
    header_line = None if header is None else lines[filled[header]]  # files that were joined repeat it
    body = [n for n in filled[start:] if not _COMMENT.match(lines[n]) and lines[n] != header_line]
    if not body:
        raise FileError("holds no numbers below its header", Fix("if the first row is data", header=False))
    table = _body([lines[n] for n in body], between, top)
    table.rows = np.array(body[: table.rows.size]) + 1
    if header is not None:
        table.names = _names(top, header, table.columns.size)
    if skipped := [filled[i] + 1 for i in range(start) if i != header]:
        table.notes.append(
            f"Skipped as a title, a comment or units: row {', '.join(map(str, skipped[:10]))}."
        )
    for column, column_text in table.text.items():
        table.is_word[:, column - 1] &= ~np.isin(column_text, items(options.missing))
    return _without_margins(table, top)


def _top(lines: list[str], between: str, missing: list[str]) -> _Top:
    width = cells.most_cells(lines, between)
    lines = lines[: max(12, 20_000 // width)]
    marks = [_COMMENT.match(line) for line in lines]
    bare = [line[mark.end() :] if mark else line for line, mark in zip(lines, marks, strict=True)]
    frame = cells.split("\n".join(bare) + "\n", between, width, dtype=str, na_filter=False)
    text = np.vectorize(str.strip, otypes=[object])(frame.to_numpy(object))
    values, is_word = cells.numbers(text)
    for i, j in np.argwhere(is_word):  # these stand in the place of a number
        is_word[i, j] = text[i, j] not in missing and not ERROR.fullmatch(text[i, j])
    return _Top(text, values, is_word, np.array([bool(mark) for mark in marks[: len(text)]]))


def _header(top: _Top, wanted: bool | None, gains: bool) -> tuple[int | None, int]:
    """The row of names if there is one, and the first row of data."""
    full = top.has_data & (top.ends >= top.width)
    full &= top.is_word.sum(axis=1) <= max(top.is_word[top.has_data][-1].sum() + 1, top.width / 2)
    start = int(full.argmax())
    least = top.width - int(top.has_labels)  # R writes no corner above the rows' names
    named = [i for i in range(start) if top.is_word[i].any() and least <= top.ends[i] <= top.text.shape[1]]
    named = [i for i in named if not top.has_data[i] or top.is_word[i].sum() > top.width / 2]
    named = [i for i in named if len(top.words(i)) > 1 or top.width - top.first <= 2]
    if named and wanted is not False:
        known = [i for i in named if top.starts[i] > top.first or any(map(is_heading, top.words(i)))]
        header = (known or [i for i in named if not _are_units(top.words(i))][-1:] or named)[0]
        start = header + 1
        if start < len(top.text) and not top.has_data[start] and _are_units(top.words(start)):
            start += 1
        return header, start
    while start and top.has_data[start - 1] and top.is_word[start - 1].sum() <= top.has_labels:
        start -= 1  # data that end in empty cells
    if wanted or (wanted is None and _numbers_are_names(top, start, gains)):
        return start, start + 1
    return None, start


def _are_units(words: list[str]) -> bool:
    return sum(bool(UNIT.fullmatch(word)) for word in words) > len(words) / 2


def _numbers_are_names(top: _Top, row: int, gains: bool) -> bool:
    """Whether the first row names the columns, although it holds numbers."""
    if row + 1 >= len(top.text):
        return False
    first = min(top.first, top.starts[row])
    corner, values = top.text[row, first], top.values[row, first:]
    below = top.values[row + 1 :, first][top.has_data[row + 1 :]]
    if INDEX.fullmatch(corner) and (top.has_labels or counts(below) or below.tolist() == [0]):
        return True
    counted = counts(values[~np.isnan(values)]) or (counts(values[1:]) and counts(below))
    return counted and (gains or not corner)


def _names(top: _Top, header: int, width: int) -> list[str]:
    names = top.text[header].tolist() + [""] * width
    if top.has_labels and top.ends[header] == top.width - 1 and names[top.first]:
        names.insert(0, "")  # R's missing corner
    return names[:width]


def _body(lines: list[str], between: str, top: _Top) -> Table:
    width = cells.most_cells(lines, between)
    check_size(width * len(lines), errors.TABLE_CELLS, "cells")
    commas = between != "," and "," in lines[-1]  # only a shortcut: `cells.numbers` takes either mark
    frame = cells.split("\n".join(lines), between, width, na_values=cells.NO_VALUE, decimal=".,"[commas])
    return Table.of_frame(frame)


def _without_margins(table: Table, top: _Top) -> Table:
    """The table without the empty columns around it."""
    filled = table.is_word | ~np.isnan(table.values)
    used = filled.any(axis=0)
    spelt = ((top.text != "") & ~top.is_word)[top.has_data].any(axis=0)[: used.size]  # as NaN, not left empty
    used[: spelt.size] |= spelt
    if table.names:
        return table.take(columns=used | (np.array(table.names) != ""))
    columns = np.flatnonzero(used)
    return table.take(columns=slice(columns[0], columns[-1] + 1))
