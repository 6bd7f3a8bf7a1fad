"""Finds the columns of numbers among a file's rows, and accounts for every row that is not read."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camcad.errors import JobError, error_context
from camcad.geometry.jet import Indices, Reals
from camcad.readers.rows import MAX_ROWS, Row, read_rows, too_many_rows_error
from camcad.readers.titles import Word, says, units_in

# This matches what stands in place of a lost number: a blank, NaN, a spreadsheet's error, or a garbled number.
_DAMAGED = re.compile(
    r"\W*|\W*(nan|n/?a|null|none|inf|err\w*)\W*|#[A-Z/0]+[!?]|[-+(]?[0-9][^:/]*|\D*[0-9]+[.,][0-9]+\D*", re.IGNORECASE
)
_MOST_LINES_NAMED = 6


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """One column of numbers. `values` has an entry for each row of its table, which is NaN where there is no number."""

    number: int  # Counted from 1.
    title: str
    values: Reals
    unit: float | None  # In millimetres, if the title or the first cell names one.

    def says(self, *words: Word) -> bool:
        """Tell whether the title says any of these."""
        return any(says(self.title, word) for word in words)

    @property
    def numbers(self) -> Reals:
        """The values without the gaps."""
        numbers: Reals = self.values[~np.isnan(self.values)]
        return numbers

    @property
    def label(self) -> str:
        """The column's number and its title, for messages."""
        return f"{self.number} {self.title[:40]!r}" if self.title else str(self.number)

    @property
    def preview(self) -> str:
        """The label with the first values and the range, by which a user can tell columns apart."""
        numbers = self.numbers + 0.0  # Adding zero turns -0 into 0.
        first = ", ".join(f"{value:g}" for value in numbers[:3])
        return f"{self.label} ({first}, ...; from {numbers.min():g} to {numbers.max():g})"


class LeftOut(NamedTuple):
    """Some lines of a file that hold numbers and were not used, and the reason in a few words."""

    lines: Sequence[int]
    reason: str

    def __str__(self) -> str:
        return f"{lines_text(self.lines)} ({self.reason})"


class DataRows(NamedTuple):
    """The rows of a table that hold the chosen columns."""

    indices: Indices  # Into each column's values.
    lines: Indices
    left_out: list[LeftOut]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class NumberTable:
    """A file's rows that are not blank, and its columns of numbers."""

    name: str
    rows: list[Row]
    columns: list[NumberColumn]
    usual: tuple[int, ...]  # The indices of the columns in which most rows have their numbers.
    notes: str  # All the text above the numbers, titles included.

    @property
    def has_titles(self) -> bool:
        return any(column.title for column in self.columns)

    @property
    def is_probe_log(self) -> bool:
        """Whether the rows are the touches in a control's log. Its titles then stand in no line of the file."""
        return self.rows[0].line == 0

    def column(self, number: int) -> NumberColumn:
        """Return the column that a user names by its number, or refuse a number that no column has."""
        for column in self.columns:
            if column.number == number:
                return column
        raise JobError(f"it has no numbers in column {number}. Choose among its columns: {self.preview}.")

    @property
    def preview(self) -> str:
        return "; ".join(column.preview for column in self.columns[:12])

    def unit_of(self, column: NumberColumn) -> float | None:
        """Return a column's unit in millimetres: its own, or else the only one that the notes name."""
        named = set(units_in(self.notes))
        return column.unit or (named.pop() if len(named) == 1 else None)

    def data_rows(self, columns: Sequence[NumberColumn], *, are_stated: bool, may_end_early: bool = False) -> DataRows:
        """Return the rows that have a number in each of the columns. Refuse a damaged row among them.

        Unless the columns `are_stated` by the user, a row with more numbers than the others counts as damaged.
        If the last column `may_end_early`, the rows beyond its ends do not.
        """
        used = tuple(column.number - 1 for column in columns)
        # A single column needs the rest of its row, to be told from a number among the notes.
        indices = _rows_with_numbers_in(self.rows, used if len(used) > 1 else (*used, *self.usual))
        if not indices:
            raise JobError(f"no row has a number in each of the columns {[column.number for column in columns]}.")
        first, last = indices[0], indices[-1]
        # A damaged row just beside the block might pass for a title or a footer.
        beside = 0 if may_end_early and self._is_blank_beside(first, last, used[-1]) else 1
        self._refuse_damage(range(first, last + 1), beside, used, counts_numbers=not are_stated)
        damaged = _damaged_lines(self.rows[:first][::-1], used) + _damaged_lines(self.rows[last + 1 :], used)
        lines = [self.rows[index].line for index in indices]
        accounted = {*lines, *damaged}
        if may_end_early:
            accounted |= {self.rows[index].line for index in _rows_with_numbers_in(self.rows, used[:-1])}
        others = [row.line for row in self.rows if row.line not in accounted and (row.numeric_columns or row.is_aside)]
        left_out = [LeftOut(damaged, "damaged"), LeftOut(others, "no whole row of the table")]
        warnings = [
            f"Line {line} of {self.name} has a number that cannot be read, and was left out." for line in damaged
        ]
        if aside := [row.line for row in self.rows if row.is_aside]:
            warnings.append(f"Rows of {self.name} that hold no measured point were left out: {lines_text(aside)}.")
        return DataRows(np.array(indices), np.array(lines), [each for each in left_out if each.lines], warnings)

    def _is_blank_beside(self, first: int, last: int, column: int) -> bool:
        """Tell whether a column is empty in the rows of numbers just outside these indices."""
        beside = [self.rows[index] for index in (first - 1, last + 1) if 0 <= index < len(self.rows)]
        return not any(row.numeric_columns and any(row.cells[column : column + 1]) for row in beside)

    def _refuse_damage(self, block: range, beside: int, used: tuple[int, ...], *, counts_numbers: bool) -> None:
        """Refuse a damaged row in the block, or among that many rows `beside` it."""
        # In a narrow table, a further number is most likely the fraction behind a decimal comma.
        is_narrow = len(self.columns) <= 2
        for index in range(max(block.start - beside, 0), min(block.stop + beside, len(self.rows))):
            row, is_inside = self.rows[index], block[0] < index < block[-1]
            if row.is_aside or row.cells[0].startswith(("#", "//")):
                continue
            if (is_inside or used[0] in row.numeric_columns) and not set(row.numeric_columns) >= set(used):
                raise JobError(
                    f"line {row.line} is not a row of numbers like the others: {' '.join(row.cells)[:60].strip()!r}. "
                    "Correct or remove it."
                )
            if is_inside and counts_numbers and is_narrow and len(row.numeric_columns) > len(self.usual):
                raise JobError(
                    f"line {row.line} has more numbers than the others. "
                    "Correct it; a decimal comma needs semicolons between the columns."
                )


