"""One link per row: a column each for the AP, the user and the gain, and perhaps for the time."""

import re
import unicodedata
from typing import TYPE_CHECKING

import numpy as np

from cfcore.files import channels, names, rows, table, units
from cfcore.files.errors import FileError, Fix
from cfcore.files.labelled import Gains
from cfcore.files.options import Options
from cfcore.model.checks import Indices

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = Fix("to name the columns", ap_column=..., user_column=..., gain_column=...)


def lists_links(frame: "DataFrame", options: Options) -> bool:
    """Whether the options or the header say that each row is a link."""
    if options.ap_column or options.user_column or options.paths:
        return True
    if options.users_in:
        return False
    has_places = len(names.saying(names.QUANTITY, frame)) == 1 and bool(names.coordinates(frame))
    return has_places or names.names_links(frame)


def _end_column(frame: "DataFrame", patterns: tuple[str, str], who: str) -> list[str]:
    """The column that names a link's AP or user, or the columns of its coordinates."""
    places = [key for key in names.coordinates(frame) if names.says(names.OF_AP, key[0]) == (who == "AP")]
    keys = [[name] for name in names.find(patterns[0], frame) or names.find(patterns[1], frame)] or places
    varied = {table.groups(frame, key).tobytes(): key for key in keys[::-1] if table.groups(frame, key).any()}
    if not keys or len(varied) > 1:
        raise FileError(f"lists one link per row, but {len(varied)} columns could name the {who}", _COLUMNS)
    return next(iter(varied.values()), keys[0])


def _gain_column(frame: "DataFrame", options: Options) -> list[str]:
    """The columns that are named like gains in the unit given, or else those that are not named otherwise."""
    others = {*rows.time_columns(frame, options), *names.settings(frame).values(), *table.worded(frame)}
    others.update(
        names.find(names.PATH, frame), names.saying(f"{names.OTHER}|{names.BEARING}|{names.RAY}", frame)
    )
    plain = [name for name in frame if name not in others and not names.SIDE.fullmatch(name)]
    plain = [name for name in plain if not names.INDEX.fullmatch(name)] or plain
    fitting = names.POWER if options.received else names.LOSS if options.unit == "loss-db" else names.GAIN
    return names.saying(fitting, plain) or names.saying(names.QUANTITY, plain) or plain


def from_links(frame: "DataFrame", options: Options, every: bool) -> Gains:
    """The gains in a table of links. The rows of a link are its samples or its paths."""
    frame = rows.without_rows(frame, [], options)
    ap_key = options.ap_column or _end_column(frame, names.AP_KEYS, "AP")
    user_key = options.user_column or _end_column(frame, names.USER_KEYS, "user")
    gain = options.gain_column or _gain_column(frame.drop(columns=ap_key + user_key), options)
    if len(gain) != 1 or len({*ap_key, *user_key, *gain}) <= len(ap_key + user_key):
        raise FileError(
            f"lists one link per row, but has {len(gain) or 'no'} columns of gains beside the two ends",
            _COLUMNS,
            Fix("if it is a matrix", users_in=...),
        )
    repeats = frame.duplicated(ap_key + user_key).any()
    are_paths = options.paths or bool(names.find(names.PATH, frame) or names.saying(names.RAY, frame))
    are_paths |= repeats and bool(names.saying(names.BEARING, frame)) and not options.received
    (aps, ap), (users, user) = _ends(frame[ap_key], are_paths), _ends(frame[user_key], are_paths)
    if not (options.ap_column and options.user_column):
        _check_names(aps, users)
    options = units.with_unit(options, gain[0])
    power = units.of_cells(frame[gain], options)[1]

    link = ap * len(users) + user
    drop = rows.drop_of_rows(frame, repeats or options.drop is not None, options, every)
    if drop.any() and not options.time_column:
        _check_drops_are_whole(frame[ap_key + user_key].assign(_drop=drop, _user=user))
    sample = _sample_of_paths(frame, link, options) if are_paths else None
    found = rows.join(power, drop, link, options, every, sample)
    tail = len(aps) * len(users) - found.values.shape[1]  # the last links may have no row
    values = np.pad(found.values[..., 0], ((0, 0), (0, tail)), constant_values=np.nan)
    found.values, found.ap_names, found.user_names = values.reshape(-1, len(aps), len(users)), aps, users
    found.places, found.settings = rows.places_in(frame, user, []), rows.settings_in(frame, ap, user)
    ends = f"AP: {','.join(ap_key)}, user: {','.join(user_key)}, gain: {gain[0]}"
    found.layout = f"each row is a {'path' if are_paths else 'link'} ({ends})"
    if are_paths and options.fading != "uncorrelated":
        paths = power.set_axis(["power"], axis=1).assign(drop=drop, ap=ap, user=user, sample=sample)
        channels.add_traced(found, frame, paths)
    return found


