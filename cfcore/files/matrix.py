"""A matrix of APs and users, perhaps with names, totals, times and coordinates around it."""

from collections import Counter

import numpy as np

from cfcore.files import gains, names, units
from cfcore.files.errors import FileError, Fix
from cfcore.files.gains import Gains
from cfcore.files.options import Options, items
from cfcore.files.table import Table, counts, pick
from cfcore.model.checks import Floats

_EITHER_WAY = (
    Fix("if each row is a user, or a scan", users_in="rows"),
    Fix("if each row is an AP", users_in="columns"),
)
STEADY_DB = 0.2  # true gains to different APs, or users, spread far more


def from_matrix(table: Table, name: str, options: Options, every: bool, is_text: bool) -> Gains:
    """The gains in a table that is no list of links. `name` is its variable's or sheet's."""
    stacking = table.find(options.time_column) or names.find(names.DROP, table.names)
    index = name_column(table, stacking, options) if is_text or options.index else None
    row_names = [] if index is None else table.column(index)
    notes = list(table.notes)
    left_out = pick("row", options.ignore_rows, table.rows, row_names)
    if row_names and names.TOTAL.fullmatch(row_names[-1]) and "none" not in items(options.ignore_rows):
        notes.append(f"Left out the last row, {row_names[-1]!r}.")
        left_out.append(len(row_names) - 1)
    if left_out:
        table = table.take(np.delete(np.arange(table.rows.size), left_out))
        row_names = np.delete(row_names, left_out).tolist() if row_names else []

    free = [j for j in range(table.columns.size) if j != index and j not in stacking]
    beside = _beside(table, free, options)
    used = table.find(options.gain_column) or sorted({*free} - {*beside})
    if not used or not table.rows.size:
        raise FileError("has no gains left", Fix("to keep every column", ignore_columns="none"))
    cells = table.take(columns=used)
    turned = _users_in_rows(table, cells.names, index, options, is_text)
    options = units.with_unit(options, _shared_name(cells.names, name))
    power = units.of_cells(cells, options)
    _check_not_links(cells, options)
    _check_lines(cells, row_names, options, is_text)
    _check_beside(table.take(columns=beside), cells, options)
    if beside:
        notes.append(f"Left out as not gains: {', '.join(_label(table, j) for j in beside)}.")

    found = _arrange(table, index, power, options, every)
    row = (
        np.arange(table.rows.size)
        if len(found.ap_names) in (0, table.rows.size)
        else table.groups([index or 0])
    )
    found.user_names, found.notes = cells.names, notes
    found.layout = f"users in {'rows' if turned else 'columns'}{found.layout}"
    if turned:
        found.values = found.values.swapaxes(1, 2)
        found.ap_names, found.user_names = found.user_names, found.ap_names
        found.places = gains.places_in(table, row, [] if index is None else [index])
    found.settings = gains.settings_in(table, None if turned else row, row if turned else None)
    return _without_absent(found)


def name_column(table: Table, skipped: list[int], options: Options) -> int | None:
    """The column that names the rows: the first if it holds words or counts, or one that is called so."""
    free = [j for j in range(table.columns.size) if j not in skipped]
    if len(free) < 2 or options.index is False:
        return None
    first = free[0]
    heading = table.names[first] if table.names else None
    if options.index or table.is_word[:, first].mean() > 0.5:
        return first
    if heading is not None and names.INDEX.fullmatch(heading) and not np.isnan(table.values[:, first]).any():
        return first
    if counts(table.values[:, first]) and not names.SIDE.fullmatch(heading or ""):
        return first
    called = [j for j in free if table.names and names.INDEX.fullmatch(table.names[j])]
    return next((j for j in called if table.is_word[:, j].all()), None)


def _label(table: Table, j: int) -> str:
    return table.names[j] if table.names and table.names[j] else str(table.columns[j])


def _beside(table: Table, free: list[int], options: Options) -> list[int]:
    """The columns of times, coordinates, totals, settings and the like."""
    if options.gain_column:
        return []
    found = set(names.settings(table.names).values())
    if "none" not in items(options.ignore_columns):
        found.update(table.dated(), names.find(names.TIME, table.names), *names.coordinates(table.names))
        found.update(j for j, name in enumerate(table.names) if names.SIDE.fullmatch(name))
        found.update(j for j, name in enumerate(table.names) if names.TOTAL.fullmatch(name))
    return sorted(found.intersection(free))


