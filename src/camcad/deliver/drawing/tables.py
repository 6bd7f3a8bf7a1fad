"""Lays out the tables on a sheet's right-hand side. Sizes are paper millimetres."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from camcad.bodies.keyway import KEYWAY
from camcad.checks import Check, cells, failed, part_title
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.title_block import MARGIN, TABLES_LEFT, TABLES_RIGHT, TITLE_BLOCK_TOP
from camcad.errors import DesignError
from camcad.export.drawing.sheet import PAPER, Label, Sheet, Stroke, text_width, wrapped
from camcad.figures import LENGTH
from camcad.units import Units

_TEXT_HEIGHT = 2.5
_LINE_SPACINGS = (5.0, 4.5, 4.0, 3.7)  # The first of these at which all the tables fit is used.

Rows = Sequence[Sequence[str]]


def check_rows(checks: Sequence[Check], role: str, units: Units) -> list[Rows]:
    """Return up to three versions of the table of checks for one part's sheet, each shorter than the one before.

    The first gives every check in full. The others give only the failed checks and the part's own in full: the second
    names the rest, and the third leaves them to the report.
    """
    not_failed = [check for check in checks if check.status != "fail"]
    own = [check for check in not_failed if check.part in (role, "")]
    others = [check for check in not_failed if check.part not in (role, "")]
    full = [_check_row(check, units) for check in checks]
    if not others:
        return [full]
    short = [_check_row(check, units) for check in (*failed(checks), *own)]
    grouped_names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for check in others:
        status = cells(check, units)[-1]
        grouped_names[part_title(check.part), status].append(check.name)
    named = [[part, status, "; ".join(names)] for (part, status), names in grouped_names.items()]
    return [full, [*short, *named], [*short, ["The other parts' checks", "none fails", "They are in the report."]]]


def _check_row(check: Check, units: Units) -> list[str]:
    title, value, limit, _, status = cells(check, units)
    return [title, status, f"{value}; {limit}"]


def _limit_text(size: float, units: Units) -> str:
    """Format a limit of size. In millimetres it has three decimals, or four if it ends in half a micrometre."""
    metric_decimals = 3 if round(size, 3) == round(size, 6) else 4
    decimals = 5 if units == "inch" else metric_decimals
    return f"{LENGTH.of(size, units).value:.{decimals}f}"


def _tables(datasheet: Datasheet, checks: Rows, units: Units, *, has_axis: bool) -> Iterator[tuple[str, Rows]]:
    """Yield the title and the rows of each table, from the top of the sheet down. A table may have no rows."""
    plan = "Take the contours from the DXF or STEP file."
    if has_axis:
        plan += " The 0° mark is on its +X."
    if datasheet.follower:
        plan += " The follower is shown at cam angle 0."
    fits = [
        (
            f"{'Keyway' if fit.feature == KEYWAY else fit.layer.capitalize()} "
            f"{fit.name}{', when finished' if fit.has_allowance else ''}",
            f"{_limit_text(fit.lower, units)} to {_limit_text(fit.upper, units)}",
        )
        for fit in datasheet.fits
    ]
    yield "Notes", [(f"{number}.", note) for number, note in enumerate(datasheet.drawing.notes or (), 1)]
    yield "Design", [*datasheet.rows, ("Plan", plan)]
    yield "Fits", fits
    yield "Checks", checks
    yield "Inspection", datasheet.sizes
    yield "Motion", datasheet.motion
    yield "The follower's position", datasheet.positions


def add_tables(sheet: Sheet, datasheet: Datasheet, checks: Sequence[Rows], *, has_axis: bool) -> None:
    """Add the tables, with the fullest version of the `checks` and the widest line spacing at which all of them fit.

    Whatever does not fit even in the tightest layout is left to the report, unless the shop needs it.
    """
    for check_table, spacing in product(checks, _LINE_SPACINGS):
        tables = [table for table in _tables(datasheet, check_table, sheet.units, has_axis=has_axis) if table[1]]
        column = _Column(spacing)
        # The table of positions would have gaps if it were cut short, so it is added whole or not at all.
        added = (column.add_table(title, rows, must_be_whole=rows is datasheet.positions) for title, rows in tables)
        cut_short = next((title for (title, _), is_whole in zip(tables, added, strict=True) if not is_whole), None)
        if cut_short is None:
            break
    else:
        if cut_short in ("Notes", "Design", "Fits"):
            raise DesignError(
                "the notes, the sizes and the fits do not all fit on the drawing. Use fewer or shorter notes."
            )
        column.add_line(["The rest is in the report and the CSV table."], [TABLES_LEFT])
    sheet.labels += column.labels
    sheet.strokes += column.strokes


class _Column:
    """The space above the title block, which is filled from the top."""

    def __init__(self, spacing: float) -> None:
        self._spacing, self._y = spacing, PAPER.imag - MARGIN - 1
        self.labels: list[Label] = []
        self.strokes: list[Stroke] = []

    def _has_room(self, lines: int) -> bool:
        return self._y - self._spacing * lines >= TITLE_BLOCK_TOP + self._spacing + 3

    def add_line(self, texts: Sequence[str], starts: Sequence[float], height: float = _TEXT_HEIGHT) -> None:
        """Move down one line, and add the texts there. Each starts at its x in `starts`."""
        self._y -= self._spacing
        self.labels += [
            Label(text, complex(x, self._y), height) for text, x in zip(texts, starts, strict=False) if text
        ]

    def add_table(self, title: str, rows: Rows, *, must_be_whole: bool) -> bool:
        """Add as much of a table as fits. Return whether that was all of it."""
        least_rows = len(rows) if must_be_whole else 1
        if not self._has_room(2 + least_rows):
            return False
        self._y -= 2
        self.add_line([title], [TABLES_LEFT], 3.0)
        self.strokes.append(Stroke(np.array([TABLES_LEFT, TABLES_RIGHT]) + 1j * (self._y - 1.4)))
        self._y -= 0.8
        # A column is as wide as its longest text, up to 75 mm. The last one takes all the width that is left.
        widths = [min(max(text_width(row[at], _TEXT_HEIGHT) for row in rows), 75) + 4 for at in range(len(rows[0]))]
        starts = TABLES_LEFT + np.append(0, np.cumsum(widths[:-1]))
        text_widths = (np.diff([*starts, TABLES_RIGHT]) - 2).tolist()
        for row in rows:
            texts = [wrapped(cell, width, _TEXT_HEIGHT) for cell, width in zip(row, text_widths, strict=True)]
            lines = max(map(len, texts))
            if not self._has_room(lines):
                return False
            for at in range(lines):
                self.add_line([cell[at] if at < len(cell) else "" for cell in texts], starts.tolist())
        return True
