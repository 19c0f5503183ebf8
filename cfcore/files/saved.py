"""cfcore's own files: a network and its solution as .json, .csv or .mat."""

import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from cfcore import disk
from cfcore.disk import FilePath
from cfcore.files import errors
from cfcore.files.errors import FileError, check_size, parsing
from cfcore.files.loading import matlab, text
from cfcore.model import Moments, Network
from cfcore.model.checks import active_mask, real_array

if TYPE_CHECKING:
    from cfcore.allocation import Solution

STAMP = {"format": "cfcore", "version": 1}
MOMENTS_VERSION = 2  # adds _MOMENTS. Other networks stay readable by earlier releases
SUFFIXES = (".json", ".csv", ".mat")
KEYWORDS = [
    field.name
    for field in fields(Network)
    if field.name not in ("moments", "fixed_power_given", "fronthaul_power", "antenna_power")
]

Record = dict[str, Any]  # fields by name, flat

_PER_AP = ("max_power", "pa_inefficiency", "fixed_power", "traffic_power", "active", "ap_names")
PER_USER = ("pilots", "se_target", "pilot_power", "se", "user_names")
_PER_LINK = ("gain", "rho")
_MOMENTS = ("moment_mean_real", "moment_mean_imag", "moment_power")  # each [AP, user who hears, user served]
_WORDS = ("format", "status", "precoder")
_HEADING = ["field", "ap", "user", "value", "ap_name", "user_name"]
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[\W\d]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d", re.I
)


def save(
    path: FilePath,
    net: Network,
    solution: "Solution | None" = None,
    *,
    ap_names: Sequence[str] = (),
    user_names: Sequence[str] = (),
) -> None:
    """Save a network, and a solution of it, so that `load` returns them whole.

    A file that is already there is replaced only once the new one is complete. A network's moments are
    saved, but not the channels behind them: once loaded, it cannot be given other pilots or another precoder.

    Parameters
    ----------
    path : path
        Ends in ``.json``, ``.csv`` or ``.mat``.
    net : Network
    solution : Solution, optional
    ap_names, user_names : sequence of str, optional
        `cfcore.files.read` returns them.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(f"{folder}/net.mat", Network(gain=[[1e-9, 0], [0, 1e-9]]))
    ...     load(f"{folder}/net.mat")
    (Network(2 APs, 2 users, mrt), None)
    """
    if not isinstance(net, Network):
        raise ValueError(f"net must be a Network, as in save(path, net, solution), got {type(net).__name__}")
    suffix = errors.check_target(path, SUFFIXES)
    record = STAMP | (vars(solution) if solution else {}) | {name: getattr(net, name) for name in KEYWORDS}
    if (moments := net.moments) is not None:
        parts = moments.mean.real, moments.mean.imag, moments.power
        record |= {"version": MOMENTS_VERSION} | dict(zip(_MOMENTS, parts, strict=True))
    if solution:
        _solution(record, net)
    for key, names, size in (("ap_names", ap_names, net.n_aps), ("user_names", user_names, net.n_users)):
        if len(names) not in (0, size):
            raise ValueError(f"{key} must hold {size} names, got {len(names)}")
        record |= {key: list(map(str, names))} if len(names) else {}
    with disk.replacing(path) as file:
        {".json": _write_json, ".csv": _write_csv, ".mat": _write_mat}[suffix](file, record)
        check_size(file.tell() * (suffix != ".mat"), errors.TABLE_BYTES, "bytes of text (.mat takes more)")


def load(path: FilePath) -> tuple[Network, "Solution | None"]:
    """The network and solution (None if there is none) in a file from `save` or ``cfcore solve --out``.

    The solution is checked against Lemma 2, or the moments, and the power limits again.

    Examples
    --------
    >>> import tempfile
    >>> from cfcore import solve
    >>> net = Network(gain=[[1e-10], [1e-12]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(f"{folder}/result.json", net, solve(net))
    ...     net, solution = load(f"{folder}/result.json")
    >>> solution.active
    array([0])
    """
    with errors.naming(path) as file:
        record = read_record(file)
        if record is None:
            raise FileError("was not saved by cfcore. A file of gains is read by read_network")
        net = network(record)
        return net, _solution(record, net) if "status" in record else None


def network(record: Record) -> Network:
    """The network in a record from `read_record`."""
    keywords = {name: record[name] for name in KEYWORDS}
    if record["version"] == MOMENTS_VERSION:
        # MATLAB drops trailing axes of length 1.
        real, imag, power = (np.atleast_3d(real_array(name, record[name], -np.inf)) for name in _MOMENTS)
        if real.shape != imag.shape:
            raise FileError(f"{_MOMENTS[0]} has shape {real.shape}, and {_MOMENTS[1]} {imag.shape}")
        keywords["moments"] = Moments(real + 1j * imag, power)
    return Network(**keywords)


def read_record(path: Path) -> Record | None:
    """The fields in one of cfcore's own files. None for any other file."""
    with path.open("rb") as file:
        head = file.read(256)
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    with parsing("a file that cfcore saved"):
        if head.startswith(b"MATLAB 5") and head[124:128] != b"\0\2IM":  # not HDF5
            record = _read_mat(path)
        elif start.startswith(b"{"):
            with parsing("JSON"):
                record = json.loads(text.decode(path, None, []))
        elif re.match(rb'"?field\W+ap\W+user\W+value', start):
            record = _read_csv(path)
        else:
            return None
    if record.get("format") != STAMP["format"]:
        return None
    if record.get("version") not in (STAMP["version"], MOMENTS_VERSION):
        raise FileError(
            f"has format version {record.get('version')}, and this cfcore reads 1 and 2. Upgrade it"
        )
    needed = [*KEYWORDS, *_MOMENTS * (record["version"] == MOMENTS_VERSION)]
    if lacking := [name for name in needed if name not in record]:
        raise FileError(f"lacks the field {lacking[0]!r}. The output of --json holds no network; use --out")
    return record