def _shared_name(columns: list[str], name: str) -> str:
    """What tells the unit: the columns' names if they all say what they hold, and else the table's."""
    if columns and all(names.says(f"{names.QUANTITY}|db", column) for column in columns):
        return columns[0]
    return name


def _users_in_rows(
    table: Table, columns: list[str], index: int | None, options: Options, is_text: bool
) -> bool:
    if options.users_in:
        return options.users_in == "rows"
    rows = [] if index is None else table.column(index)[:1000]
    corner = table.names[index] if table.names and index is not None else ""
    upright = names.mostly(names.AN_AP, rows) or names.mostly(names.A_USER, columns)
    upright = upright or bool(names.THE_APS.fullmatch(corner))
    turned = names.mostly(names.A_USER, rows) or names.mostly(names.AN_AP, columns)
    turned = turned or bool(names.THE_USERS.fullmatch(corner))
    if upright != turned:
        return turned
    n_rows = table.rows.size
    timed = set(gains.time_columns(table, options)) - set(names.find(names.DROP, table.names))
    placed = names.coordinates(table.names) or names.find(names.USER_KEYS[0], table.names)
    if (
        turned
        or timed
        or placed
        or (options.received and is_text)
        or n_rows >= max(2000, 10 * table.columns.size)
    ):
        raise FileError(
            f"its {n_rows:,} rows may be users or APs, and its names do not settle which", *_EITHER_WAY
        )
    return False


def _arrange(table: Table, index: int | None, power: Floats, options: Options, every: bool) -> Gains:
    """The drops asked for, with the rows as APs. Rows of one name are joined if they are samples or drops."""
    labels = [] if index is None else table.column(index)
    repeated, most = Counter(filter(None, labels)).most_common(1)[0] if any(labels) else ("", 1)
    is_stack = most > 1 and most == table.groups(gains.time_columns(table, options)).max() + 1
    drop = gains.drop_of_rows(table, is_stack, options, every)
    n_drops = int(drop.max()) + 1
    drops = gains.choose_drops(n_drops, options, every)
    fixes = Fix("for the mean power of each name", average=True), Fix("to choose one of its times", drop=...)
    if n_drops == 1 and not options.average:
        if most > 1 and not options.users_in:
            raise FileError(f"several rows are named {repeated!r}", *_EITHER_WAY, *fixes)
        return Gains(power[None], options, "", ap_names=labels)
    if index is None:
        raise FileError("has no names for its rows, so they cannot be averaged or matched between drops")

    row, chosen = table.groups([index]), np.isin(drop, drops)
    shape = len(drops), int(row.max()) + 1, power.shape[1]
    line = (drop[chosen] - drops[0]) * shape[1] + row[chosen]
    values, samples = gains.mean_power(
        line[:, None] * shape[2] + np.arange(shape[2]), power[chosen], ..., shape
    )
    if samples.max() > 1 and not options.average:
        raise FileError("a drop has several rows of one name", fixes[0])
    labels = [labels[i] for i in np.unique(row, return_index=True)[1]]
    words = ", averaged by name" if options.average else ""
    return Gains(np.where(samples, values, np.nan), options, words, drops, n_drops, labels)


def _without_absent(found: Gains) -> Gains:
    """A user without a row in a drop is absent from it, and an AP without one is not heard."""
    has_row = ~np.isnan(found.values)
    if not has_row.all():
        found.values = gains.without_absent(np.nan_to_num(found.values), has_row)
    return found


def _check_not_links(cells: Table, options: Options) -> None:
    """Stop if the first two columns hold each pair of their values once, as an AP and a user would."""
    if cells.columns.size < 3 or cells.rows.size < 6 or "none" in items(options.ignore_columns):
        return
    n_first, n_second = (np.unique(cells.values[:, j]).size for j in (0, 1))
    is_grid = min(n_first, n_second) > 1 and n_first * n_second == cells.rows.size
    if is_grid and cells.groups([0, 1]).max() + 1 == cells.rows.size:
        raise FileError(
            "its first two columns pair up like the AP and the user of a link",
            Fix("if each row is one link", ap_column=..., user_column=..., gain_column=...),
            Fix("if it is a matrix", ignore_columns="none"),
        )


