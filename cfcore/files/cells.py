"""From the bytes of a table to its cells, and from cells to numbers. Libraries do each step."""

import csv
import gzip
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cfcore.files import errors
from cfcore.files.errors import FileError, Fix, check_size, parsing
from cfcore.model.checks import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

# With more candidates than these, a few German names can pass for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_SIGNS = str.maketrans({"–": "-", "∞": "inf", "D": "e", "%": None})
# Marks that can only part thousands. In 1,234 or 1.234 the mark is a decimal one.
_GROUPED = re.compile(r"(?![-+]?\d+[.,]\d+$)[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


class Text(NamedTuple):
    """A table as text, and its separator if that is known."""

    content: str
    separator: str | None = None


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text in these bytes, with plain line ends."""
    from charset_normalizer import from_bytes

    text: object
    if encoding:
        with parsing(f"{encoding} text"):
            text = data.decode(encoding)
    else:
        matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=99)
        # It ranks by how much each looks like prose, and would take UTF-8's 1e−9 for Windows-1252.
        text = min(matches, key=lambda match: match.encoding != "utf_8" or b"\0" in data, default=None)
    if text is None:
        raise FileError("is not Unicode or Windows-1252 text", Fix("if it is other text", encoding=...))
    return str(text).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, which may be gzipped."""
    check_size(path.stat().st_size, errors.TABLE_BYTES, "bytes of text")
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        with parsing("gzip"), gzip.open(path) as unpacked:
            data = unpacked.read(errors.TABLE_BYTES + 1)
        check_size(len(data), errors.TABLE_BYTES, "bytes of text, unpacked")
    return decode(data, encoding)


def separator(text: str) -> str:
    """The character between the cells. A space stands for any run of blanks."""
    from clevercsv import Sniffer

    lines = [line[:500] for line in text[:2_000_000].splitlines()[:200] if line.strip()]
    dialect = Sniffer().sniff("\n".join(lines[-20:]), delimiters=list(",;\t| "))  # titles are above
    return (dialect and dialect.delimiter) or ","


def split(lines: list[str], between: str, **keywords: Any) -> "DataFrame":
    """The cells in these lines, with columns that count from 1. The keywords go to pandas."""
    import pandas as pd

    width = max(len(line.split()) if between == " " else line.count(between) + 1 for line in lines)
    check_size(width * len(lines), errors.TABLE_CELLS, "cells")
    with parsing("a table"):
        return pd.read_csv(
            io.BytesIO("\n".join(lines).encode()),
            sep=r"\s+" if between == " " else between,
            names=range(1, width + 1),
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **keywords,
        )


def sheets(path: Path) -> dict[str, Text]:
    """The sheets of a workbook as text. Of a formula, they have the value that was last stored."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size(sum(item.file_size for item in archive.infolist()), errors.TABLE_BYTES, "bytes, unpacked")
    found = {}
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles and extensions
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # the stated ones are often wrong
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(sheet.iter_rows(values_only=True))
            found[sheet.title] = Text(text.getvalue(), ",")
    return found


def read_cells(path: Path) -> "DataFrame":
    """Every cell of a text table, or of a workbook's first sheet, as text."""
    with parsing("a table"):
        content, between = (
            next(iter(sheets(path).values())) if zipfile.is_zipfile(path) else Text(read_text(path))
        )
    return split(content.split("\n"), between or separator(content), dtype=str, na_filter=False)


def numbers(cells: Any) -> Floats:
    """The value of each cell in a row or column. It is NaN for a word or an empty cell.

    >>> numbers(["-80,5", "-67.625", "1.234,5", "AP 1"])
    array([ -80.5  ,  -67.625, 1234.5  ,      nan])
    """
    import pandas as pd

    codes, distinct = pd.factorize(np.asarray(cells), use_na_sentinel=False)
    return pd.to_numeric([_plain(str(cell)) for cell in distinct], errors="coerce").astype(float)[codes]


def _plain(cell: str) -> str:
    """A number as Python writes it."""
    cell = cell.translate(_SIGNS).strip()
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    return cell.replace(",", ".")


def typed_numbers(text: str) -> Floats | None:
    """The numbers in a list such as ``1,2,1.5`` or ``[50%, 75%]``, or None if it is other text."""
    try:
        return np.array(re.split(r"[,;\s%]+", text.replace("−", "-").strip("[],% ")), dtype=float)
    except ValueError:
        return None
