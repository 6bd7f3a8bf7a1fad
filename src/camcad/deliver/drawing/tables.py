"""The right-hand side of a sheet: its frame, its tables and its title block."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from camcad.checks import Check, cells, failed, part_title
from camcad.deliver.datasheet import Datasheet
from camcad.export.drawing.sheet import PAPER, Label, Sheet, Stroke, text_width
from camcad.figures import LENGTH
from camcad.units import Units

LEFT, RIGHT, EDGE = 258.0, PAPER.real - 10, 10.0
_HEIGHT = 2.5  # of the text
_PITCHES = (5.0, 4.5, 4.0, 3.7)  # from line to line: the first at which all tables have room
_BLOCK = 46.0  # the title block's height
Rows = Sequence[Sequence[str]]


def _box(low: complex, high: complex) -> Stroke:
    return Stroke(np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]), "FRAME")


def wrapped(words: str, width: float, height: float) -> list[str]:
    lines = [""]
    for word in words.split(" "):
        if lines[-1] and text_width(f"{lines[-1]} {word}", height) > width:
            lines.append("")
        for each in " " * bool(lines[-1]) + word:
            lines += [""] * (text_width(lines[-1] + each, height) > width)
            lines[-1] += each
    return lines


def add_title_block(sheet: Sheet, tolerance: float) -> None:
    top, width = EDGE + _BLOCK, (RIGHT - LEFT) / 3
    sheet.strokes += [
        _box(complex(2 * EDGE, EDGE), PAPER - complex(EDGE, EDGE)),
        _box(complex(LEFT, EDGE), complex(RIGHT, top)),
    ]
    height = next(
        x for x in (5, 3.5, 2.5, 1.8, 1.2) if len(wrapped(sheet.title, 3 * width - 4, x)) * 1.6 * x <= 13 or x == 1.2
    )
    for at, line in enumerate(wrapped(sheet.title, 3 * width - 4, height)):
        sheet.labels.append(Label(line, complex(LEFT + 2, top - 2 - height * (1 + 1.6 * at)), height))
    cells = {
        "Scale on A3": f"{sheet.scale:g}:1" if sheet.scale >= 1 else f"1:{1 / sheet.scale:g}",
        "Units": sheet.units,
        "Projection": "third angle",
        "Contours drawn within": LENGTH.text(tolerance, sheet.units),
        "Drawn by": "camcad",
        "Material": "",
        "General tolerances": "",
        "Checked by": "",
        "Date": "",
    }
    for at, (name, value) in enumerate(cells.items()):
        corner = complex(LEFT + width * (at % 3), EDGE + 10 * (2 - at // 3))
        sheet.strokes.append(_box(corner, corner + complex(width, 10))._replace(style="THIN"))
        sheet.labels += [Label(name, corner + 1.5 + 7j, 1.8), *[Label(value, corner + 1.5 + 1.6j)] * bool(value)]


def check_rows(checks: Sequence[Check], role: str, units: Units) -> list[Rows]:
    """List a design's checks for the sheet of one part in three ways, each shorter than the one before.

    The first gives all in full. The others do so for those that fail and for the part's own. The second names the
    rest, and the third leaves them to the report.
    """
    own = [check for check in checks if check.part in (role, "") and check.status != "fail"]
    full, short = ([_check_row(check, units) for check in each] for each in (checks, [*failed(checks), *own]))
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for check in checks:
        if check.part not in (role, "") and check.status != "fail":
            names[part_title(check.part), cells(check, units)[-1]].append(check.name)
    if not names:
        return [full]
    named = [[*heading, "; ".join(each)] for heading, each in names.items()]
    return [full, [*short, *named], [*short, ["The other parts' checks", "none fails", "They are in the report."]]]


def _check_row(check: Check, units: Units) -> list[str]:
    title, value, limit, _, status = cells(check, units)
    return [title, status, f"{value}; {limit}"]


def _limit_text(size: float, units: Units) -> str:
    """Word a limit of size. In millimetres it has three decimals, or four if it ends in half a micrometre."""
    decimals = 5 if units == "inch" else 3 if round(size, 3) == round(size, 6) else 4
    return f"{LENGTH.of(size, units).value:.{decimals}f}"


def _tables(datasheet: Datasheet, checks: Rows, units: Units, *, has_axis: bool) -> Iterator[tuple[str, Rows]]:
    plan = "Take the contours from the DXF or STEP file."
    if has_axis:
        plan += " The 0° mark is on its +X."
    if datasheet.follower:
        plan += " The follower is shown at cam angle 0."
    fits = [
        (
            f"{fit.layer.capitalize()} {fit.name}{', when finished' if fit.has_allowance else ''}",
            f"{_limit_text(fit.lower, units)} to {_limit_text(fit.upper, units)}",
        )
        for fit in datasheet.fits
    ]
    yield "Design", [*datasheet.rows, ("Plan", plan)]
    yield "Checks", checks
    yield "Fits", fits
    yield "Inspection", datasheet.sizes
    yield "Motion", datasheet.motion
    yield "The follower's position", datasheet.positions


def add_tables(sheet: Sheet, datasheet: Datasheet, checks: Sequence[Rows], *, has_axis: bool) -> None:
    """Set the tables as wide apart as there is room for. What still finds none is left to the report."""
    for listed, pitch in product(checks, _PITCHES):
        tables = [table for table in _tables(datasheet, listed, sheet.units, has_axis=has_axis) if table[1]]
        column = _Column(pitch)
        # A part of the table of positions would have gaps, so it is set whole or not at all.
        if all(column.add(title, rows, must_be_whole=rows is datasheet.positions) for title, rows in tables):
            break
    else:
        column.line(["The rest is in the report and the CSV table."], [LEFT])
    sheet.labels += column.labels
    sheet.strokes += column.strokes


class _Column:
    """The space above the title block, which is filled from the top."""

    def __init__(self, pitch: float) -> None:
        self._pitch, self._y = pitch, PAPER.imag - EDGE - 1
        self.labels: list[Label] = []
        self.strokes: list[Stroke] = []

    def _has_room(self, lines: int) -> bool:
        return self._y - self._pitch * lines >= EDGE + _BLOCK + self._pitch + 3

    def line(self, texts: Sequence[str], starts: Sequence[float], height: float = _HEIGHT) -> None:
        self._y -= self._pitch
        self.labels += [
            Label(text, complex(x, self._y), height) for text, x in zip(texts, starts, strict=False) if text
        ]

    def add(self, title: str, rows: Rows, *, must_be_whole: bool) -> bool:
        """Set as much of a table as there is room for. Return whether that was all of it."""
        if not self._has_room(2 + (len(rows) if must_be_whole else 1)):
            return False
        self._y -= 2
        self.line([title], [LEFT], 3.0)
        self.strokes.append(Stroke(np.array([LEFT, RIGHT]) + 1j * (self._y - 1.4)))
        self._y -= 0.8
        widths = [min(max(text_width(row[at], _HEIGHT) for row in rows), 75) + 4 for at in range(len(rows[0]))]
        starts = LEFT + np.append(0, np.cumsum(widths[:-1]))
        room = (np.diff([*starts, RIGHT]) - 2).tolist()
        for row in rows:
            texts = [wrapped(cell, width, _HEIGHT) for cell, width in zip(row, room, strict=True)]
            lines = max(map(len, texts))
            if not self._has_room(lines):
                return False
            for at in range(lines):
                self.line([each[at] if at < len(each) else "" for each in texts], starts.tolist())
        return True
