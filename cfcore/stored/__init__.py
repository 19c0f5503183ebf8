"""The book's costly results, which are installed with the package so that a chapter needs no checkout.

Each is declared as a `Result`, and kept as one NumPy archive. `tools.results` renews and checks them.
An archive has an array for each column, the format's `_version`, the inputs as JSON in `_parameters`, and the
mean processor time of a case in `_seconds`.
"""

import json
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from cfcore import disk
from cfcore.progress import bar

__all__: list[str] = []

FOLDER = Path(__file__).parent
VERSION = 1
SECONDS = "_seconds"  # of processor time for a case; an archive holds their mean

Columns = dict[str, NDArray[Any]]
Case = tuple[Any, ...]
Rows = dict[Case, Mapping[str, Any]]


@dataclass(frozen=True)
class Result:
    """A function and its inputs, whose results take too long to compute each time that a chapter runs.

    Parameters
    ----------
    name : str
        Of the archive.
    function
        Takes one case of `over`, and all of `given`, as keywords. Returns a dict of numbers, strings or
        arrays, with the same shapes in every case. What it draws at random must depend on those inputs alone.
    over : dict of lists or ranges
        Numbers or strings. Each combination is a *case*, and is computed apart. Put the drop's index last.
    given : dict
        The inputs that all cases share.
    sample : int
        How many of the first cases a check computes again.
    tolerance : dict
        For a column that need not agree to five digits in that check: a relative tolerance, None to pass it
        over, or a function that takes the sample's stored and fresh columns and tells whether they agree.
    quick : dict
        What replaces some of `given` in the check, such as a shorter time limit.
    dtype
        In which real numbers are stored.
    few : int, optional
        How many drops `load` computes if none is stored with these inputs, as after a reader's change.

    Examples
    --------
    >>> def area(width, height, scale):
    ...     return {"area": scale * width * height}
    >>> Result("areas", area, over={"width": [1, 2], "height": range(3)}, given={"scale": 10}).load()["area"]
    array([[ 0, 10, 20],
           [ 0, 20, 40]])
    """

    name: str
    function: Callable[..., Mapping[str, Any]]
    over: Mapping[str, Sequence[Any]]
    given: Mapping[str, Any] = field(default_factory=dict)
    sample: int = 2
    tolerance: Mapping[str, float | Callable[[Columns, Columns], Any] | None] = field(default_factory=dict)
    quick: Mapping[str, Any] = field(default_factory=dict)
    dtype: DTypeLike = np.float32
    few: int | None = None

    def __post_init__(self) -> None:
        if empty := [name for name, values in self.over.items() if not len(values)]:
            raise ValueError(f"{self.name} needs at least one value of {empty[0]}")

    def load(self, fresh: bool = False, drops: int | None = None) -> Columns:
        """The function's columns, with a leading axis for each entry of `over`. Nothing is written.

        Cases that are not stored with these inputs are computed here. With `fresh`, all are. A number
        of `drops` takes the place of the last entry of `over`.
        """
        rows = {} if fresh else self.held()
        if drops is None and not rows.keys() & set(self.cases):
            drops = self.few
        wanted = self
        if drops is not None:
            wanted = replace(self, over={**self.over, list(self.over)[-1]: range(drops)})
        if missing := [case for case in wanted.cases if case not in rows]:
            rows |= {case: self.compute(case) for case in bar(self.name, missing, unit="case")}
        return wanted._grid(rows)

    @property
    def cases(self) -> list[Case]:
        """In the order of computing, in which the last entry of `over` changes most slowly."""
        return [case[::-1] for case in product(*reversed(list(self.over.values())))]

    @property
    def parameters(self) -> dict[str, Any]:
        """The inputs as the archive holds them, where a number n stands for range(n)."""
        axes = []
        for name, values in self.over.items():
            counts_up = list(values) == list(range(len(values)))
            axes.append([name, len(values) if counts_up else values])
        return disk.plain({"over": axes, "given": dict(self.given)})

    def compute(self, case: Case, **changes: Any) -> Mapping[str, Any]:
        start = time.process_time()
        row = self.function(**dict(zip(self.over, case, strict=True)), **{**self.given, **changes})
        return {**row, SECONDS: time.process_time() - start}

    def held(self) -> Rows:
        """Every case that is stored with the same `given`. A damaged archive holds none."""
        try:
            parameters, arrays = _read(self.name)
        except OSError:
            return {}
        over = {name: range(x) if isinstance(x, int) else x for name, x in parameters.get("over", [])}
        if list(over) != list(self.over) or parameters.get("given") != self.parameters["given"]:
            return {}
        cost = {SECONDS: float(arrays.pop(SECONDS))}
        places = np.ndindex(*map(len, over.values()))
        return {
            case: {name: array[place] for name, array in arrays.items()} | cost
            for case, place in zip(product(*over.values()), places, strict=True)
        }

    def store(self, rows: Rows) -> None:
        arrays = _with_reals(self._grid(rows), self.dtype)
        seconds = np.mean([rows[case][SECONDS] for case in self.cases])
        (FOLDER / self.name).parent.mkdir(exist_ok=True)
        save(self.name, {**arrays, SECONDS: seconds}, **self.parameters)

    def _grid(self, rows: Rows) -> Columns:
        shape = tuple(map(len, self.over.values()))
        columns = stack(rows, product(*self.over.values()))
        return {name: column.reshape(shape + column.shape[1:]) for name, column in columns.items()}


def stack(rows: Rows, cases: Iterable[Case]) -> Columns:
    """Some rows as columns, whose first axis is the case."""
    chosen = [rows[case] for case in cases]
    columns = {name: np.array([row[name] for row in chosen]) for name in chosen[0] if name != SECONDS}
    return _with_reals(columns, float)


def save(name: str, arrays: Mapping[str, ArrayLike], /, **parameters: Any) -> None:
    """Write an archive of `arrays` and of the `parameters` that gave them."""
    entries: dict[str, Any] = {
        "_version": VERSION,
        "_parameters": json.dumps(disk.plain(parameters)),
        **arrays,
    }
    with disk.replacing(FOLDER / f"{name}.npz") as file:
        np.savez_compressed(file, **entries)


def load(name: str, /, **parameters: Any) -> Columns | None:
    """The columns of a result that is declared elsewhere. With `parameters`, None if it has others."""
    held, arrays = _read(name)
    arrays.pop(SECONDS, None)
    return None if parameters and held != disk.plain(parameters) else arrays


def _read(name: str) -> tuple[dict[str, Any], Columns]:
    with (FOLDER / f"{name}.npz").open("rb") as file:
        try:
            arrays = dict(np.load(file))
        except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            raise OSError(f"{file.name} is damaged: run `make results`, or install cfcore again") from None
    if (version := arrays.pop("_version")) != VERSION:
        raise ValueError(f"{name}.npz has format version {version}, but this cfcore reads version {VERSION}")
    return json.loads(str(arrays.pop("_parameters"))), _with_reals(arrays, float)


def _with_reals(columns: Columns, dtype: DTypeLike) -> Columns:
    return {name: x.astype(dtype) if x.dtype.kind == "f" else x for name, x in columns.items()}
