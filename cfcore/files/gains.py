"""The one labelled array that every layout gives, and what the layouts of tables share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cfcore.files import errors, names
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.options import Options
from cfcore.files.table import Table
from cfcore.model.checks import Floats, Indices, whole
from cfcore.model.network import PER_AP, PER_USER

# From a drop among those read, some of the file's users, and their gains, to a keyword of `fading_network`.
Source = Callable[[int, Indices, Floats], dict[str, Any]]


@dataclass
class Gains:
    """Linear values as drops x APs x users. A user who is absent from a drop has NaN."""

    values: Floats
    options: Options  # with what the file's names say
    layout: str  # in words
    drops: Sequence[int] = (0,)  # those that were read
    drops_in_file: int = 1
    ap_names: Sequence[str] = ()
    user_names: Sequence[str] = ()
    places: Indices | None = None  # a number for each user, which the scans of one place share
    grid: tuple[int, ...] = ()  # the lengths of a radio map's axes
    settings: dict[str, Any] = field(default_factory=dict)  # keywords of the network
    fading: Source | None = None
    antennas: int = 0  # for which the fading holds, or 0 for any number
    notes: list[str] = field(default_factory=list)


def choose_drops(n_drops: int, options: Options, every: bool) -> Sequence[int]:
    """The drops that are asked for."""
    if options.drop is None:
        if n_drops > 1 and not every:
            raise FileError(
                f"holds {n_drops} drops", Fix(f"to choose one, from 0 to {n_drops - 1}", drop=...)
            )
        return range(n_drops)
    if whole("drop", options.drop, least=0) >= n_drops:
        raise FileError(f"has no drop {options.drop}: it holds {n_drops}, counted from 0")
    return [int(options.drop)]


def time_columns(table: Table, options: Options) -> list[int]:
    """The columns that could tell drops apart."""
    return table.find(options.time_column) or sorted({*names.find(names.TIME, table.names), *table.dated()})


def drop_of_rows(table: Table, repeats: bool, options: Options, every: bool) -> Indices:
    """Each row's drop. Numbers count in rising order, and dates in the file's.

    A column makes drops if an option or its name says so. Times do if rows `repeat` and drops are wanted.
    """
    wanted = options.drop is not None or (every and not options.average)
    columns = table.find(options.time_column)
    if not columns and (wanted or not options.average):
        columns = names.find(names.DROP, table.names)
    if not columns and wanted and repeats:
        columns = time_columns(table, options)
    if not columns:
        return np.zeros(table.rows.size, dtype=np.int64)
    keys = [table.groups([j]) if table.is_word[:, j].any() else table.values[:, j] for j in columns]
    return np.unique(np.nan_to_num(keys), axis=1, return_inverse=True)[1].ravel()


def mean_power(
    link: Indices, power: Floats, begins: Any, shape: tuple[int, int, int]
) -> tuple[Floats, Floats]:
    """The mean power of each link, and its number of samples. A cell that `begins` none adds to the last.

    `link` is each cell's flat index into `shape`, which is drops x APs x users.
    """
    size = shape[0] * shape[1] * shape[2]
    check_size(size, errors.ARRAY_NUMBERS, "gains")
    total = np.bincount(link.ravel(), power.ravel(), size).reshape(shape)
    samples = np.bincount(link[begins].ravel(), minlength=size).reshape(shape)
    return total / np.maximum(samples, 1), samples


def without_absent(values: Floats, samples: Floats) -> Floats:
    """With NaN for the users who have no cell in a drop."""
    return np.where(samples.any(axis=1, keepdims=True), values, np.nan)


def settings_in(table: Table, ap: Indices | None, user: Indices | None) -> dict[str, Any]:
    """The columns that are named as keywords of a network, given the AP and the user of each row."""
    found = {}
    for keyword, j in names.settings(table.names).items():
        cells = table.key(j)
        owner = ap if keyword in PER_AP else user if keyword in PER_USER else None
        value = cells[0]
        if owner is not None:
            value = np.full(owner.max() + 1, value)
            value[owner] = cells
        if np.any(cells != (value if owner is None else value[owner])):
            raise FileError(
                f"its column {table.names[j]!r} is named as a setting, but has several values where one is needed",
                Fix("to leave it out", ignore_columns=table.names[j]),
            )
        found[keyword] = value
    return found


def places_in(table: Table, user: Indices, named: Sequence[int] = ()) -> Indices | None:
    """`Gains.places`, from a column of places, or else the users' names or coordinates, if any joins some."""
    import pandas as pd

    keys = [[j] for j in names.find(names.PLACE, table.names)]
    labellings = []
    for key in keys or [list(named), *names.coordinates(table.names)]:
        frame = pd.DataFrame({j: table.key(j) for j in key}).replace("", None)
        label = frame.ffill().groupby(key, sort=False, dropna=False).ngroup().to_numpy() if key else user
        places = np.zeros(user.max() + 1, dtype=np.int64)
        places[user] = label
        if (places[user] == label).all() and 0 < label.max() < user.max():
            labellings.append(places)
    return min(labellings, key=np.max, default=None)