def read_table(path: Path, sheet: str | None = None) -> NumberTable:
    """Read a text file, a control's log or one sheet of a workbook, and find its columns of numbers."""
    rows = [row for row in read_rows(path, sheet) if any(row.cells)]
    rows = [_set_aside(row) if _is_total(row) else row for row in _without_nominal_rows(rows)]
    with error_context(path.name):
        usual = _usual_numeric_columns(rows)
        full_rows = _rows_with_numbers_in(rows, usual)
        if len(full_rows) > MAX_ROWS:
            raise too_many_rows_error()
        if len(usual) > 12 and len(full_rows) < 6:
            raise JobError(
                "it has long rows of numbers, and only a few of them. Transpose it, so that each is a column."
            )
        for index in usual:
            _refuse_thousands_separators([rows[row].cells[index] for row in full_rows])
    above, first_row = [row for row in rows[: full_rows[0]] if not row.is_aside], rows[full_rows[0]]
    titles = _column_titles(above, first_row)
    counts = Counter(index for row in rows[full_rows[0] :] for index in row.numeric_columns)
    columns = []
    for index in sorted(counts):
        title = titles[index] if index < len(titles) else ""
        # A column with a title may be shorter than the rest, as one of two flanks is.
        if index not in usual and not (title and counts[index] >= len(full_rows) / 4):
            continue
        values = np.array([row.numbers[index] if index < len(row.numbers) else None for row in rows], float)
        units = units_in(title) or units_in(first_row.cells[index].lstrip("+-0123456789.,eE "))
        columns.append(NumberColumn(index + 1, title, values, units[-1] if units else None))
    notes = " ".join(cell for row in above for cell in row.cells)[:5000]
    return NumberTable(path.name, rows, columns, usual, notes)


