"""From the bytes of a text file to rows of cells, and from a cell to a number."""

import csv
import gzip
import io
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from cfcore.files import errors
from cfcore.files.errors import FileError, check_size

Lines = Iterator[tuple[int, list[str]]]  # each row's number in the file, from 1, and its cells

_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")  # by a byte-order mark
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "∞": "inf", ",": ".", "d": "e", "_": "?"})
_NO_VALUE = {"", "na", "n/a", "#n/a", "<na>", "null", "none"}
_GROUPED = re.compile(  # beyond doubt, unlike 1,234 or the address 192.168.100.101
    r"(?![-+]?\d+[.,]\d+$|(\d+\.){3}\d+$)[-+]?[1-9]\d{0,2}(?P<mark>[\s'’.,])\d{3}((?P=mark)\d{3})*"
    r"((?!(?P=mark))[.,]\d+)?"
)


def ungrouped(cell: str) -> str:
    """A number without the marks that part its thousands."""
    return cell.replace(found["mark"], "") if (found := _GROUPED.fullmatch(cell)) else cell


@lru_cache(4096)
def number(cell: str) -> float | None:
    """A cell's value: NaN if it is empty or says so, and None if it is other text.

    >>> number("−80,5"), number("1.0D-09"), number("N/A"), number("AP 1"), number("-67.625")
    (-80.5, 1e-09, nan, None, -67.625)
    """
    cell = unicodedata.normalize("NFKC", cell).strip().lower()
    try:
        return float("nan" if cell in _NO_VALUE else ungrouped(cell).translate(_SIGNS))
    except ValueError:
        return None


def counted(n: int, thing: str) -> str:
    """As in ``1 AP`` and ``2 APs``."""
    return f"{n} {thing}" if n == 1 else f"{n} {thing}s"


def decode(path: Path, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, which may be gzipped."""
    check_size(path.stat().st_size, errors.TABLE_BYTES, "bytes of text")
    if (data := path.read_bytes()).startswith(b"\x1f\x8b"):
        with errors.parsing("gzip"), gzip.open(path) as unpacked:
            data = unpacked.read(errors.TABLE_BYTES + 1)
        check_size(len(data), errors.TABLE_BYTES, "bytes of text, unpacked")
    encoding = next((name for name in _MARKED if data.startswith("\ufeff".encode(name))), encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and abs(even - odd) > len(data[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(f"--encoding {encoding} is not a known encoding") from None
    except UnicodeError as error:
        if encoding:
            raise FileError(f"is not valid {encoding} text ({error})") from None
        legacy = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        text = data.decode(errors="surrogateescape").translate(legacy)  # joined files may mix the two
        notes.append("The text is not UTF-8 and was read as Windows-1252. If it is not, give --encoding.")
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"[\0-\x08]", text[:4096]):
        raise FileError("is neither text nor a .mat, .npy, .npz, .xlsx or HDF5 file")
    return text


def split(text: str) -> Lines:
    """The rows of a table whose cells are parted by tabs, semicolons, bars, commas or spaces."""
    check_size(text.count("\n"), errors.TABLE_ROWS, "rows")
    check_size(max(map(text.count, "\t;|,")), errors.TABLE_CELLS, "cells")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        return _rows(text[declared.end() - 1 :], declared[1])
    sample = [line[:2000] for line in islice(filter(str.strip, io.StringIO(text[:2_000_000])), 200)]
    sample = [line for line in sample if line[0] not in "#%"][-20:] or sample

    def tally(delimiter: str) -> tuple[int, int, int]:
        rows = [cells for line in sample for _, cells in _rows(line, delimiter, strict=False) if cells[1:]]
        values = [number(cell) for cells in rows for cell in cells if cell.strip()]
        uncut = sum(len(re.findall(r"\S[\t;|](?=\S)", cell)) for cells in rows for cell in cells)
        return len(rows), len(values) - 2 * values.count(None) - 2 * uncut, values.count(None)

    tallies = {delimiter: tally(delimiter) for delimiter in "\t;|, "}
    common = [d for d in "\t;|," if tallies[d][0] >= len(sample) / 2 and tallies[d][1] >= 0]
    best = max(common, key=lambda d: tallies[d][1], default=None)
    spaced, _, words = tallies.pop(" ")
    if best is None or (best == "," and spaced == len(sample) and not words):  # as in "80,5 91,2"
        most = max(tallies, key=lambda d: tallies[d][0])
        best = most if best is None and tallies[most][0] > len(sample) / 2 else " "
    if best == " ":
        blank = np.frombuffer(text.encode(errors="replace"), np.uint8) <= ord(" ")
        check_size(int(np.count_nonzero(blank[1:] > blank[:-1])), errors.TABLE_CELLS, "cells")
    return _rows(text, best)


def _rows(text: str, delimiter: str, strict: bool = True) -> Lines:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if delimiter == " " and cells[:1] in (["#"], ["%"]) and any(number(cell) for cell in cells):
                cells = [" ".join(cells)]  # a comment, and no header
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            problem = f"row {start} cannot be split into cells. Is a quote left open? ({error})"
            raise FileError(problem) from None
