"""An array with more axes than APs and users: drops, a radio map, channels, paths or correlation."""

import math
import re
from dataclasses import replace

import numpy as np

from cfcore.files import channels, errors, names, table, units
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.labelled import Gains, choose_drops
from cfcore.files.options import Options, items
from cfcore.files.workspace import Contents

_AXES = Fix(
    "to name each axis, as in drop,ap,user: ap, user (or y, x), drop, antenna, sample or path", axes=...
)


def _stated(data: np.ndarray, contents: Contents) -> dict:
    """The options that the file's names stand for: a known program's, or those of its axes or sizes."""
    kind = "cells" if contents.is_cells else "c" if np.iscomplexobj(data) else "f"
    label = f"{contents.stem}:{contents.name.rpartition('.')[2] or contents.stem}:{kind}{data.ndim}"
    for pattern, options in names.PROGRAMS.items():
        if re.fullmatch(pattern, label):
            return options
    is_named = names.says(names.CORRELATION, contents.name)
    if axes := channels.correlation_axes(data, least=1 if is_named else 2):
        is_books = is_named and names.BOOKS_GAINS in contents.beside
        return {"axes": axes, "unit": "linear", **names.BOOKS_NOISE} if is_books else {"axes": axes}
    # Over time, channels give samples of their fading, and gains give drops.
    labels = ["drop" if names.says("time", axis) and np.isrealobj(data) else axis for axis in contents.axes]
    roles = [names.role(label) for label in labels]
    usual = ("drop", "ap", "user")[-data.ndim :]
    is_usual = all(role in (None, expected) for role, expected in zip(roles, usual, strict=False))
    if any(roles) and (all(roles) or not is_usual):
        return {"axes": ["user", "ap"] if roles in (["user", None], [None, "ap"]) else labels}
    sizes = contents.number("L") or contents.number("M"), contents.number("K")
    return {"drop_axis": "last"} if data.ndim == 3 and data.shape[:2] == sizes != data.shape[1:] else {}


def from_array(data: np.ndarray, contents: Contents, asked: Options, every: bool) -> Gains:
    """The gains in an array. Axes of the same role are joined, with the last running fastest."""
    if asked.average or asked.paths or asked.gain_column or asked.time_column:
        raise FileError("is no table, so it has no columns to name and no rows to join", _AXES)
    stated = {name: value for name, value in _stated(data, contents).items() if not getattr(asked, name)}
    if asked.axes:
        stated.pop("drop_axis", None)
    options = units.with_unit(replace(asked, **stated), "" if "unit" in stated else contents.label)
    if options.axes and (asked.users_in or asked.drop_axis):
        raise FileError(
            f"its axes are {','.join(items(options.axes))}, which says it all. Leave out the rest"
        )
    axes = items(options.axes) or _usual_axes(data, contents, options, every)
    data, lengths = _arrange(data, axes)
    _check_sizes(data.shape, contents, asked)
    drops = choose_drops(len(data), options, every)
    check_size(math.prod(data.shape[4:]), errors.TABLE_CELLS, "gains in one drop")
    n_drops, data = len(data), data[drops[0] : drops[-1] + 1]
    lines = {"row": 5, "column": 4} if options.users_in == "rows" else {"row": 4, "column": 5}
    for what, axis in lines.items():
        if ignored := getattr(options, f"ignore_{what}s"):
            data = np.delete(data, table.pick(what, ignored, range(1, data.shape[axis] + 1)), axis)

    values, fading, antennas = channels.power_and_fading(data, lengths, contents.name)
    if options.in_decibels and values is not data:
        raise FileError("holds channels or their correlation, which are not in dB")
    power = units.linear(
        values.astype(float), lambda *at: f"the cell of AP {at[4]} and user {at[5]}", options
    )
    if len(axes) == 2 and np.isrealobj(data) and not options.axes:
        for what, axis in lines.items():
            matrix = np.moveaxis(data[0, 0, 0, 0].astype(float), axis - 4, 1)
            units.check_columns(matrix, options, what, [], range(1, matrix.shape[1] + 1))
    found = Gains(power.sum(axis=2).mean(axis=(1, 2)), options, drops, n_drops, f"axes {', '.join(axes)}")
    found.grid, found.fading, found.antennas = lengths["user"], fading, antennas
    if np.iscomplexobj(data) and math.prod(data.shape[1:4]) < 20 and not (fading or lengths["path"]):
        found.notes.append("So few samples leave small-scale fading in the gains.")
    return found


def _usual_axes(data: np.ndarray, contents: Contents, options: Options, every: bool) -> list[str]:
    """The axes of a matrix or a stack of them. Any other array needs them named."""
    if np.iscomplexobj(data):
        raise FileError(
            "holds complex channels, whose mean |h|^2 is the gain, but does not name its axes", _AXES
        )
    matrix = ["user", "ap"] if options.users_in == "rows" else ["ap", "user"]
    if data.ndim == 2:
        return matrix
    is_map = names.says("(radio|coverage) ?maps?", f"{contents.stem} {contents.name}")
    if data.ndim == 3 and (
        options.drop_axis or not is_map and (options.drop is not None or every or len(data) == 1)
    ):
        return [*matrix, "drop"] if options.drop_axis == "last" else ["drop", *matrix]
    raise FileError(
        f"nothing says what the axes of its shape {data.shape} are",
        Fix("to choose a matrix of a stack, with the drops first or last", drop=..., drop_axis=...),
        Fix("if it is a radio map", axes="ap,y,x"),
        _AXES,
    )


def _arrange(data: np.ndarray, axes: list[str]) -> tuple[np.ndarray, dict[str, tuple[int, ...]]]:
    """The array with one axis for each of `names.AXES`, and the lengths of those joined into each."""
    roles = [names.role(axis) for axis in axes]
    if len(roles) != data.ndim or None in roles or "user" not in roles or not data.size:
        raise FileError(f"the axes {','.join(axes)} do not fit its shape {data.shape}", _AXES)
    joined = {kind: [a for a, role in enumerate(roles) if role == kind] for kind in names.AXES}
    lengths = {kind: tuple(data.shape[a] for a in joined[kind]) for kind in names.AXES}
    return data.transpose(sum(joined.values(), [])).reshape(list(map(math.prod, lengths.values()))), lengths


def _check_sizes(shape: tuple[int, ...], contents: Contents, asked: Options) -> None:
    """Stop if the file's own number of APs or users is that of another axis."""
    for letter, axis, who in (("L" if "L" in contents.beside else "M", 4, "APs"), ("K", 5, "users")):
        stored = contents.number(letter)
        is_other = stored in (shape[0], *shape[4:]) and stored not in (1, shape[axis])
        if is_other and not (asked.axes or asked.users_in or asked.drop_axis):
            problem = f"has {letter} = {stored:g} beside it, but would be read with {shape[axis]} {who}"
            raise FileError(problem, Fix("to say where a matrix has its users", users_in=...), _AXES)
