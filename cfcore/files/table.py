"""Tables as frames, whose index holds the rows' numbers in the file, and whose columns go by their names."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cfcore.files import cells
from cfcore.files.errors import FileError, Fix
from cfcore.files.names import MOMENT
from cfcore.files.options import items
from cfcore.model.checks import Floats, Indices

if TYPE_CHECKING:
    from pandas import DataFrame

NAMELESS = "["  # a column without a name is called by its number, as in [3]


class Table(NamedTuple):
    """A frame, the number of each of its columns in the file, and notes on what was skipped."""

    frame: "DataFrame"
    numbers: Sequence[int]
    notes: Sequence[str] = ()

    def find(self, wanted: Any) -> list[str]:
        """The columns that an option lists."""
        names = list(self.frame)
        return [names[j] for j in pick("column", wanted, self.numbers, names)]


def table_of(columns: Any) -> Table:
    """A table from a matrix, or from a dict of its columns."""
    import pandas as pd

    frame = pd.DataFrame(columns).rename(
        columns=lambda name: name if isinstance(name, str) else f"[{name + 1}]"
    )
    frame.index += 1
    return Table(frame, range(1, frame.shape[1] + 1))


def pick(what: str, wanted: Any, numbers: Sequence[int], names: Sequence[str] = ()) -> list[int]:
    """The places of the rows or columns in a list of names, numbers from 1 and ranges such as ``1-3``."""
    found = []
    for item in [wanted] if isinstance(wanted, str) and wanted in names else items(wanted):
        if span := re.fullmatch(r"(\d+)(?:-(\d+))?", item):
            hits = [
                j for j, number in enumerate(numbers) if int(span[1]) <= number <= int(span[2] or span[1])
            ]
        else:
            hits = [j for j, name in enumerate(names) if name.lower() == item.lower()]
        if not hits and item != "none":
            raise FileError(f"has no {what} {item!r}. A {what} goes by its name, or by its number from 1")
        found += hits
    return found


def place(frame: "DataFrame", i: int, j: int) -> str:
    """Where a cell stands in the file."""
    return f"row {frame.index[i]}, column {frame.columns[j].strip('[]')}"


def numbers(frame: "DataFrame", *fixes: Fix) -> Floats:
    """The cells as numbers. None may be a word."""
    values = frame.assign(**{name: cells.numbers(frame[name]) for name in _text_columns(frame)}).to_numpy(
        float
    )
    if (is_word := np.isnan(values) & frame.notna().to_numpy(bool)).any():
        i, j = np.argwhere(is_word)[0]
        raise FileError(f"{place(frame, i, j)} holds {frame.iat[i, j]!r:.40}, which is not a number", *fixes)
    return values


def _text_columns(frame: "DataFrame") -> list[str]:
    return list(frame.select_dtypes(exclude=["number", "bool"]))


def worded(frame: "DataFrame") -> list[str]:
    """The columns that hold mostly words."""
    return [
        name for name in _text_columns(frame) if np.isnan(cells.numbers(frame[name].dropna())).mean() > 0.5
    ]


def dated(frame: "DataFrame") -> list[str]:
    """The columns that hold dates or times of day."""
    return [name for name in _text_columns(frame) if MOMENT.fullmatch(str(frame[name].iat[0]))]


def labels(frame: "DataFrame") -> list[str]:
    """Each row's cells as one name."""
    rows = frame.astype(object).fillna("").to_numpy()
    return [" ".join(cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row) for row in rows]


def groups(frame: "DataFrame", columns: list[str]) -> Indices:
    """A number for each row, which rows share if they agree in these columns. It counts from the top."""
    if not columns:
        return np.zeros(len(frame), dtype=np.int64)
    return frame.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()


def counts(values: Floats) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return values.size > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
