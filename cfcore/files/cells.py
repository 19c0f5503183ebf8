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
from cfcore.model.checks import Floats, Mask

if TYPE_CHECKING:
    from pandas import DataFrame

# With more candidates than these, a few German names can pass for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
NO_VALUE = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL", "None"]
_SIGNS = str.maketrans({"−": "-", "–": "-", "∞": "inf", "D": "e", "%": None})
# Marks that can only part thousands. In 1,234 or 1.234 the mark is a decimal one.
_GROUPED = re.compile(r"(?![-+]?\d+[.,]\d+$)[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


class Text(NamedTuple):
    """A table as text, and its separator if that is known."""

    content: str
    separator: str | None = None


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text in these bytes, with plain line ends."""
    from charset_normalizer import from_bytes

    if encoding is None:
        found = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0).best()
        if found is None:
            raise FileError("is not Unicode or Windows-1252 text", Fix("if it is other text", encoding=...))
        text = str(found)
    else:
        with parsing(f"{encoding} text"):
            text = data.decode(encoding)
    return io.StringIO(text.removeprefix("\ufeff"), newline=None).read()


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

    lines = [line[:500].replace("−", "-") for line in text[:2_000_000].splitlines()[:200] if line.strip()]
    dialect = Sniffer().sniff("\n".join(lines[-20:]), delimiters=list(",;\t| "))  # titles are above
    return (dialect and dialect.delimiter) or ","


def split(text: str, between: str, width: int, **keywords: Any) -> "DataFrame":
    """The cells of a table of at most `width` columns, with one row for each line. The rest goes to pandas."""
    import pandas as pd

    with parsing("a table"):
        return pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if between == " " else between,
            names=range(width),
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            low_memory=False,
            **keywords,
        )


def most_cells(lines: list[str], between: str) -> int:
    """A bound on the number of cells in any of these lines."""
    if between == " ":
        return max(len(line.split()) for line in lines)
    return max(line.count(between) for line in lines) + 1


def sheets(path: Path) -> dict[str, Text]:
    """The sheets of a workbook as text. Of a formula, they have the value that was last stored."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        unpacked = sum(item.file_size for item in archive.infolist())
    check_size(unpacked, errors.TABLE_BYTES, "bytes, unpacked")
    found = {}
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles and extensions
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # the stated ones are often wrong
            text = io.StringIO()
            writer = csv.writer(text, lineterminator="\n")
            for row in sheet.iter_rows(values_only=True):
                writer.writerow(["" if cell is None else str(cell).replace("\n", " ") for cell in row])
                check_size(text.tell(), errors.TABLE_BYTES, "bytes of text")
            found[sheet.title] = Text(text.getvalue(), ",")
    return found


def read_cells(path: Path, sheet: str | None = None, encoding: str | None = None) -> "DataFrame":
    """Every cell of a text table, or of a workbook's first sheet or another, as text."""
    if zipfile.is_zipfile(path):
        with parsing("a workbook"):
            book = sheets(path)
            content, between = book[sheet or next(iter(book))]
    else:
        content, between = Text(read_text(path, encoding))
    between = between or separator(content)
    return split(content, between, most_cells(content.split("\n"), between), dtype=str, na_filter=False)


def numbers(cells: Any) -> tuple[Floats, Mask]:
    """The value of each cell of text, and whether it is a word. Words and empty cells are NaN.

    >>> numbers(["−80,5", "-67.625", "1.234,5", "N/A", "AP 1"])
    (array([ -80.5  ,  -67.625, 1234.5  ,      nan,      nan]), array([False, False, False, False,  True]))
    """
    import pandas as pd

    cells = np.asarray(cells, dtype=object)
    codes, distinct = pd.factorize(cells.ravel())
    values = pd.to_numeric([_plain(cell) for cell in distinct], errors="coerce").astype(float)
    is_word = np.isnan(values) & ~pd.Index(distinct).isin(NO_VALUE)
    return values[codes].reshape(cells.shape), is_word[codes].reshape(cells.shape)


def _plain(cell: str) -> str:
    """A number as Python writes it."""
    cell = cell.translate(_SIGNS).strip()
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    return cell.replace(",", ".")


def typed_numbers(text: str) -> Floats | None:
    """The numbers in a list such as ``1,2,1.5`` or ``[50%, 75%]``, or None if it is other text."""
    words = re.split(r"[,;\s]+", text.replace("%", "").replace("−", "-").strip("[], "))
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return None
