"""One link per row: a column each for the AP, the user and the gain, and perhaps for the time."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from cfcore.files import channels, gains, names, units
from cfcore.files.errors import FileError, Fix
from cfcore.files.gains import Gains
from cfcore.files.options import Options, items
from cfcore.files.table import Table, pick
from cfcore.model.checks import Indices, Mask

_COLUMNS = Fix("to name the columns", ap_column=..., user_column=..., gain_column=...)


class Columns(NamedTuple):
    """Where a link's ends and its gain stand. A place takes several columns."""

    ap: list[int]
    user: list[int]
    gain: int


def link_columns(table: Table, options: Options) -> Columns | None:
    """The columns of a table of links, or None if neither the options nor the header speak of links."""
    flagged = options.ap_column or options.user_column or options.paths
    if not flagged and ("none" in items(options.ignore_columns) or options.users_in):
        return None
    quantities = names.saying(names.QUANTITY, table.names)
    aps = [table.find(options.ap_column)] if options.ap_column else _keys(table, names.AP_KEYS)
    users = [table.find(options.user_column)] if options.user_column else _keys(table, names.USER_KEYS)
    if flagged or len(quantities) == 1:
        places = names.coordinates(table.names)
        of_aps = [key for key in places if names.says("tx|ap|bs|cell|site|gw|gateway", table.names[key[0]])]
        aps = aps or of_aps
        if flagged or any(table.groups(key).max() + 1 < table.rows.size for key in aps):
            users = users or [key for key in places if key not in of_aps]
    if not (flagged or (aps and users)):
        return None
    for who, keys in (("AP", aps), ("user", users)):
        if len(keys) != 1:
            raise FileError(f"lists one link per row, but {len(keys)} columns could name the {who}", _COLUMNS)
    columns = Columns(aps[0], users[0], _gain_column(table, aps[0] + users[0], options))
    if columns.ap == columns.user or columns.gain in columns.ap + columns.user:
        raise FileError("needs different columns for the AP, the user and the gain", _COLUMNS)
    return columns


def _keys(table: Table, patterns: tuple[str, str]) -> list[list[int]]:
    """The columns whose names fit. Constants count last, and of two that group the rows alike, one."""
    found: dict[bytes, list[int]] = {}
    for pattern in patterns:
        for j in names.find(pattern, table.names):
            if not (np.nan_to_num(table.values[:, j], posinf=0, neginf=0) % 1).any():
                found.setdefault(table.groups([j]).tobytes(), [j])
        if varied := [key for groups, key in found.items() if any(groups)]:
            return varied
    return list(found.values())[:1]


def _gain_column(table: Table, taken: list[int], options: Options) -> int:
    """The column that is named like a gain in the unit given, or else the only one that could be."""
    found = table.find(options.gain_column)
    if not found:
        header = table.names or ["?"] * table.columns.size
        taken = [*taken, *gains.time_columns(table, options), *names.find(names.PATH, header)]
        taken += [*names.settings(header).values(), *sum(names.coordinates(header), [])]
        free = [j for j in range(len(header)) if j not in taken and table.is_word[:, j].mean() <= 0.5]
        plain = [j for j in free if not names.says(f"{names.OTHER}|{names.BEARING}|{names.RAY}", header[j])]
        plain = [
            j for j in plain if not (names.SIDE.fullmatch(header[j]) or names.INDEX.fullmatch(header[j]))
        ]
        named = [j for j in free if names.says(names.QUANTITY, header[j])]
        named = [j for j in named if j in plain] or named
        fitting = names.POWER if options.received else names.LOSS if options.unit == "loss-db" else names.GAIN
        found = [j for j in named if names.says(fitting, header[j])] or named or plain
    if not found:
        raise FileError("lists one link per row, but no column holds gains, by its name", _COLUMNS)
    if len(found) > 1:
        raise FileError(
            "lists one link per row, but several columns could hold the gains",
            Fix("to choose one", gain_column=...),
            Fix("if it is a matrix", users_in=...),
        )
    return found[0]