def resolution(values: Reals) -> float:
    """Return the step that nearly all the values are rounded to, as the greatest common divisor of their differences.

    It is at most 1 % of their range, so that a few round numbers typed by hand are not taken as coarse.
    """
    counts = np.unique(np.round(values * 1e8).astype(np.int64))  # The values as whole multiples of 1e-8.
    step = np.gcd.reduce(counts - counts[0])
    if len(counts) >= 18:
        # A few values off the grid spoil the divisor of the whole, so the divisors of small batches are tried too.
        for batch in np.array_split(counts, min(len(counts) // 6, 12)):
            guess = np.gcd.reduce(batch - batch[0])
            if guess > step and np.count_nonzero((counts - batch[0]) % guess) <= max(1, len(counts) // 15):
                step = guess
    return float(min(step / 1e8, np.ptp(values) / 100))


def lines_text(lines: Sequence[int]) -> str:
    """Name some lines of a file, as in "lines 1, 5 and 9". Of many lines, only the first few are named."""
    named = [str(line) for line in sorted(lines)[:_MOST_LINES_NAMED]]
    if len(lines) == 1:
        return f"line {named[0]}"
    last = f"{len(lines) - len(named)} more" if len(lines) > len(named) else named.pop()
    return f"lines {', '.join(named)} and {last}"


def read_as_text(name: str, facts: Sequence[str], left_out: Sequence[object]) -> str:
    """Return the one line that says how a file was read, and what in it was left out."""
    rest = f"left out: {', '.join(map(str, left_out))}" if left_out else "nothing left out"
    return f"{name}: {'; '.join(facts)}; {rest}."


def _without_nominal_rows(rows: list[Row]) -> list[Row]:
    """Set aside the rows that are labelled as nominal values or as deviations, if as many others hold measured ones."""

    def is_nominal(row: Row) -> bool:
        label = " ".join(cell for cell, number in zip(row.cells, row.numbers, strict=True) if number is None)
        return says(label, Word.NOMINAL) or bool(re.search(r"(?i)^F\(|\b(dev|abw)", label))  # F( is a DMIS nominal.

    data = [row for row in rows if len(row.numeric_columns) > 1]
    nominal = {row.line for row in data if is_nominal(row)}
    if not 0.2 * len(data) <= len(nominal) < len(data):
        return rows
    return [_set_aside(row) if row.line in nominal else row for row in rows]


def _is_total(row: Row) -> bool:
    """Tell whether a row of several numbers is a spreadsheet's sum or mean of the others."""
    is_labelled = re.fullmatch(r"(?i)(total|sum|summe|mean|average|mittel\w*|min|max)\W*", row.cells[0])
    return bool(is_labelled) and len(row.numeric_columns) > 1


def _set_aside(row: Row) -> Row:
    return row._replace(numbers=[None] * len(row.cells), is_aside=True)


def _refuse_thousands_separators(cells: list[str]) -> None:
    """Refuse a column of whole numbers up to 999, whose larger ones look like 1,250 or 1.250."""
    grouped = [cell for cell in cells if re.fullmatch(r"-?[1-9][0-9]?[.,][0-9]{3}", cell)]
    whole = [abs(int(cell)) for cell in cells if re.fullmatch(r"-?[0-9]{1,3}", cell)]
    if grouped and len(grouped) + len(whole) == len(cells) and max(whole, default=0) >= 300:
        raise JobError(
            f"it has numbers such as {grouped[0]}, which may be thousands. Save it without separators in them."
        )


def _usual_numeric_columns(rows: list[Row]) -> tuple[int, ...]:
    """Return the commonest set of columns that hold numbers. Refuse a table without any numbers."""
    layouts = Counter(row.numeric_columns for row in rows if row.numeric_columns)
    if not layouts:
        unreadable = [cell for row in rows[len(rows) // 2 :] for cell in row.cells if re.search("[0-9]", cell)]
        example = f" that can be read, only such as {unreadable[0][:40]!r}" if unreadable else ""
        raise JobError(
            f"it holds no numbers{example}. "
            "Give two columns of plain numbers, such as -12.5, with the units in their titles."
        )
    return layouts.most_common(1)[0][0]


def _rows_with_numbers_in(rows: list[Row], columns: tuple[int, ...]) -> list[int]:
    """Return the indices of the rows that have a number in each of the columns."""
    return [index for index, row in enumerate(rows) if set(row.numeric_columns) >= set(columns)]


def _damaged_lines(outside: list[Row], used: tuple[int, ...]) -> list[int]:
    """Return the line numbers of the damaged rows of data next to the block of numbers. Refuse more than two.

    `outside` holds the rows above the block or those below it, nearest first.
    """

    def is_data(row: Row) -> bool:
        cells = [row.cells[column] for column in used if column < len(row.cells)]
        if len(cells) < len(used) or not all(map(_DAMAGED.fullmatch, cells)):
            return False
        has_number = bool(set(used) & set(row.numeric_columns)) or bool(re.match(r"[-+(]?[0-9]", cells[-1]))
        return has_number and bool(re.search("[0-9]", cells[-1]))

    damaged = list(takewhile(is_data, outside))
    if len(damaged) > 2:
        raise JobError(
            f"line {damaged[0].line} and {len(damaged) - 1} more have numbers that cannot be read: "
            f"{' '.join(damaged[0].cells)[:60].strip()!r}. Write them plainly, such as -12.5."
        )
    return [row.line for row in damaged]


def _column_titles(above: list[Row], first: Row) -> list[str]:
    """Return each column's title, from the two rows of text above the `first` row of numbers: names, and perhaps units.

    A row counts only if it is as wide as the table. Up to two damaged rows of data may lie between.
    """
    width = max(index for index, cell in enumerate(first.cells, 1) if cell)
    damaged = len(list(takewhile(lambda row: bool(row.numeric_columns), above[::-1][:2])))
    title_rows = [
        row
        for row in above[: len(above) - damaged][-2:]
        if not row.numeric_columns and any(row.cells[width - 1 : width]) and not any(row.cells[len(first.cells) :])
    ]
    return [" ".join(row.cells[column] for row in title_rows).strip() for column in range(width)]
