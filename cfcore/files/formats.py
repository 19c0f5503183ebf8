"""What a file holds, whatever its format. The content decides the format, and nothing is unpickled."""

import json
import re
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from cfcore.files import cells, errors, matlab
from cfcore.files.cells import Text
from cfcore.files.errors import FileError, check_size, parsing
from cfcore.files.names import names_links
from cfcore.files.variables import Variable, flatten

Parts = dict[str, Variable] | dict[str, Text]  # the arrays of a workspace, or tables

_NOT_READ = {  # by their first bytes
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or .csv",
    rb"\x80[\2-\5]": "a pickle, and nothing is unpickled. Save the gains with numpy.save",
    rb"Octave-1-[LB]": "in Octave's binary format. Load it in Octave, and save it with `save -v7`",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Feather table. Load it in pandas, and save it with to_csv",
    rb"SQLite format 3\0": "an SQLite database. Export the table of links as .csv",
    rb"\x89PNG|%PDF|\xff\xd8\xff": "a picture or a PDF, and no table",
    rb"# *<?(Transmitter|Receiver) Set": "one AP of Wireless InSite. Join them by the manual's recipe",
}


def parts(path: Path, encoding: str | None, stack: ExitStack) -> Parts:
    """The variables or tables of a file, by name. `stack` keeps it open for those that are loaded later."""
    file = stack.enter_context(path.open("rb"))
    head = file.read(520)
    file.seek(0)
    for mark, what in _NOT_READ.items():
        if re.match(mark, head):
            raise FileError(f"is {what}")
    if head.startswith(b"\x93NUMPY"):
        with parsing("a .npy file"):
            return flatten(_npy(lambda: path.open("rb")))
    if head.startswith(b"PK\3\4"):
        with parsing("a .npz or .xlsx file"):
            return _archive(path, stack.enter_context(zipfile.ZipFile(file)))
    if b"\x89HDF\r\n\x1a\n" in (head[:8], head[512:]):
        import h5py

        with parsing("a MATLAB v7.3 or HDF5 file"):
            root = stack.enter_context(h5py.File(path, "r"))
            return flatten(matlab.hdf5(root, head.startswith(b"MATLAB")))
    if head.startswith((b"CDF\1", b"CDF\2")):
        with parsing("a NetCDF file"):
            return _netcdf(file)
    is_version_4 = path.suffix.lower() == ".mat" and b"\0\0" in head[:4]
    if is_version_4 or head[124:128] in (b"\0\1IM", b"\1\0MI"):
        with parsing("a .mat file"):
            return flatten(matlab.mat(file))
    return _text(cells.read_text(path, encoding))


def _npy(open_file: Callable[[], IO[bytes]]) -> Variable | None:
    """An array by its header alone, or None if it holds Python objects or records."""

    def load() -> np.ndarray:
        with open_file() as file:
            return npy.read_array(file, allow_pickle=False)

    with open_file() as file:
        is_old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = npy.read_array_header_1_0(file) if is_old else npy.read_array_header_2_0(file)
    return Variable(shape, load, is_text=dtype.kind == "U") if dtype.kind in "biufcU" else None


def _archive(path: Path, archive: zipfile.ZipFile) -> Parts:
    if "xl/workbook.xml" in archive.namelist():
        return cells.sheets(path)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if not members:
        raise FileError("is an archive but neither .npz nor .xlsx. Unpack it, or save it as .csv")
    return flatten({name.removesuffix(".npy"): _npy(partial(archive.open, name)) for name in members})


def _netcdf(file: IO[bytes]) -> dict[str, Variable]:
    from scipy.io import netcdf_file

    found = {}
    for name, variable in netcdf_file(file, mmap=False).variables.items():
        unit = getattr(variable, "units", b"").decode()
        found[name] = Variable(variable.shape, variable.data.copy, False, variable.dimensions, unit)
    return found


def _text(content: str) -> Parts:
    if "\0" in content:
        raise FileError("is neither text nor a .mat, .npy, .npz, .xlsx, NetCDF or HDF5 file")
    if re.search(r"^# name: .*\n# type: ", content[:1000], re.M):
        with parsing("Octave's text format"):
            return flatten(matlab.octave(content))
    if re.match(r'\s*(\{\s*"|\[\s*[-\d\[{])', content):
        with parsing("JSON"):
            return _json(content)
    return {"": Text(content)}


def _json(content: str) -> Parts:
    """Arrays, or tables as pandas writes them."""
    if re.match(r"\s*\{.*\}\s*\n\s*\{", content):  # JSON Lines
        return {"": _json_table([json.loads(line) for line in content.splitlines() if line.strip()])}
    found = json.loads(content)
    if _are_records(found):
        return {"": _json_table(found)}
    if isinstance(found, dict) and _are_records(list(found.values())):
        by_rows = names_links(list(next(iter(found.values()))))
        return {"": _json_table(list(found.values()) if by_rows else found)}
    return flatten(_json_tree(found))


def _are_records(value: Any) -> bool:
    """Whether this is a list of flat objects."""
    if not (isinstance(value, list) and value and all(isinstance(item, dict) for item in value)):
        return False
    return not any(isinstance(cell, list | dict) for item in value[:100] for cell in item.values())


def _json_table(records: list[dict[str, Any]] | dict[str, dict[str, Any]]) -> Text:
    import pandas as pd

    lines = records.values() if isinstance(records, dict) else records
    check_size(len(lines) * len({key for line in lines for key in line}), errors.TABLE_CELLS, "cells")
    return Text(pd.DataFrame(records).to_csv(index=isinstance(records, dict), lineterminator="\n"), ",")


def _json_tree(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_tree(child) for key, child in value.items()}
    array = np.array(value, dtype=object)
    kinds = set(map(type, array.flat))
    if list in kinds:
        raise FileError("holds an array whose rows differ in length")
    return array.astype(str if kinds & {str, dict} else float)
