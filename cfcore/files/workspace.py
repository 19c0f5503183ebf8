"""Which part of a file is wanted, and what is stored beside it."""

import re
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

import numpy as np

from cfcore.files import errors, formats, names
from cfcore.files.cells import Text
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.heading import read_table
from cfcore.files.options import Options
from cfcore.files.table import Table
from cfcore.files.variables import Variable, element

_INDEX = re.compile(r"[{(]([\d, ]+)[})]")  # of a cell array or struct array


@dataclass
class Contents:
    """One table or array of a file. `beside` has the workspace's variables, by the last part of their names."""

    data: Table | np.ndarray
    name: str
    stem: str  # of the file's name
    variable: Variable | None = None
    beside: dict[str, Variable] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """What the file calls the numbers, with their unit if it states one."""
        return f"{self.name} {self.variable.unit if self.variable else ''}".strip()

    def preview(self) -> str:
        """How it looks."""
        if isinstance(self.data, Table):
            return self.data.preview()
        if self.data.ndim == 2 and self.data.size and np.isrealobj(self.data):
            return Table.of(self.data).preview()
        kind = "a complex" if np.iscomplexobj(self.data) else "an"
        return f"It was read as {kind} array of {size(self.data.shape)}."

    def number(self, name: str) -> float | None:
        """The variable of this name, if it is one real number."""
        found = self.beside.get(name)
        return float(found.array().real.item()) if found and found.size == 1 and not found.is_text else None

    @property
    def is_books(self) -> bool:
        """Whether the workspace is from the cell-free book's code."""
        return names.BOOKS_GAINS in self.beside or ("R" in self.beside and len(self.beside["R"].shape) > 3)


def size(shape: tuple[int, ...]) -> str:
    """A shape in words."""
    return " x ".join(map(str, shape)) or "one number"


def load(path: Path, options: Options, stack: ExitStack, gains: bool = True) -> Contents:
    """The part of the file that the options or its names point to.

    `gains` is off for positions and lists, where `options.variable` may name a table's column instead.
    """
    parts = formats.parts(path, options.encoding, stack)
    if any(isinstance(part, Text) for part in parts.values()):
        tables = cast(dict[str, Text], parts)
        name = _choose_table(tables, options.variable if gains or options.variable in tables else None)
        return Contents(read_table(tables[name], options, gains), name, path.stem)
    variables = _with_complex(cast(dict[str, Variable], parts))
    if gains and options.variable is None and (table := _table_of_vectors(variables, options)):
        beside = {name: part for name, part in _beside(variables, "").items() if name not in table.names}
        return Contents(table, "", path.stem, beside=beside)
    name = options.variable or _choose_variable(variables)
    variable = _look_up(variables, name)
    return Contents(variable.array(), name, path.stem, variable, _beside(variables, name))


def _choose_table(tables: dict[str, Text], wanted: str | None) -> str:
    if wanted in tables:
        return wanted
    if "" in tables and wanted:
        raise FileError(f"is one table, and has no variable {wanted!r}")
    numeric = [name for name, text in tables.items() if re.search(r'(^|,)"?[-−]?[\d.]+', text.content, re.M)]
    if wanted or len(numeric) > 1:
        raise FileError(f"has the sheets {', '.join(tables)}", Fix("to choose one", variable=...))
    return (numeric or list(tables))[0]


def _with_complex(variables: dict[str, Variable]) -> dict[str, Variable]:
    """With each pair such as ``h_real`` and ``h_imag`` joined as ``h``."""

    def joined(real: Variable, imag: Variable) -> Variable:
        return replace(real, load=lambda: real.array() + 1j * imag.array())

    found = dict(variables)
    for name, real in variables.items():
        if part := re.fullmatch(r"(.+?)([_.]?)(real|re)", name):
            other = part[1] + part[2] + {"real": "imag", "re": "im"}[part[3]]
            if other in found and found[other].shape == real.shape:
                found[part[1]] = joined(found.pop(name), found.pop(other))
    return found


def _table_of_vectors(variables: dict[str, Variable], options: Options) -> Table | None:
    """One table, if the largest variables are vectors that are named like the columns of links."""
    longest = max((variable.size for variable in variables.values()), default=0)
    columns = {name.rpartition(".")[2]: part for name, part in variables.items() if part.size == longest}
    if len(columns) < 3 or not all(longest in part.shape for part in columns.values()):
        return None
    if not (options.ap_column or names.names_links(list(columns))):
        return None
    import pandas as pd

    check_size(longest * len(columns), errors.ARRAY_NUMBERS, "numbers in a table")
    frame = pd.DataFrame({name: part.array().ravel() for name, part in columns.items()})
    return replace(Table.of_frame(frame), names=list(columns))


def _choose_variable(variables: dict[str, Variable]) -> str:
    """The only matrix, or else the only one that is named as gains, or else as channels."""
    arrays = {name: variable for name, variable in variables.items() if not variable.is_text}
    matrices = [name for name, variable in arrays.items() if sum(n > 1 for n in variable.shape) > 1]
    gains = [
        name for name in arrays if names.says(f"{names.GAIN}|{names.LOSS}", name) and arrays[name].size > 1
    ]
    channels = [name for name in matrices if names.says(f"{names.CORRELATION}|{names.CHANNEL}", name)]
    vectors = [name for name in arrays if arrays[name].size > 1]
    candidates = [name for name in gains if name in matrices or not matrices]
    candidates = candidates or channels or matrices or vectors or list(arrays)
    if not candidates:
        raise FileError(
            "holds no array of numbers. Python objects and records are not read, nor is a MATLAB table: "
            "save that with writetable"
        )
    if len(candidates) > 1:
        listed = _listed(arrays, list(dict.fromkeys(candidates + matrices)))
        raise FileError(f"several variables could be meant: {listed}", Fix("to choose one", variable=...))
    return candidates[0]


def _listed(variables: dict[str, Variable], shown: list[str]) -> str:
    return ", ".join(f"{name or 'one without a name'} ({size(variables[name].shape)})" for name in shown[:40])


def _look_up(variables: dict[str, Variable], name: str) -> Variable:
    """A variable by its name, which may hold MATLAB's indices."""
    variable = variables.get(name)
    if variable is None:
        variable = variables.get(_INDEX.sub("", name))
        for index in _INDEX.findall(name):
            variable = variable and element(variable, index)
    if variable is None or variable.is_text:
        largest = sorted(variables, key=lambda name: -variables[name].size)
        raise FileError(f"has no array of numbers named {name!r}. It holds {_listed(variables, largest)}")
    return variable


def _beside(variables: dict[str, Variable], chosen: str) -> dict[str, Variable]:
    """Those at the top of the workspace, in a struct of parameters, and in the chosen one's struct."""
    own, found = _INDEX.sub("", chosen).rpartition(".")[0], {}
    for name in sorted(variables, key=lambda name: name.count(".")):
        owner, _, last = name.rpartition(".")
        if not owner or names.PARAMETERS.fullmatch(owner):
            found[last] = variables[name]
        elif owner == own:
            found[last] = variables[name]
            for index in _INDEX.findall(chosen.rpartition(".")[0]):
                found[last] = element(found[last], index) or found[last]
    return found
