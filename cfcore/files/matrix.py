"""A matrix of APs and users, perhaps with names, totals, times and coordinates around it."""

from typing import TYPE_CHECKING

import numpy as np

from cfcore.files import cells, names, rows, table, units
from cfcore.files.errors import FileError, Fix
from cfcore.files.labelled import Gains
from cfcore.files.options import Options, items

if TYPE_CHECKING:
    from pandas import DataFrame


def from_matrix(frame: "DataFrame", name: str, options: Options, every: bool) -> Gains:
    """The gains in a table that is no list of links. `name` is its sheet's."""
    stacking = options.time_column or names.find(names.DROP, frame)
    index = _name_column(frame.drop(columns=stacking), options)
    frame = rows.without_rows(frame, table.labels(frame[index]), options)
    beside = _beside(frame.drop(columns=index + stacking), options)
    used = (
        frame[options.gain_column] if options.gain_column else frame.drop(columns=index + stacking + beside)
    )
    if used.empty:
        raise FileError("has no gains left", Fix("to keep every column", ignore_columns="none"))
    row_names = table.labels(frame[index]) if index else []
    column_names = [] if used.columns[0].startswith(table.NAMELESS) else list(used)
    turned = _users_in_rows(frame.drop(columns=stacking), index, row_names, column_names, options)
    is_telling = column_names and all(names.says(f"{names.QUANTITY}|db", name) for name in column_names)
    options = units.with_unit(options, column_names[0] if is_telling else name)
    values, power = units.of_cells(used, options)
    for label in filter(names.SIDE_OR_LABEL.fullmatch, beside):
        if (
            abs(units.usual_level(cells.numbers(frame[label]), options) - units.usual_level(values, options))
            < 25
        ):
            raise FileError(
                f"its column {label} is not named like a gain, but its values are like the gains",
                Fix("to leave it out", ignore_columns=label),
                Fix("if every column holds gains", ignore_columns="none"),
            )
    units.check_columns(values, options, "column", list(used))
    units.check_columns(values.T, options, "row", row_names, used.index)

    row = table.groups(frame, index)
    is_timed = (
        bool(index)
        and np.bincount(row).max() == table.groups(frame, rows.time_columns(frame, options)).max() + 1
    )
    drop = rows.drop_of_rows(frame, is_timed, options, every)
    if not index and (drop.any() or options.average):
        raise FileError("has no names for its rows, so they cannot be averaged or matched between drops")
    if not (drop.any() or options.average) and (options.users_in or turned or not index):
        row = np.arange(len(frame))  # each is an AP or a scan of its own, whatever its name
    found = rows.join(power, drop, row, options, every)
    found.ap_names = row_names and [row_names[i] for i in np.unique(row, return_index=True)[1]]
    found.user_names = column_names
    found.layout = f"users in {'rows' if turned else 'columns'}"
    found.settings = rows.settings_in(frame, None if turned else row, row if turned else None)
    if beside:
        found.notes.append(f"Left out as not gains: {', '.join(beside)}.")
    if turned:
        found.values = found.values.swapaxes(1, 2)
        found.ap_names, found.user_names = found.user_names, found.ap_names
        found.places = rows.places_in(frame, row, index)
    return found


def _name_column(frame: "DataFrame", options: Options) -> list[str]:
    """The column that names the rows, if any: the first if it holds words or counts, or one called so."""
    if frame.shape[1] < 2 or options.index is False:
        return []
    if options.average and options.users_in == "rows" and (places := names.find(names.USER_KEYS[0], frame)):
        return [max(places, key=lambda name: frame[name].nunique())]  # and not the scan's date or number
    first, worded = frame.columns[0], table.worded(frame)
    has_header = not frame.columns[1].startswith(table.NAMELESS)
    if options.index or first in worded or (has_header and names.INDEX.fullmatch(first)):
        return [first]
    if table.counts(cells.numbers(frame[first])) and not names.SIDE.fullmatch(first):
        return [first]
    return [name for name in worded if has_header and names.INDEX.fullmatch(name)][:1]


def _beside(frame: "DataFrame", options: Options) -> list[str]:
    """The columns of settings, times, coordinates, totals and the like."""
    found = set(names.settings(frame).values())
    if "none" not in items(options.ignore_columns):
        found.update(rows.time_columns(frame, Options()), *names.coordinates(frame))
        found.update(name for name in frame if names.SIDE.fullmatch(name) or names.TOTAL.fullmatch(name))
    return [name for name in frame if name in found]


def _users_in_rows(
    frame: "DataFrame", index: list[str], row_names: list[str], column_names: list[str], options: Options
) -> bool:
    if options.users_in:
        return options.users_in == "rows"
    corner = "".join(index)
    upright = names.are_roles(row_names, column_names) or bool(names.THE_APS.fullmatch(corner))
    turned = names.are_roles(column_names, row_names) or bool(names.THE_USERS.fullmatch(corner))
    if upright != turned:
        return turned
    is_survey = options.received or rows.time_columns(frame, Options()) or names.coordinates(frame)
    if turned or is_survey or names.find(names.PLACE, frame) or len(frame) >= max(2000, 10 * frame.shape[1]):
        raise FileError(
            f"its {len(frame):,} rows may be users or APs, and its names do not settle which",
            Fix("if each row is a user, or a scan", users_in="rows"),
            Fix("if each row is an AP", users_in="columns"),
        )
    return False
