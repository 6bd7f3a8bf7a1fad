"""The rows of a table, from text or a workbook, as people have them."""

import csv
import io
import json
import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from camcad.errors import JobError, error_context, nearest_hint
from camcad.files import MEGABYTE, decoded, read_bytes

MAX_ROWS = 20_000
MAX_BYTES = 10 * MEGABYTE
_MOST_COLUMNS = 64
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?|[0-9]*[.,][0-9]+)(?:e[+-]?[0-9]+)?)\s*(°|deg|mm|in|\")?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[{]([-+0-9.,;eE \t]{3,200})[)\]}]")
_LEAST_ROWS = 8


class Row(NamedTuple):
    line: int
    cells: list[str]
    numbers: list[float | None]

    @property
    def shape(self) -> tuple[int, ...]:
        """The columns that hold numbers."""
        return tuple(index for index, number in enumerate(self.numbers) if number is not None)


def read_rows(path: Path, sheet: str | None) -> list[Row]:
    data = read_bytes(path, MAX_BYTES)
    with error_context(path.name):
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise JobError("it is in the old .xls format. Save it as .xlsx or as CSV.")
        if data.startswith(b"PK"):
            return _table_among(_sheets(data), sheet)
        if sheet is not None:
            raise JobError("it is no workbook, so it has no sheets. Remove `sheet`.")
        return _text_rows(decoded(data))


def _row(line: int, cells: list[str]) -> Row:
    cells = [cell.strip().replace("−", "-") for cell in cells[:_MOST_COLUMNS]]
    found = [_NUMBER.fullmatch(cell) if len(cell) < 40 else None for cell in cells]
    return Row(line, cells, [float(each[1].replace(",", ".")) if each else None for each in found])


def too_long() -> JobError:
    return JobError(f"it has more than the limit of {MAX_ROWS} rows. Keep every second or tenth one.")


def _sheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    found = {}
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 10 * MAX_BYTES:
            raise too_long()
        with warnings.catch_warnings():  # about styles and extensions, which say nothing of the numbers
            warnings.simplefilter("ignore")
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                cells = islice(sheet.iter_rows(values_only=True, max_col=_MOST_COLUMNS), 3 * MAX_ROWS)
                found[sheet.title] = [
                    _row(line, ["" if cell is None else str(cell) for cell in row])
                    for line, row in enumerate(cells, 1)
                    if any(cell is not None for cell in row)
                ]
    except JobError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise JobError(f"it is not a readable .xlsx workbook ({error}). Save it again, or as CSV.") from None
    return found


def _table_among(sheets: dict[str, list[Row]], name: str | None) -> list[Row]:
    """The sheet of that name, or the only one that holds a table. Settings have a label in most rows."""
    if name is not None:
        for title, rows in sheets.items():
            if title.strip().casefold() == name.strip().casefold():
                return rows
        raise JobError(f"it has no sheet {name[:40]!r}.{nearest_hint(name, sheets)}")

    def length(rows: list[Row]) -> int:
        plain = [row for row in rows if len(row.shape) == sum(map(bool, row.cells))]
        return max(sum(len(row.shape) > 1 for row in plain), len(plain) * (len(plain) >= 360))

    tables = [title for title, rows in sheets.items() if length(rows) >= _LEAST_ROWS]
    if len(tables) > 1:
        listed = ", ".join(repr(title[:40]) for title in tables[:12])
        raise JobError(f"its sheets {listed} each hold a table. Name one, as in sheet = {json.dumps(tables[0])}.")
    return (
        sheets[tables[0]]
        if tables
        else max(sheets.values(), key=lambda rows: sum(len(x.shape) > 1 for x in rows), default=[])
    )


def _unbracketed(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """If the rows stand in brackets, as in OpenFOAM or JSON: those rows, and the words round them."""
    groups = [
        [each for each in _BRACKETED.findall(line) if len(re.split("[,;\\s]+", each.strip())) > 1] for _, line in lines
    ]
    bare = sum(
        not own and bool(re.fullmatch(r"[-+0-9.,;eE\s]*[0-9]\s*", line[:200]))
        for own, (_, line) in zip(groups, lines, strict=True)
    )
    if sum(map(len, groups)) < max(_LEAST_ROWS, bare):
        return lines
    return [
        (number, each.strip())
        for own, (number, line) in zip(groups, lines, strict=True)
        for each in own or [line] * (not re.fullmatch(r"[0-9]*[\s()\[\]{};,]*", line[:200].strip()))
    ]


def _text_rows(text: str) -> list[Row]:
    lines = [
        (number, line.strip(" \u00a0"))
        for number, line in enumerate(text.replace("\0", "").split("\n"), 1)
        if line.strip()
    ]
    lines = _unbracketed(lines) if len(lines) <= MAX_ROWS + 200 else lines
    if len(lines) > MAX_ROWS + 200:
        raise too_long()

    def rows(delimiter: str, some: list[tuple[int, str]]) -> list[Row]:
        def cells(line: str) -> list[str]:
            if delimiter == " ":  # a unit belongs to the word before it
                if "  " in line and not _NUMBER.match(line):  # titles of several words
                    return re.split(r"\s{2,}", line.strip()[:2000])
                return re.split(r"\s+(?![\s(\[°]|(?:mm|in|deg)\b)", line.strip()[:2000])
            return next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))

        return [_row(number, cells(line)) for number, line in some]

    middle = lines[len(lines) // 4 :: len(lines) // 60 + 1]
    for delimiter in "\t; ,":
        tried = rows(delimiter, middle)
        if sum(len(row.shape) >= 2 for row in tried) > len(tried) / 2 and not (
            delimiter == "," and _decimal_commas(lines)
        ):
            return rows(delimiter, lines)
    return rows("\t", [(number, line.strip(";,\t")) for number, line in lines])


def _decimal_commas(lines: list[tuple[int, str]]) -> bool:
    """Whether lines such as 3,25 are one number each: if they were two, the first would run one way."""
    numeric = [line for _, line in lines if re.fullmatch(r"[-+0-9.,;\s\"]*[0-9][-+0-9.,;\s\"]*", line)]
    if not all(re.fullmatch(r"-?[0-9]+(,[0-9]+)?", line) for line in numeric):
        return False
    firsts = [line.partition(",")[0] for line in numeric]
    return len(set(firsts)) < len(firsts) - 1