def from_links(table: Table, columns: Columns, options: Options, every: bool) -> Gains:
    """The gains in a table of links. The rows of a link are its samples or its paths."""
    table = _rows_of_links(table, columns, options)
    name = table.names[columns.gain] if table.names else ""
    options = units.with_unit(options, name)
    (aps, ap), (users, user) = _ends(table, columns.ap), _ends(table, columns.user)
    if not (options.ap_column and options.user_column):
        _check_names(aps, users)
    repeats = table.groups(columns.ap + columns.user).max() + 1 < table.rows.size
    are_paths = _are_paths(table, repeats, options)
    if are_paths:
        (aps, ap), (users, user) = _with_gaps(aps, ap), _with_gaps(users, user)
    drop = gains.drop_of_rows(table, repeats or options.drop is not None, options, every)
    n_drops = int(drop.max()) + 1
    drops = gains.choose_drops(n_drops, options, every)
    if n_drops > 1 and not options.time_column:
        _check_drops_are_whole(drop, ap, user)
    places, settings = gains.places_in(table, user), gains.settings_in(table, ap, user)

    chosen = np.isin(drop, drops)
    table, ends = table.take(chosen), (drop[chosen] - drops[0], ap[chosen], user[chosen])
    power = units.of_cells(table.take(columns=[columns.gain]), options)[:, 0]
    shape = len(drops), len(aps), len(users)
    link = np.ravel_multi_index(ends, shape)
    begins = _begins_sample(table, link, options) if are_paths else np.ones(link.size, dtype=bool)
    values, samples = gains.mean_power(link, power, begins, shape)
    if samples.max() > 1 and not options.average:
        first, second = np.flatnonzero((link == samples.argmax()) & begins)[:2]
        raise FileError(
            f"rows {table.rows[first]} and {table.rows[second]} both hold the link from {aps[ends[1][first]]} "
            f"to {users[ends[2][first]]}. If they are different bands, keep the rows of one",
            Fix("if they are samples of it", average=True),
            Fix("if they are its paths, which add up", paths=True),
            Fix("to choose one of its times", drop=...),
        )
    if n_drops > 1:
        values = gains.without_absent(values, samples)
    found = Gains(values, options, _words(table, columns, are_paths, options), drops, n_drops, aps, users)
    found.places, found.settings, found.notes = places, settings, list(table.notes)
    if absent := np.count_nonzero((samples == 0) & (values == 0)):
        found.notes.append(f"{absent:,} links have no row, and count as not heard.")
    if are_paths and options.fading != "uncorrelated":
        channels.add_traced(found, table, ends, power, samples.max() > 1)
    return found


def _words(table: Table, columns: Columns, are_paths: bool, options: Options) -> str:
    header = table.names or [f"column {column}" for column in table.columns]
    ap, user, gain = (",".join(header[j] for j in key) for key in (columns.ap, columns.user, [columns.gain]))
    words = f"each row is a {'path' if are_paths else 'link'} (AP: {ap}, user: {user}, gain: {gain})"
    return f"{words}, averaged" if options.average else words


def _rows_of_links(table: Table, columns: Columns, options: Options) -> Table:
    """The table without the rows to ignore, or a last one of totals. Each row must name both ends."""
    left_out = pick("row", options.ignore_rows, table.rows, [])
    if names.TOTAL.fullmatch(table.cell(-1, 0)) and not all(
        table.cell(-1, j) for j in columns.ap + columns.user
    ):
        left_out.append(table.rows.size - 1)
    table = table.take(np.delete(np.arange(table.rows.size), left_out))
    if not table.rows.size:
        raise FileError("has no link left")
    for j in columns.ap + columns.user:
        if (empty := np.isnan(table.values[:, j]) & ~table.is_word[:, j]).any():
            problem = f"{table.place(int(empty.argmax()), j)} names nobody. Fill it in, also if it is merged"
            raise FileError(problem, Fix("to leave the row out", ignore_rows=...))
    return table


