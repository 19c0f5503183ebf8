"""cfcore's own files: a network and its solution as .json, .csv or .mat."""

import csv
import io
import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from cfcore import disk
from cfcore.disk import FilePath, plain
from cfcore.files import cells, errors
from cfcore.files.errors import FileError, check_size, parsing
from cfcore.model import Moments, Network
from cfcore.model.checks import active_mask, real_array
from cfcore.model.network import KEYWORDS, PER_AP, PER_USER

if TYPE_CHECKING:
    from cfcore.allocation import Solution

FORMAT = "cfcore"
VERSION = 3  # 2 added the moments, and 3 the notes and _SINCE_3
SUFFIXES = (".json", ".csv", ".mat")

Record = dict[str, Any]  # fields by name, flat

_SINCE_3 = ("fronthaul_power", "antenna_power", "sleep_power")
_VECTORS = (*PER_AP, *PER_USER, "active", "se")
_MOMENTS = ("moment_mean_real", "moment_mean_imag", "moment_power")  # each [AP, user who hears, user served]
_WORDS = ("format", "status", "precoder")
_TEXTS = ("ap_names", "user_names", "notes")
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
    notes: Sequence[str] = (),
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
    ap_names, user_names, notes : sequence of str, optional
        `cfcore.files.read` returns them. The notes are for what was assumed in making the network.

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
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    record = {"format": FORMAT, "version": VERSION} | (vars(solution) if solution else {})
    record |= {name: getattr(net, name) for name in ("gain", *KEYWORDS)}
    record["fixed_power_given"] = int(net.fixed_power_given)
    if net.moments is not None:
        record |= zip(
            _MOMENTS, (net.moments.mean.real, net.moments.mean.imag, net.moments.power), strict=True
        )
    for key, words in zip(_TEXTS, (ap_names, user_names, notes), strict=True):
        if len(words):
            record[key] = list(map(str, words))
    texts(record, net)
    if solution:
        _solution(record, net)
    with disk.replacing(path) as file:
        {".json": _write_json, ".csv": _write_csv, ".mat": _write_mat}[suffix](file, record)
        if suffix != ".mat":
            check_size(file.tell(), errors.TABLE_BYTES, "bytes of text (.mat takes more)")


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
    keywords = {name: record[name] for name in ("gain", *KEYWORDS) if name in record}
    try:
        if _MOMENTS[0] in record:  # MATLAB drops trailing axes of length 1
            real, imag, power = (np.atleast_3d(real_array(name, record[name], -np.inf)) for name in _MOMENTS)
            if real.shape != imag.shape:
                raise ValueError(f"{_MOMENTS[0]} has shape {real.shape}, and {_MOMENTS[1]} {imag.shape}")
            keywords["moments"] = Moments(real + 1j * imag, power)
        net = Network(**keywords)
    except ValueError as error:
        raise FileError(str(error)) from None
    # The file's watts hold in any case. They follow the antennas from here on only if they do so now.
    following = net.replace(fixed_power=None)
    is_same = np.array_equal(following.fixed_power, net.fixed_power)
    return following if is_same and not record.get("fixed_power_given") else net


def texts(record: Record, net: Network) -> tuple[list[str], ...]:
    """The names of the APs and of the users, and the notes."""
    found = tuple(list(map(str, record.get(key) or ())) for key in _TEXTS)
    for key, words, size in zip(_TEXTS, found, net.gain.shape, strict=False):
        if len(words) not in (0, size):
            raise FileError(f"{key} must hold {size} names, got {len(words)}")
    return found


def read_record(path: Path) -> Record | None:
    """The fields in one of cfcore's own files. None for any other file."""
    with path.open("rb") as file:
        head = file.read(256)
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    record = {}
    with parsing("a file that cfcore saved"):
        if head.startswith(b"MATLAB 5") and head[124:128] != b"\0\2IM":  # not HDF5
            record = _read_mat(path)
        elif start.startswith(b"{") and f'"{FORMAT}"' in (text := cells.read_text(path)):
            record = json.loads(text)
        elif re.match(rb'"?field\W+ap\W+user\W+value', start):
            record = _read_csv(path)
    if record.get("format") != FORMAT:
        return None
    if record.get("version") not in range(1, VERSION + 1):
        raise FileError(f"has format version {record.get('version')}, later than {VERSION}. Upgrade cfcore")
    needed = [name for name in ("gain", *KEYWORDS) if name not in _SINCE_3]
    if record["version"] == 2 or record.keys() & {*_MOMENTS}:
        needed += _MOMENTS
    if record["version"] > 2:
        needed.append("fixed_power_given")
    if lacking := [name for name in needed if name not in record]:
        raise FileError(f"lacks the field {lacking[0]!r}. What cfcore solve prints holds no network")
    return record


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


