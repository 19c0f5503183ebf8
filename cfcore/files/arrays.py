"""An array with more axes than APs and users: drops, a radio map, channels, paths or correlation."""

import math
import re
from dataclasses import replace

import numpy as np

from cfcore.files import channels, errors, gains, names, units
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.gains import Gains
from cfcore.files.options import Options, items
from cfcore.files.table import pick
from cfcore.files.workspace import Contents, size

_AXES = Fix(
    "to name each axis, as in drop,ap,user: ap, user (or y, x), drop, antenna, sample or path", axes=...
)


def stated(contents: Contents, data: np.ndarray, options: Options) -> tuple[Options, str]:
    """The options with what the file's names say of the array, and in words where that comes from."""
    origin, found = _program(contents, data) or _correlation(contents, data) or _named_axes(contents, data)
    if options.axes or options.users_in or options.drop_axis:
        axes = items(found.pop("axes", None))
        roles = [names.role(axis) for axis in axes]
        if not options.axes and {"ap", "user"} <= {*roles}:  # each of the two options says only half
            found["users_in"] = "rows" if roles.index("user") < roles.index("ap") else "columns"
            found["drop_axis"] = "last" if roles[-1] == "drop" else "first"
    if options.unit and not found.get("over_noise"):
        found.pop("unit", None)
    found = {name: value for name, value in found.items() if not getattr(options, name)}
    return replace(options, **found), origin if found else ""


def _program(contents: Contents, data: np.ndarray) -> tuple[str, dict] | None:
    is_cells = contents.variable is not None and contents.variable.elements is not None
    label = f"{contents.stem}:{contents.name.rpartition('.')[2] or contents.stem}"
    for program in names.PROGRAMS:
        is_named = re.fullmatch(program.name, label) or is_cells and re.fullmatch(program.name, label + "{}")
        if is_named and data.ndim in program.axes and ("Sionna" in program.words) == np.iscomplexobj(data):
            axes = (
                "drop,ap,user"
                if is_cells and program.options == names.BOOKS_UNIT
                else program.axes[data.ndim]
            )
            return program.words, {"axes": axes} | program.options
    return None


def _correlation(contents: Contents, data: np.ndarray) -> tuple[str, dict] | None:
    is_named = names.says(names.CORRELATION, contents.name)
    axes = channels.correlation_axes(data, least=1 if is_named else 2)
    if axes is None:
        return None
    if is_named and names.BOOKS_GAINS in contents.beside:
        return "the cell-free book's correlation matrices", {
            "axes": axes,
            **names.BOOKS_UNIT,
            "unit": "linear",
        }
    return "correlation matrices", {"axes": axes}


def _named_axes(contents: Contents, data: np.ndarray) -> tuple[str, dict]:
    """By the names of the axes, or else by the sizes M and K that are stored beside a stack."""
    labels = contents.variable.axes if contents.variable else ()
    # Over time, channels give samples of their fading, and gains give drops.
    roles = [
        "drop" if names.says("time", label) and np.isrealobj(data) else names.role(label) for label in labels
    ]
    usual = ["drop", "ap", "user"][-data.ndim :]
    if (
        len(roles) == len(usual)
        and None in roles
        and all(roles[a] in (None, usual[a]) for a in range(data.ndim))
    ):
        roles = []
    if len(roles) == 2 and None in roles:
        roles = ["user", "ap"] if {"ap", "user"} & {*roles} else roles
    if any(roles):
        axes = ",".join(role or label or "?" for role, label in zip(roles, labels, strict=True))
        return f"its axes are named ({', '.join(labels)})", {"axes": axes}
    sizes = contents.number("L") or contents.number("M"), contents.number("K")
    if data.ndim == 3 and data.shape[:2] == sizes != data.shape[1:]:
        return "its sizes say", {"drop_axis": "last"}
    return "", {}


def check_sizes(contents: Contents, found: Gains, asked: Options) -> None:
    """Stop if the file's own number of APs or users is that of another axis."""
    shape = found.drops_in_file, *found.values.shape[1:]
    if asked.axes or asked.users_in or asked.drop_axis:
        return
    for letter, axis, who in (("L" if "L" in contents.beside else "M", 1, "APs"), ("K", 2, "users")):
        stored = contents.number(letter)
        if stored in shape and stored not in (1, shape[axis]):
            raise FileError(
                f"has {letter} = {stored:g} beside it, but would be read with {shape[axis]} {who}",
                Fix("to say where a matrix has its users", users_in=...),
                _AXES,
            )


