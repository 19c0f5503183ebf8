"""The variables of a file by their full names, such as ``net.beta``, listed without loading them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cfcore.files import errors
from cfcore.files.errors import FileError, check_size, parsing

INDEX = re.compile(r"[{(]([\d, ]+)[})]")  # of a cell array or struct array


@dataclass
class Variable:
    """An array, with its `axes` and `unit` if the file names them. A cell array has `elements` too."""

    shape: tuple[int, ...]
    load: Callable[[], Any]
    is_text: bool = False
    axes: tuple[str, ...] = ()
    unit: str = ""
    elements: np.ndarray | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def array(self) -> np.ndarray:
        """Its contents."""
        check_size(self.size, errors.ARRAY_NUMBERS, "numbers in a variable")
        with parsing("an array"):
            data = self.load()
            return data.toarray() if hasattr(data, "toarray") else np.asarray(data)


def flatten(node: Any, name: str = "") -> dict[str, Variable]:
    """The arrays in a tree of dicts (structs) and arrays of objects (cell arrays). The rest is left out."""
    if isinstance(node, Variable):
        return {name: node}
    if isinstance(node, dict):
        found: dict[str, Variable] = {}
        for key, child in node.items():
            found |= flatten(child, f"{name}.{key}" if name else key)
        return found
    kind = node.dtype.kind if hasattr(node, "dtype") else "?"
    if kind == "O":
        parts = [flatten(child, name) for child in node.flat]
        names = dict.fromkeys(key for part in parts for key in part)
        return {key: _joined(cell_array([part.get(key) for part in parts], node.shape)) for key in names}
    if kind in "biufcU":
        return {name: Variable(node.shape, lambda: node, is_text=kind == "U")}
    return {}


def cell_array(children: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """These objects as an array, with the last axis running fastest."""
    return np.fromiter(children, object, len(children)).reshape(shape)


def _joined(elements: np.ndarray) -> Variable:
    """A cell array as one array, with its own axes first."""
    first = next(element for element in elements.flat if element)
    shape = (*(n for n in elements.shape if n > 1), *first.shape)
    return Variable(shape, partial(_stack, elements, shape), first.is_text, elements=elements)


def _stack(elements: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if len({element and element.shape for element in elements.flat}) > 1:
        raise FileError("its elements differ in size. Choose one by its index, as in beta{2}")
    return np.stack([element.array() for element in elements.flat]).reshape(shape)


def look_up(variables: dict[str, Variable], name: str) -> Variable | None:
    """A variable by its name, which may hold MATLAB's indices, as in ``beta{3}`` or ``runs(1,2).beta``."""
    variable = variables.get(INDEX.sub("", name))
    for index in INDEX.findall(name):
        at = tuple(int(i) - 1 for i in index.split(","))
        if variable is None or variable.elements is None:
            return None
        elements = variable.elements.ravel(order="F") if len(at) == 1 else variable.elements
        variable = dict(np.ndenumerate(elements)).get(at)
    return variables.get(name, variable)