def _check_lines(cells: Table, row_names: list[str], options: Options, is_text: bool) -> None:
    """Stop at a column or a row that is no AP or user: by its name, or as it is nearly constant or counts."""
    level = units.decibels(cells.values, options)
    for what, labels, places, values, levels in (
        ("column", cells.names, cells.columns, cells.values, level),
        ("row", row_names, cells.rows, cells.values.T, level.T),
    ):
        option = f"ignore_{what}s"
        known = items(getattr(options, option))
        odd = _odd_columns(values, levels, labels if len(labels) < 5000 else [])
        if 0 < len(odd) < places.size and "none" not in known:
            first = min(odd)
            name = f" ({labels[first]!r})" if labels else ""
            raise FileError(
                f"{what} {places[first]}{name} {odd[first]}, unlike those beside it",
                Fix("to leave it out", **{option: ",".join([*known, *map(str, places[sorted(odd)])])}),
                Fix("if it holds gains", **{option: ",".join([*known, "none"])}),
            )
    if is_text and not cells.names and options.header is None and _could_be_names(cells.values):
        raise FileError("its first row could be names", Fix("or the opposite, to say which", header=True))
    if is_text and not row_names and options.index is None and _could_be_names(cells.values.T):
        raise FileError("its first column could be names", Fix("or the opposite, to say which", index=True))
    repeated = [name for name, count in Counter(cells.names).items() if count > 1 and name]
    if repeated and len({*cells.names}) > 1 and "none" not in items(options.ignore_columns):
        raise FileError(
            f"several columns are named {repeated[0]!r}", Fix("if that is so", ignore_columns="none")
        )


def _odd_columns(values: Floats, level: Floats, labels: list[str]) -> dict[int, str]:
    """The columns that hold no gains by the look of them, and why."""
    odd = dict.fromkeys(names.saying(names.OTHER, labels), "is not named like a gain")
    for pair in names.coordinates(labels):
        odd |= dict.fromkeys(pair, "is named like a coordinate")
    n_rows, n_columns = values.shape
    if n_rows < 3 + np.log10(n_columns):  # in so few rows, true gains would show a pattern by chance
        return odd
    heard = np.flatnonzero(np.isfinite(level).all(axis=0))
    steady = heard[np.ptp(level[:, heard], axis=0) < STEADY_DB]
    steps = np.diff(values[:, heard], axis=0)
    counting = heard[np.ptp(steps, axis=0) <= 1e-9 * abs(steps[0])]
    odd |= dict.fromkeys(counting.tolist(), "merely counts")
    return odd | dict.fromkeys(steady.tolist(), "is nearly constant")


def _could_be_names(values: Floats) -> bool:
    """Whether the first row holds rising whole numbers, and most of the others hold fractions."""
    top, rest = values[0], values[1:50]
    if top.size < 3 or not (np.isfinite(top).all() and top[0] >= 0 and (np.diff(top) > 0).all()):
        return False
    rest = rest[np.isfinite(rest) & (rest != 0)]
    return not (top % 1).any() and np.count_nonzero(rest % 1) > 0.75 * rest.size


def _check_beside(beside: Table, cells: Table, options: Options) -> None:
    """Stop if a column that is left out by its name, such as a user called X, lies among the gains."""
    if not beside.names:
        return
    level = units.decibels(cells.values, options)
    level = level[np.isfinite(level)]
    for name, column in zip(beside.names, units.decibels(beside.values, options).T, strict=True):
        heard = column[column != -np.inf]
        if not heard.size or not level.size or names.TOTAL.fullmatch(name) or names.settings([name]):
            continue
        if level.min() - 10 < heard.min() and heard.max() < level.max() + 10:
            known = items(options.ignore_columns)
            raise FileError(
                f"its column {name!r} is not named like a gain, but its values lie among the gains",
                Fix("to leave it out", ignore_columns=",".join([*known, name])),
                Fix("if every column holds gains", ignore_columns=",".join([*known, "none"])),
            )
