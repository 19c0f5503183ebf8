"""What comes with the gains, perhaps stacked by drop: positions, and one value per AP or user."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from cfcore.disk import user_path
from cfcore.files import names, table, workspace
from cfcore.files.cells import typed_numbers
from cfcore.files.errors import FileError, naming
from cfcore.files.options import Options
from cfcore.files.table import Table
from cfcore.model.checks import Floats

_AXES = (r"x|east(ing)?|lon(g|gitude)?", r"y|north(ing)?|lat(itude)?")


def locate(place: str) -> tuple[Path, str | None]:
    """The file and the name in ``FILE`` or ``FILE:NAME``."""
    file, _, name = place.rpartition(":")
    return (user_path(file), name) if user_path(file).is_file() else (user_path(place), None)


@contextmanager
def opened(place: str) -> Iterator[tuple[Table | np.ndarray, list[str]]]:
    """What ``FILE`` or ``FILE:NAME`` holds, and the column of a table that NAME chooses."""
    path, name = locate(place)
    with naming(path) as file, ExitStack() as stack:
        try:
            contents = workspace.load(file, Options(variable=name), stack, gains=False)
            data = contents.data
            yield data, data.find(name) if isinstance(data, Table) and name != contents.name else []
        except FileError as error:  # the options describe the file of gains, and not this one
            if any("variable" in fix.options for fix in error.fixes):
                error.problem += ". Choose one as FILE:NAME"
            error.fixes = ()
            raise


def of_drop(array: np.ndarray, drop: int, n_drops: int, last: bool) -> np.ndarray:
    """One drop's part of an array that has the drops first or last. If both fit, `last` decides."""
    for axis in (-1, 0) if last else (0, -1):
        if array.shape[axis] == n_drops:
            return array.take(drop, axis)
    return array


def _numbers(data: Table | np.ndarray, chosen: list[str]) -> tuple[np.ndarray, list[str]]:
    """The numbers in what `opened` gives, without labels, and the names of their columns."""
    if isinstance(data, np.ndarray):
        return data.astype(np.result_type(data, float)), []
    first, *others = data.frame
    labels = table.worded(data.frame)
    if others and names.INDEX.fullmatch(first) and not others[0].startswith(table.NAMELESS):
        labels.append(first)
    frame = data.frame[chosen] if chosen else data.frame.drop(columns=labels)
    return table.numbers(frame), list(frame)


def read_list(name: str, text: str) -> Floats:
    """The numbers that the argument `name` spells out, or those in ``FILE`` or ``FILE:NAME``."""
    values = typed_numbers(text)
    if values is None:
        if not locate(text)[0].is_file():
            raise ValueError(f"{name} must be a number, a list such as 1,2,1.5 or a file, got {text!r}")
        with opened(text) as found:
            values = _numbers(*found)[0]
    if name == "serves":
        return values
    return np.atleast_1d(values.squeeze()) if name == "pilots" else values.squeeze()


def read_positions(place: str, counts: list[int], who: str, drop: tuple[int, int, bool]) -> Floats:
    """The x and y of each AP or user: columns so named, or else the first two. Any of `counts` will do."""
    with opened(place) as found:
        values, header = _numbers(*found)
        if values.ndim == 3 or (np.iscomplexobj(values) and values.squeeze().ndim == 2):
            values = of_drop(values, *drop)
        if np.iscomplexobj(values):
            values = np.column_stack([values.real.ravel(), values.imag.ravel()])
        values = np.atleast_2d(values)
        x, y = (
            [j for j, name in enumerate(header) if re.fullmatch(rf"(\w+_)?({axis})([\W_].*)?", name, re.I)]
            for axis in _AXES
        )
        if len(x) == len(y) == 1:
            values = values[:, x + y]
        elif len(values) not in counts and values.shape[1] in counts:
            values = values.T
        if len(values) not in counts or values.shape[1:] not in ((2,), (3,)) or not np.isfinite(values).all():
            problem = f"must hold a finite x and y for each of the {counts[0]} {who}"
            raise FileError(f"{problem}, but has the shape {values.shape}")
        return values[:, :2]
