"""Tables: an array for each column, with one row per case. The column `index` numbers the cases."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = dict[str, NDArray[Any]]


def from_rows(rows: list[dict[str, Any]]) -> Table:
    """The table of rows that have the same columns."""
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def select(table: Table, rows: Any) -> Table:
    """Some rows of a table."""
    return {name: column[rows] for name, column in table.items()}


def join(tables: list[Table]) -> Table:
    """The rows of several tables in order, each case once."""
    table = {name: np.concatenate([part[name] for part in tables]) for name in tables[0]}
    _, firsts = np.unique(table["index"], return_index=True)
    return select(table, firsts)