def _as_text(words: str) -> str:
    return f"'{words}" if _NOT_TEXT.match(words) else words


def _write_csv(file: BinaryIO, record: Record) -> None:
    aps, users, notes = (dict(enumerate(map(_as_text, record.get(key, ())))) for key in _TEXTS)
    record = {name: value for name, value in record.items() if name not in _TEXTS}
    if "active" in record:
        record["active"] = active_mask(record["active"], len(record["gain"])).astype(int)
    check_size(
        sum(map(np.size, record.values())), errors.TABLE_CELLS // 8, "rows in a .csv (.mat takes more)"
    )
    rows: list[tuple[str, Any, Any, Any]] = []
    for name, value in sorted(record.items(), key=lambda item: np.ndim(item[1])):
        for at, number in np.ndenumerate(value):
            if len(at) == 1:
                at = (at[0], "") if name in (*PER_AP, "active") else ("", at[0])
            ap, user, *served = at or ("", "")
            rows.append((".".join([name, *map(str, served)]), ap, user, number.item()))
    rows += [(f"notes.{i}", "", "", note) for i, note in notes.items()]
    out = io.StringIO()
    csv.writer(out).writerows([_HEADING, *((*row, aps.get(row[1]), users.get(row[2])) for row in rows)])
    file.write(out.getvalue().encode("utf-8-sig"))  # the mark tells Excel the encoding


def _read_csv(path: Path) -> Record:
    content = cells.read_text(path)
    rows = csv.reader(io.StringIO(content), delimiter=content.lstrip().replace('"', "", 2)[len("field")])
    found: dict[str, dict[tuple[int, ...], Any]] = {}
    for name, ap, user, value, *labels in [row for row in rows if any(row)][1:]:
        name, _, served = name.partition(".")
        at = tuple(int(i) for i in (ap, user, served) if i)
        is_text = name in (*_WORDS, "notes")
        found.setdefault(name, {})[at] = (
            value.removeprefix("'") if is_text else float(value.replace(",", "."))
        )
        for key, i, label in zip(_TEXTS, (ap, user), labels, strict=False):
            if i:
                found.setdefault(key, {})[int(i),] = label.removeprefix("'")
    record: Record = {}
    for name, entries in found.items():
        shape = tuple(max(axis) + 1 for axis in zip(*entries, strict=True))
        if len(entries) != np.prod(shape):
            raise FileError(f"some values of {name!r} are missing")
        values = np.array([entries[at] for at in np.ndindex(shape)]).reshape(shape)
        if name not in _TEXTS or any(values):
            record[name] = np.flatnonzero(values) if name == "active" else values.tolist()
    return record


def _write_mat(file: BinaryIO, record: Record) -> None:
    from scipy.io import savemat

    variables = {  # doubles, as MATLAB's arithmetic on integers rounds
        name: value if name in _WORDS else np.array(value, dtype=object if name in _TEXTS else float)
        for name, value in record.items()
    }
    if "active" in record:
        variables["is_active"] = active_mask(record["active"], len(record["gain"]))
    savemat(file, variables, oned_as="column")


def _read_mat(path: Path) -> Record:
    from scipy.io import loadmat, whosmat

    with parsing("a .mat file"), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if not np.array_equal(loadmat(file, variable_names=["format"]).get("format"), [FORMAT]):
            return {}
        check_size(max(np.prod(shape) for _, shape, _ in whosmat(file)), errors.ARRAY_NUMBERS, "numbers")
        record = {name: value for name, value in loadmat(file).items() if not name.startswith("__")}
    for name, value in record.items():
        if name in _TEXTS:
            record[name] = ["".join(item.ravel()) for item in value.ravel()]
        elif name in _VECTORS:
            record[name] = value.ravel()
        elif name not in ("gain", "rho", *_MOMENTS) and value.size == 1:
            record[name] = value.item()
    return record
