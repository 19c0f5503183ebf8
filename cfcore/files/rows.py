"""What a matrix and a table of links share: rows that repeat are drops, or samples to average."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cfcore.files import errors, names, table
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.labelled import Gains, choose_drops
from cfcore.files.options import Options
from cfcore.model.checks import Indices
from cfcore.model.network import PER_AP, PER_USER

if TYPE_CHECKING:
    from pandas import DataFrame


def time_columns(frame: "DataFrame", options: Options) -> list[str]:
    """The columns that could tell drops apart."""
    return options.time_column or list(dict.fromkeys(names.find(names.TIME, frame) + table.dated(frame)))


def drop_of_rows(frame: "DataFrame", timed: bool, options: Options, every: bool) -> Indices:
    """Each row's drop. Numbers count in rising order, and dates in the file's.

    A column makes drops if an option or its name says so. Times do if the rows are `timed`, and drops wanted.
    """
    wanted = options.drop is not None or (every and not options.average)
    columns = options.time_column
    if not columns and (wanted or not options.average):
        columns = names.find(names.DROP, frame)
    if not columns and wanted and timed:
        columns = time_columns(frame, options)
    if not columns or table.worded(frame[columns]):
        return table.groups(frame, columns)
    return frame.groupby(columns, dropna=False).ngroup().to_numpy()


def join(
    power: "DataFrame", drop: Indices, group: Indices, options: Options, every: bool, sample: Any = None
) -> Gains:
    """The mean power of each group of rows, as drops x groups x columns.

    Rows of a group that have the same `sample` are paths, and add up first.
    """
    n_drops, n_groups = int(drop.max()) + 1, int(group.max()) + 1
    drops = choose_drops(n_drops, options, every)
    check_size(len(drops) * n_groups * power.shape[1], errors.ARRAY_NUMBERS, "gains")
    cell = (drop - drops[0]) * n_groups + group
    samples = power.set_index(cell) if sample is None else power.groupby([cell, sample]).sum().droplevel(1)
    wanted = np.arange(len(drops) * n_groups)
    repeated = samples.index[samples.index.duplicated()].intersection(wanted)
    if repeated.size and not options.average:
        first, *_, last = power.index[cell == repeated[0]]
        raise FileError(
            f"rows {first} and {last} are for the same link. If they are in two bands, keep the rows of one",
            Fix("if they are samples of it", average=True),
            Fix("if they are its paths, which add up", paths=True),
            Fix("to choose one of its times", drop=...),
        )
    if samples.index.has_duplicates:
        samples = samples.groupby(level=0).mean()
    return Gains(
        samples.reindex(wanted).to_numpy().reshape(len(drops), n_groups, -1), options, drops, n_drops
    )


def settings_in(frame: "DataFrame", ap: Indices | None, user: Indices | None) -> dict[str, Any]:
    """The columns that are named as keywords of a network, given the AP and the user of each row."""
    found = {}
    for keyword, name in names.settings(frame).items():
        owner = ap if keyword in PER_AP else user if keyword in PER_USER else None
        values = frame[name].groupby(table.groups(frame, []) if owner is None else owner)
        if values.nunique(dropna=False).max() > 1:
            problem = f"its column {name} is named as a setting, but has several values where one is needed"
            raise FileError(problem, Fix("to leave it out", ignore_columns=name))
        found[keyword] = values.first().squeeze()
    return found


def places_in(frame: "DataFrame", user: Indices, named: list[str]) -> Indices | None:
    """`Gains.places`, from a column of places, or else the users' names or coordinates, if any joins some."""
    labellings = []
    for key in [[name] for name in names.find(names.PLACE, frame)] or [named, *names.coordinates(frame)]:
        label = table.groups(frame[key].ffill(), key)  # a merged cell is empty below its first row
        places = np.zeros(user.max() + 1, dtype=np.int64)
        places[user] = label
        if (places[user] == label).all() and 0 < label.max() < user.max():
            labellings.append(places)
    return min(labellings, key=np.max, default=None)


def without_rows(frame: "DataFrame", row_names: list[str], options: Options) -> "DataFrame":
    """The table without the rows to ignore, or a last one of totals."""
    left_out = table.pick("row", options.ignore_rows, frame.index, row_names)
    if names.TOTAL.fullmatch(str(frame.iat[-1, 0])):
        left_out.append(len(frame) - 1)
    if len({*left_out}) == len(frame):
        raise FileError("has no row left")
    return frame.drop(index=frame.index[left_out])