def _ends(key: "DataFrame", are_paths: bool) -> tuple[list[str], Indices]:
    """The names in these columns, and each row's index among them. Places keep the file's order."""
    if (empty := key.isna().to_numpy()).any():
        problem = f"{table.place(key, *np.argwhere(empty)[0])} names nobody. Fill it in, also if it is merged"
        raise FileError(problem, Fix("to leave the row out", ignore_rows=...))
    labels, group = table.labels(key.drop_duplicates()), table.groups(key, list(key))
    if key.shape[1] > 1:
        return labels, group
    ordered = sorted(labels, key=lambda label: re.sub(r"\d+", lambda digits: digits[0].zfill(20), label))
    is_numbered = ordered[0] == "0" and all(map(str.isdecimal, ordered))
    if are_paths and is_numbered and int(ordered[-1]) < 4 / 3 * len(ordered):
        ordered = list(
            map(str, range(int(ordered[-1]) + 1))
        )  # a ray tracer writes no row for those it misses
    index = {label: i for i, label in enumerate(ordered)}
    return ordered, np.array([index[label] for label in labels])[group]


def _check_names(aps: list[str], users: list[str]) -> None:
    """Stop if APs and users are mixed up, or if one of them is spelt in two ways."""
    sure = Fix("if these columns are right", ap_column=..., user_column=...)
    if names.are_roles(users, aps):
        raise FileError(f"its APs and users seem to be swapped: {aps[0]!r} would serve {users[0]!r}", sure)
    seen: dict[str, str] = {}
    for label in aps + users:
        bare = re.sub(r"\W+(?!\d)|(?<!\d)\W+", "", unicodedata.normalize("NFKC", label).casefold())
        if bare in seen and re.search(r"[^\W\d]", bare):
            raise FileError(f"{seen[bare]!r} and {label!r} seem to name one AP or user. Mend that", sure)
        seen[bare] = label


def _check_drops_are_whole(links: "DataFrame") -> None:
    """Stop if a time holds few of its users' links, as in a log where the APs take turns."""
    ever = links.drop(columns="_drop").drop_duplicates().groupby("_user").size()
    share = len(links.drop_duplicates()) / ever[links.drop_duplicates(["_drop", "_user"])["_user"]].sum()
    if share < 0.6:
        raise FileError(
            f"one time holds only {share:.0%} of the links",
            Fix("and no drop, for each link's mean power", average=True),
            Fix("if its times are whole drops", time_column=...),
        )


def _sample_of_paths(frame: "DataFrame", link: Indices, options: Options) -> Indices:
    """A number that the paths of a link share if they are of one time and band."""
    sample = table.groups(frame, rows.time_columns(frame, options) + names.saying(names.BAND, frame))
    numbered = names.find(names.PATH, frame)
    if numbered and not options.paths:  # a number that comes again begins another sample
        return sample * len(frame) + frame.groupby([link, sample, *numbered]).cumcount().to_numpy()
    return sample
