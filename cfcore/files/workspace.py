"""Which part of a file is wanted, and what is stored beside it."""

import re
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cfcore.files import errors, formats, names
from cfcore.files.cells import Text
from cfcore.files.errors import FileError, Fix, check_size
from cfcore.files.heading import read_table
from cfcore.files.options import Options
from cfcore.files.table import Table, table_of
from cfcore.files.variables import INDEX, Variable, look_up


@dataclass
class Contents:
    """One table or array of a file. `beside` has the other variables, by the last part of their names."""

    data: Table | np.ndarray
    name: str
    stem: str  # of the file's name
    beside: dict[str, Variable] = field(default_factory=dict)
    axes: tuple[str, ...] = ()
    unit: str = ""
    is_cells: bool = False

    @property
    def label(self) -> str:
        """What the file calls the numbers. Its own name counts only if that says a received power."""
        name = self.name or "".join(names.saying(names.RECEIVED, [self.stem]))
        return f"{name} {self.unit}".strip()

    def preview(self) -> str:
        """Its first rows."""
        if isinstance(self.data, Table):
            frame = self.data.frame
            rows = frame.head(3).to_string(max_cols=8, max_colwidth=22, na_rep="")
            return f"It was read as {len(frame)} rows and {frame.shape[1]} columns:\n{rows}"
        numbers = np.array2string(self.data.ravel()[:5], precision=4)
        return f"It was read as an array of shape {self.data.shape}, which begins {numbers}."

    def number(self, name: str) -> float | None:
        """The variable of this name, if it is one real number."""
        found = self.beside.get(name)
        return found.array().real.item() if found and found.size == 1 and not found.is_text else None


def load(path: Path, options: Options, stack: ExitStack, gains: bool = True) -> Contents:
    """The part of the file that the options or its names point to.

    `gains` is off for positions and lists, where `options.variable` may name a table's column instead.
    """
    parts: dict[str, Any] = formats.parts(path, options.encoding, stack)
    if any(isinstance(part, Text) for part in parts.values()):
        name = _choose_sheet(parts, options.variable if gains or options.variable in parts else None)
        return Contents(read_table(parts[name], options, gains), name, path.stem)
    _join_complex(parts)
    if gains and not options.variable and (columns := _columns_of_links(parts, options)):
        table = table_of({name.rpartition(".")[2]: parts.pop(name).array().ravel() for name in columns})
        return Contents(table, "", path.stem, _beside(parts, ""))
    name = options.variable or _choose_variable(parts)
    variable = look_up(parts, name)
    if variable is None or variable.is_text:
        raise FileError(f"has no array of numbers named {name!r}. It holds {_listed(parts)}")
    about = variable.axes, variable.unit, variable.elements is not None
    return Contents(variable.array(), name, path.stem, _beside(parts, name), *about)


def _choose_sheet(sheets: dict[str, Text], wanted: str | None) -> str:
    numeric = [name for name, text in sheets.items() if re.search(r'(^|,)"?[-−]?[\d.]', text.content, re.M)]
    if wanted in sheets or (not wanted and len(numeric) <= 1):
        return wanted or (numeric or list(sheets))[0]
    if "" in sheets:
        raise FileError(f"is one table, and has no variable {wanted!r}")
    raise FileError(f"has the sheets {', '.join(sheets)}", Fix("to choose one", variable=...))


def _join_complex(variables: dict[str, Variable]) -> None:
    """Add ``h`` for each pair such as ``h_real`` and ``h_imag``, in their place."""

    def joined(real: Variable, imag: Variable) -> Variable:
        return replace(real, load=lambda: real.array() + 1j * imag.array())

    for name in list(variables):
        whole = re.sub(r"_?real$", "", name)
        other = re.sub(r"real$", "imag", name)
        if whole != name and other in variables:
            variables[whole] = joined(variables.pop(name), variables.pop(other))


def _columns_of_links(variables: dict[str, Variable], options: Options) -> list[str]:
    """The largest variables, if they are vectors that are named like the columns of links."""
    longest = max((variable.size for variable in variables.values()), default=0)
    columns = [
        name for name, variable in variables.items() if variable.size == longest and longest in variable.shape
    ]
    if len(columns) < 3 or not (
        options.ap_column or names.names_links([name.rpartition(".")[2] for name in columns])
    ):
        return []
    check_size(longest * len(columns), errors.ARRAY_NUMBERS, "numbers in a table")
    return columns


def _choose_variable(variables: dict[str, Variable]) -> str:
    """The only matrix, or else the only one that is named as gains, or else as channels."""
    arrays = [name for name, variable in variables.items() if not variable.is_text and variable.size > 1]
    matrices = [name for name in arrays if variables[name].size not in variables[name].shape] or arrays
    found = names.saying(f"{names.GAIN}|{names.LOSS}", matrices, numbered=True)
    found = (
        found or names.saying(f"{names.CORRELATION}|{names.CHANNEL}", matrices) or matrices or list(variables)
    )
    if not found:
        raise FileError(
            "holds no array of numbers. Python objects and records are not read, nor is a MATLAB table: "
            "save that with writetable"
        )
    if len(found) > 1:
        problem = f"several variables could be meant: {_listed(variables)}"
        raise FileError(problem, Fix("to choose one", variable=...))
    return found[0]


def _listed(variables: dict[str, Variable]) -> str:
    largest = sorted(variables, key=lambda name: -variables[name].size)
    return ", ".join(f"{name} {variables[name].shape}".strip() for name in largest[:40])


def _beside(variables: dict[str, Variable], chosen: str) -> dict[str, Variable]:
    """Those at the top of the workspace, in a struct of parameters, and in the chosen one's struct."""
    own, found = chosen.rpartition(".")[0], {}
    for name in sorted(variables, key=lambda name: name.count(".")):
        owner, _, last = name.rpartition(".")
        if not owner or names.PARAMETERS.fullmatch(owner):
            found[last] = variables[name]
        elif owner == INDEX.sub("", own) and (variable := look_up(variables, f"{own}.{last}")):
            found[last] = variable
    return found