def plain(value: Any) -> Any:
    """`value` in JSON's types, with null for infinity."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.ndim else plain(value.item())
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _solution(record: Record, net: Network) -> "Solution":
    from cfcore.allocation.solution import Solution, SolverError, infeasible, verified

    try:
        if record["status"] not in ("optimal", "feasible", "infeasible"):
            raise ValueError(f"its status is {record['status']!r}")
        rho, se = real_array("rho", record["rho"]), real_array("se", record["se"])
        if (rho.shape, se.shape) != (net.gain.shape, (net.n_users,)):
            raise ValueError(f"rho has shape {rho.shape}, se {se.shape} and gain {net.gain.shape}")
        if record["status"] == "infeasible":
            return infeasible(net)
        check = verified(net, active_mask(record["active"], net.n_aps), rho, optimal=False)
        watts = {field.name: float(record[field.name]) for field in fields(Solution)[4:]}
        if not np.isclose(watts["total_power"], check.total_power, rtol=1e-6):
            raise ValueError(f"its powers add up to {check.total_power:g} W, not {watts['total_power']:g} W")
    except KeyError as error:
        raise FileError(f"the solution lacks the field {error}") from None
    except (SolverError, TypeError, ValueError) as error:
        raise FileError(f"the solution does not fit the network: {error}") from None
    return Solution(record["status"], check.active, rho.copy(), se.copy(), **watts)


def _write_json(file: BinaryIO, record: Record) -> None:
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in plain(record).items()
    )
    file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _write_csv(file: BinaryIO, record: Record) -> None:
    n_aps, n_users = record["gain"].shape
    aps, users = (
        {i: "'" * bool(_NOT_TEXT.match(name)) + name for i, name in enumerate(record.get(key, ()))}
        for key in ("ap_names", "user_names")
    )
    rows: list[tuple[str, Any, Any, Any]] = []
    most = errors.TABLE_CELLS // 8, "rows in a saved .csv (.mat and .json take more)"
    for name, value in sorted(record.items(), key=lambda item: np.ndim(item[1])):
        if name == "active":
            value = active_mask(value, n_aps).astype(int)
        if name in _PER_LINK:
            rows += [(name, m, k, x) for m, row in enumerate(value.tolist()) for k, x in enumerate(row)]
        elif name in _MOMENTS:  # the user served follows the field's name
            check_size(3 * value.size, *most)
            rows += [(f"{name}.{i}", m, k, float(x)) for (m, k, i), x in np.ndenumerate(value)]
        elif not isinstance(value, np.ndarray | list):
            rows.append((name, "", "", value))
        elif not name.endswith("_names"):
            rows += [
                (name, *((i, "") if name in _PER_AP else ("", i)), x) for i, x in enumerate(plain(value))
            ]
    check_size(len(rows), *most)
    out = io.StringIO()
    csv.writer(out).writerows([_HEADING, *((*row, aps.get(row[1]), users.get(row[2])) for row in rows)])
    file.write(out.getvalue().encode("utf-8-sig"))  # the mark tells Excel the encoding


def _read_csv(path: Path) -> Record:
    content = text.decode(path, None, [])
    reader = csv.reader(io.StringIO(content), delimiter=content.lstrip().replace('"', "", 2)[5])
    cells: dict[str, dict[tuple[int, ...], Any]] = {}
    for name, ap, user, value, *names in [row for row in reader if any(row)][1:]:
        name, _, served = name.partition(".")
        place = tuple(int(i) for i in (ap, user, served) if i)
        cells.setdefault(name, {})[place] = value if name in _WORDS else text.number(value)
        for key, i, label in zip(("ap_names", "user_names"), (ap, user), names, strict=False):
            if i:
                cells.setdefault(key, {})[int(i),] = label.removeprefix("'")
    record: Record = {}
    for name, found in cells.items():
        shape = tuple(max(axis) + 1 for axis in zip(*found, strict=True))
        if len(found) != np.prod(shape) or None in found.values():
            raise FileError(f"some values of {name!r} are missing or not numbers")
        values = np.array([found[place] for place in np.ndindex(shape)]).reshape(shape)
        if not name.endswith("_names") or any(values):
            record[name] = np.flatnonzero(values) if name == "active" else values.tolist()
    return record


def _write_mat(file: BinaryIO, record: Record) -> None:
    from scipy.io import savemat

    variables = {  # doubles, as MATLAB's arithmetic on integers rounds
        name: value if name in _WORDS else np.array(value, dtype=object if name.endswith("_names") else float)
        for name, value in record.items()
    }
    if "active" in record:
        variables["is_active"] = active_mask(record["active"], len(record["gain"]))
    savemat(file, variables, oned_as="column")


def _read_mat(path: Path) -> Record:
    from scipy.io import loadmat

    with parsing("a .mat file"), path.open("rb") as file:
        sizes = {name: size for name, *_, size in matlab.contents(path)}
        if not {*STAMP, "tau_p"} <= sizes.keys():
            return {}
        check_size(sum(sizes.values()), errors.ARRAY_BYTES, "bytes, unpacked")
        record = {name: value for name, value in loadmat(file).items() if not name.startswith("__")}
    for name, value in record.items():
        if name.endswith("_names"):
            record[name] = ["".join(item.ravel()) for item in value.ravel()]
        elif name in _PER_AP + PER_USER:
            record[name] = value.ravel()
        elif name not in _PER_LINK + _MOMENTS and value.size == 1:
            record[name] = value.item()
    return record