def _ends(table: Table, key: list[int]) -> tuple[list[str], Indices]:
    """The names in these columns, and each row's index among them. Places keep their order."""
    group = table.groups(key)
    first = np.unique(group, return_index=True)[1]
    labels = [" ".join(table.cell(i, j) for j in key) for i in first]
    if len(key) > 1:
        return labels, group
    if table.is_word[:, key[0]].any():  # ap2 comes before ap10
        order = np.argsort([re.sub(r"\d+", lambda digits: digits[0].zfill(20), label) for label in labels])
    else:
        order = np.argsort(table.values[first, key[0]])
    return [labels[i] for i in order], np.argsort(order)[group]


def _with_gaps(labels: list[str], index: Indices) -> tuple[list[str], Indices]:
    """Numbers from 0 keep their places: a ray tracer writes no row for an AP or user that has no path."""
    if not all(map(str.isdecimal, labels)) or labels[0] != "0" or int(labels[-1]) >= 4 / 3 * len(labels):
        return labels, index
    return [str(i) for i in range(int(labels[-1]) + 1)], np.array(labels, dtype=int)[index]


def _check_names(aps: list[str], users: list[str]) -> None:
    """Stop if APs and users are mixed up, or if one of them is spelt in two ways."""
    sure = Fix("if the names are right", ap_column=..., user_column=...)
    if both := [name for name in {*aps} & {*users} if re.search(r"[^\W\d]", name)]:
        raise FileError(f"{min(both)!r} is both an AP and a user. Keep the rows of one direction", sure)
    if names.mostly(names.A_USER, aps) or names.mostly(names.AN_AP, users):
        raise FileError(
            f"its APs and users seem to be swapped: {aps[0]!r} would serve {users[0]!r}", _COLUMNS
        )
    for labels in (aps, users):
        seen: dict[str, str] = {}
        for label in labels:
            bare = re.sub(
                r"(?<!\d)\s|\s(?![-\d])|[.,;]$", "", unicodedata.normalize("NFKC", label).casefold()
            )
            if seen.setdefault(bare, label) != label:
                raise FileError(f"{seen[bare]!r} and {label!r} seem to be one name. Mend it", sure)


def _check_drops_are_whole(drop: Indices, ap: Indices, user: Indices) -> None:
    """Stop if a time holds few of its users' links, as in a log where the APs take turns."""
    n_users = user.max() + 1
    links_of_user = np.bincount(np.unique(ap * n_users + user) % n_users, minlength=n_users)
    visit = drop * n_users + user
    share = np.unique(visit * (ap.max() + 1) + ap).size / links_of_user[np.unique(visit) % n_users].sum()
    if share < 0.6:
        raise FileError(
            f"one time holds only {share:.0%} of the links",
            Fix("and no drop, for each link's mean power", average=True),
            Fix("if its times are whole drops", time_column=...),
        )


def _are_paths(table: Table, repeats: bool, options: Options) -> bool:
    if options.paths or names.find(names.PATH, table.names) or names.saying(names.RAY, table.names):
        return True
    return repeats and bool(names.saying(names.BEARING, table.names)) and not options.received


def _begins_sample(table: Table, link: Indices, options: Options) -> Mask:
    """Whether each path is the first of a sample: of a link at one time, in one band."""
    import pandas as pd

    apart = table.groups(gains.time_columns(table, options) + names.saying(names.BAND, table.names))
    paths = pd.DataFrame({"link": link, "apart": apart})
    numbered = names.find(names.PATH, table.names)
    if numbered and not options.paths:  # a number that comes again begins another sample
        paths["turn"] = paths.groupby([link, apart, table.groups(numbered)]).cumcount()
    return ~paths.duplicated().to_numpy()
