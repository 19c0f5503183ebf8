"""A matrix of cells that remembers where in its file each one stands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cfcore.files.cells import numbers
from cfcore.files.errors import FileError, Fix
from cfcore.files.names import MOMENT
from cfcore.files.options import items
from cfcore.model.checks import Floats, Indices, Mask

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass
class Table:
    """Numbers, NaN for an empty cell or a word, with their rows and columns in the file, from 1."""

    values: Floats
    is_word: Mask
    rows: Indices
    columns: Indices
    names: list[str] = field(default_factory=list)  # of the columns, if there is a header
    text: dict[int, np.ndarray] = field(default_factory=dict)  # of the columns that are not plain numbers
    notes: list[str] = field(default_factory=list)  # on what was skipped

    @classmethod
    def of(cls, values: np.ndarray) -> "Table":
        """A bare matrix."""
        rows, columns = (np.arange(n) + 1 for n in values.shape)
        return cls(np.array(values, dtype=float), np.zeros(values.shape, dtype=bool), rows, columns)

    @classmethod
    def of_frame(cls, frame: "DataFrame") -> "Table":
        """The cells of a frame whose columns hold numbers or text."""
        numeric = np.array([dtype.kind in "biuf" for dtype in frame.dtypes])
        table = cls.of(np.zeros(frame.shape))
        table.values[:, numeric] = frame.loc[:, numeric].to_numpy(float)
        for j in np.flatnonzero(~numeric).tolist():
            cells = frame.iloc[:, j].fillna("").astype(str).str.strip().to_numpy(object)
            table.values[:, j], table.is_word[:, j] = numbers(cells)
            table.text[j + 1] = cells
        return table

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Table":
        """Only these rows and columns."""
        kept = np.arange(self.columns.size)[columns]
        return replace(
            self,
            values=self.values[rows][:, columns],
            is_word=self.is_word[rows][:, columns],
            rows=self.rows[rows],
            columns=self.columns[columns],
            names=self.names and [self.names[j] for j in kept],
            text={column: cells[rows] for column, cells in self.text.items()},
        )

    def cell(self, i: int, j: int) -> str:
        """A cell as text."""
        if self.columns[j] in self.text:
            return str(self.text[self.columns[j]][i])
        return "" if np.isnan(self.values[i, j]) else f"{self.values[i, j]:.15g}"

    def column(self, j: int) -> list[str]:
        """A column as text."""
        return [self.cell(i, j) for i in range(self.rows.size)]

    def key(self, j: int) -> np.ndarray:
        """A column as labels, so that 1 and 1.0 are the same."""
        return self.text[self.columns[j]] if self.is_word[:, j].any() else self.values[:, j]

    def groups(self, columns: Sequence[int]) -> Indices:
        """A number for each row, which rows share if they agree in these columns. It counts in their order."""
        import pandas as pd

        group = np.zeros(self.rows.size, dtype=np.int64)
        for j in columns:
            codes, distinct = pd.factorize(self.key(j), use_na_sentinel=False)
            group = pd.factorize(group * len(distinct) + codes)[0]
        return group

    def dated(self) -> list[int]:
        """The columns that hold dates or times of day."""
        worded = np.flatnonzero(self.is_word[0]).tolist()
        return [j for j in worded if MOMENT.fullmatch(self.cell(0, j))]

    def place(self, i: int, j: int) -> str:
        """Where a cell stands in the file."""
        name = f" ({self.names[j]!r})" if self.names else ""
        return f"row {self.rows[i]}, column {self.columns[j]}{name}"

    def find(self, wanted: Any) -> list[int]:
        """The columns that an option lists."""
        return pick("column", wanted, self.columns, self.names)

    def numbers(self, *fixes: Fix) -> Floats:
        """The values, none of which may be a word."""
        if self.is_word.any():
            i, j = np.argwhere(self.is_word)[0]
            raise FileError(
                f"{self.place(i, j)} holds {self.cell(i, j)[:40]!r}, which is not a number", *fixes
            )
        return self.values

    def preview(self) -> str:
        """The first rows and columns."""
        shown = range(min(self.columns.size, 7))
        lines = [["", *(f"[{self.columns[j]}]" for j in shown)]]
        if self.names:
            lines.append(["header", *self.names[: len(shown)]])
        for i, row in enumerate(self.rows[:3]):
            lines.append([f"row {row}", *(self.cell(i, j) for j in shown)])
        widths = [min(max(map(len, column)), 22) for column in zip(*lines, strict=True)]
        form = "".join(f"  {{:{width}.{width}}}" for width in widths)
        heading = f"It was read as {self.rows.size} rows and {self.columns.size} columns:"
        return "\n".join([heading, *(form.format(*line).rstrip() for line in lines)])


def pick(what: str, wanted: Any, places: Indices, names: Sequence[str]) -> list[int]:
    """The rows or columns in a list of names, numbers from 1 and ranges such as ``1-3``."""
    found = []
    for item in [wanted] if isinstance(wanted, str) and wanted in names else items(wanted):
        if span := re.fullmatch(r"(\d+)(?:-(\d+))?", item):
            hits = np.flatnonzero((places >= int(span[1])) & (places <= int(span[2] or span[1]))).tolist()
        else:
            hits = [j for j, name in enumerate(names) if name.lower() == item.lower()]
        if not hits and item != "none":
            raise FileError(f"has no {what} {item!r}. A {what} goes by its name, or by its number from 1")
        found += hits
    return found


def counts(values: Floats) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return values.size > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