def from_array(data: np.ndarray, contents: Contents, options: Options, every: bool) -> Gains:
    """The gains in an array. Axes of the same role are joined, with the last running fastest."""
    if options.average or options.paths or options.ap_column or options.gain_column or options.time_column:
        raise FileError("is no table, so it has no columns to name and no rows to join", _AXES)
    axes = items(options.axes)
    if not axes:
        data, axes = _stack(data, contents, options, every)
    data, lengths = _arrange(data, axes)
    drops = gains.choose_drops(len(data), options, every)
    check_size(math.prod(data.shape[4:]), errors.TABLE_CELLS, "gains in one drop")
    n_drops, data = len(data), _without_ignored(data[drops[0] : drops[-1] + 1], options)
    n_samples, n_paths, n_antennas = data.shape[1:4]

    layout, matrices = (
        f"axes {', '.join(axes)}",
        channels.correlation_in(data, lengths["antenna"], contents.name),
    )
    if matrices is not None:
        values, n_antennas = channels.mean_diagonal(matrices)[:, None, None, None], matrices.shape[-1]
        if np.allclose(values, 1):
            raise FileError("holds normalised correlation matrices", Fix("to choose the gains", variable=...))
    elif np.iscomplexobj(data):
        values = np.mean(np.abs(data) ** 2, axis=(1, 3), keepdims=True, dtype=float)
        layout += f"; the mean of |h|^2 over {n_samples * n_antennas}"
    else:
        values = data.astype(float)
    options = units.with_unit(options, contents.label)
    if options.in_decibels and (matrices is not None or np.iscomplexobj(data)):
        raise FileError("holds channels or their correlation, which are not in dB")
    power = units.linear(values, lambda *at: f"AP {at[4]}, user {at[5]}", options)

    found = Gains(power.sum(axis=2).mean(axis=(1, 2)), options, layout, drops, n_drops, grid=lengths["user"])
    if n_antennas > 1 or matrices is not None:
        found.settings["n_antennas"] = found.antennas = n_antennas
    if matrices is not None:
        found.fading = channels.correlated(matrices)
    elif np.iscomplexobj(data) and n_antennas > 1:
        found.fading = channels.responses(data) if lengths["path"] else channels.sampled(data)
    elif np.iscomplexobj(data) and n_samples < 20 and not lengths["path"]:
        found.notes.append("So few samples leave small-scale fading in the gains.")
    return found


def _stack(
    data: np.ndarray, contents: Contents, options: Options, every: bool
) -> tuple[np.ndarray, list[str]]:
    """The array as a stack of matrices, and its axes. Any other array needs them named."""
    if np.iscomplexobj(data):
        raise FileError(
            "holds complex channels, whose mean |h|^2 is the gain, but does not name its axes", _AXES
        )
    while data.ndim > 3 and 1 in data.shape:
        data = data.squeeze(data.shape.index(1))
    is_map = names.says("(radio|coverage) ?maps?", f"{contents.stem} {contents.name}")
    is_stack = options.drop_axis or (not is_map and (options.drop is not None or every or len(data) == 1))
    if data.ndim != 3 or not is_stack:
        raise FileError(
            f"nothing says what the axes of {size(data.shape)} are",
            Fix("to choose a matrix of a stack", drop=..., drop_axis=...),
            Fix("if it is a radio map", axes="ap,y,x"),
            _AXES,
        )
    matrix = ["user", "ap"] if options.users_in == "rows" else ["ap", "user"]
    return data, [*matrix, "drop"] if options.drop_axis == "last" else ["drop", *matrix]


def _arrange(data: np.ndarray, axes: list[str]) -> tuple[np.ndarray, dict[str, tuple[int, ...]]]:
    """The array with one axis for each of `names.AXES`, and the lengths of those joined into each."""
    roles = [names.role(axis) for axis in axes]
    if len(roles) != data.ndim or None in roles or "user" not in roles or not data.size:
        raise FileError(f"the axes {','.join(axes)} do not fit an array of {size(data.shape)}", _AXES)
    joined = {kind: [a for a, role in enumerate(roles) if role == kind] for kind in names.AXES}
    lengths = {kind: tuple(data.shape[a] for a in joined[kind]) for kind in names.AXES}
    order = [a for kind in names.AXES for a in joined[kind]]
    return data.transpose(order).reshape([math.prod(sizes) for sizes in lengths.values()]), lengths


def _without_ignored(data: np.ndarray, options: Options) -> np.ndarray:
    axes = (5, 4) if options.users_in == "rows" else (4, 5)
    for axis, what, wanted in zip(
        axes, ("row", "column"), (options.ignore_rows, options.ignore_columns), strict=True
    ):
        if wanted:
            data = np.delete(data, pick(what, wanted, np.arange(data.shape[axis]) + 1, []), axis)
    return data
