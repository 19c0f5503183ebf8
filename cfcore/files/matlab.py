"""Workspaces as trees for `variables.flatten`: MATLAB's .mat files, HDF5, and Octave's text."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np

from cfcore.files.errors import check_size
from cfcore.files.variables import Variable, cell_array

_ARRAYS = ("double", "single", "sparse", "logical", "int", "uint")


def mat(file: IO[bytes]) -> dict[str, Any]:
    """A .mat file up to v7."""
    from scipy.io import matlab

    def load(part: IO[bytes], name: str) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return matlab.loadmat(part, variable_names=[name])[name]

    is_version_4 = matlab.matfile_version(file)[0] == 0
    parts = [file] if is_version_4 else [part for _, part in matlab.varmats_from_mat(file)]
    tree = {}
    for part in parts:
        with suppress(TypeError):  # SciPy cannot list a string, table or date
            for name, shape, kind in matlab.whosmat(part):
                if kind.startswith(_ARRAYS) and not name.startswith("__"):
                    tree[name] = Variable(shape, partial(load, part, name))
                elif kind in ("struct", "cell", "char"):
                    tree[name] = _nested(load(part, name))
    return tree


def _nested(value: Any) -> Any:
    """What `loadmat` returns, with each struct as a dict."""
    if type(value).__name__.startswith("Matlab"):  # an object or a function
        return None
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return cell_array([_nested(item) for item in value.flat], value.shape)
    if isinstance(value, np.ndarray) and value.dtype.names:
        fields = {key: _nested(value[key]) for key in value.dtype.names}
        return {key: cells.item() for key, cells in fields.items()} if value.size == 1 else fields
    return value


def hdf5(node: Any, is_matlab: bool, depth: int = 0) -> Any:
    """A group or dataset of an HDF5 file, which may be MATLAB's v7.3, Octave's or NetCDF-4."""
    import h5py

    kind = _attribute(node, "MATLAB_class") or "double"
    if (
        depth > 6
        or node.attrs.get("MATLAB_empty")
        or not kind.startswith((*_ARRAYS, "struct", "cell", "char"))
    ):
        return None
    if "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), node["jc"].size - 1
        return Variable(shape, partial(_sparse, node, shape))
    if isinstance(node, h5py.Group):
        tree = {} if is_matlab else {key: np.array(value) for key, value in node.attrs.items()}
        own = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
        return tree | {key: hdf5(node[key], is_matlab, depth + 1) for key in own if not key.startswith("#")}
    if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
        return None  # data in other files are not followed
    if h5py.check_ref_dtype(node.dtype) and is_matlab:
        check_size(node.size, 100_000, "elements of a cell array")
        elements = [hdf5(node.file[reference], True, depth + 1) for reference in node[()].flat]
        return cell_array(elements, node.shape).T
    if kind == "char":
        return np.array("".join(map(chr, node[:1000].flat)))
    if h5py.check_string_dtype(node.dtype):
        return Variable(node.shape, lambda: np.array(node.asstr()[()], dtype=str), is_text=True)
    if node.dtype.kind not in "biufc" and node.dtype.names != ("real", "imag"):
        return None
    axes = tuple(dim.label or (dim[0].name.rpartition("/")[2] if len(dim) else "") for dim in node.dims)
    if "OCTAVE_NEW_FORMAT" in node.parent.attrs:  # Octave reverses the axes too
        axes = ("drop", "user", "ap")[-node.ndim :]
    shape = node.shape[::-1] if is_matlab else node.shape
    return Variable(shape, partial(_dense, node, is_matlab), axes=axes, unit=_attribute(node, "units"))


def _attribute(node: Any, name: str) -> str:
    value = node.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _dense(node: Any, is_matlab: bool) -> np.ndarray:
    values = node["real"] + 1j * node["imag"] if node.dtype.names else node[()]
    return values.T if is_matlab else values  # MATLAB writes its axes in reverse


def _sparse(node: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array

    check_size(max(part.size for part in node.values()), math.prod(shape) + shape[1] + 1, "stored entries")
    return csc_array((_dense(node["data"], False), node["ir"][()], node["jc"][()]), shape=shape)


def octave(content: str) -> dict[str, Any]:
    """Octave's text format, where each variable starts with its name, type and size. No library reads it."""
    blocks = iter(re.split(r"^# name: (?=.*\n# type: )", content, flags=re.M)[1:])
    return dict(_octave_variable(block, blocks) for block in blocks)


def _octave_variable(block: str, following: Iterator[str]) -> tuple[str, Any]:
    """A variable's name and value. A cell array or struct takes its parts from the `following` blocks."""
    name, kind, body = block.split("\n", 2)
    size = re.match(r"(?:# nnz.*\n)?# rows: (\d+)\n# columns: (\d+)|# ndims: \d+\n(.*)", body)
    shape = tuple(map(int, " ".join(size.groups("")).split())) if size else (1, 1)
    length = re.search(r"^# length: (\d+)\n(.*)", body, re.M)
    if kind.endswith("cell"):
        elements = [_octave_variable(next(following), following)[1] for _ in range(math.prod(shape))]
        return name, cell_array(elements, shape[::-1]).T
    if length and "string" in kind:
        return name, np.array(length[2])
    if length:  # the fields of a struct, or what a function has captured
        fields = dict(_octave_variable(next(following), following) for _ in range(int(length[1])))
        return name, fields if "struct" in kind else None
    if kind.endswith(("matrix", "scalar")) and not re.search("diagonal|permutation|sparse complex", kind):
        return name, Variable(shape, partial(_octave_numbers, body, shape, kind))
    return name, None


def _octave_numbers(body: str, shape: tuple[int, ...], kind: str) -> np.ndarray:
    by_columns = body.startswith("# ndims")
    words = re.sub(r"^# ndims.*\n.*|^#.*|[(),]", " ", body, flags=re.M).replace("NA", "nan").split()
    values = np.array(words, dtype=float)
    if "sparse" in kind:
        dense, (i, j, entries) = np.zeros(shape), values.reshape(-1, 3).T
        dense[i.astype(int) - 1, j.astype(int) - 1] = entries
        return dense
    if "complex" in kind:
        values = values.view(complex)
    return values.reshape(shape, order="F" if by_columns else "C")
