"""The right-hand side of a sheet: its frame, its tables and its title block."""

from collections.abc import Iterator, Sequence

import numpy as np

from camcad.deliver.datasheet import Datasheet
from camcad.export.drawing.sheet import PAPER, Label, Sheet, Stroke, text_width
from camcad.figures import UnitSystem, text

LEFT, RIGHT, EDGE = 258.0, PAPER.real - 10, 10.0
_PITCH, _HEIGHT = 5.0, 2.5  # of a line of text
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
        "Contours drawn within": text(UnitSystem(sheet.units)(tolerance)),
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


def _tables(datasheet: Datasheet, gauge: UnitSystem, *, has_axis: bool) -> Iterator[tuple[str, Rows]]:
    decimals = 3 if gauge.units == "mm" else 5

    def limit(value: float) -> str:
        return f"{gauge(value).value:.{decimals + bool(round(value, 3) != round(value, 6) and decimals == 3)}f}"

    plan = "Take the contours from the DXF or STEP file." + " The 0° mark is on its +X." * has_axis
    plan += " The follower is shown at cam angle 0." * bool(datasheet.follower)
    yield "Design", [*datasheet.rows, ("Plan", plan)]
    yield (
        "Fits",
        [
            (
                f"{x.layer.capitalize()} {x.name}{', when finished' * x.has_allowance}",
                f"{limit(x.lower)} to {limit(x.upper)}",
            )
            for x in datasheet.fits
        ],
    )
    yield "Inspection", datasheet.sizes
    yield "Motion", datasheet.motion
    yield "The follower's position", datasheet.positions


def add_tables(sheet: Sheet, datasheet: Datasheet, *, has_axis: bool) -> None:
    """What finds no room is left to the report."""
    y = PAPER.imag - EDGE - 1

    def line(cells: Sequence[str], starts: Sequence[float], height: float = _HEIGHT) -> None:
        nonlocal y
        y -= _PITCH
        sheet.labels += [Label(cell, complex(x, y), height) for cell, x in zip(cells, starts, strict=False) if cell]

    def is_full(lines: int) -> bool:
        """If so, it says that."""
        if full := y - _PITCH * lines < EDGE + _BLOCK + _PITCH + 3:
            line(["The rest is in the report and the CSV table."], [LEFT])
        return full

    for title, rows in _tables(datasheet, UnitSystem(sheet.units), has_axis=has_axis):
        if not rows:
            continue
        if is_full(2 + (len(rows) if rows is datasheet.positions else 1)):  # a part of that table would have gaps
            return
        y -= 2
        line([title], [LEFT], 3.0)
        sheet.strokes.append(Stroke(np.array([LEFT, RIGHT]) + 1j * (y - 1.4)))
        y -= 0.8
        widths = np.array(
            [min(max(text_width(row[at], _HEIGHT) for row in rows), 75) + 4 for at in range(len(rows[0]))]
        )
        starts = LEFT + np.append(0, np.cumsum(widths[:-1]))
        room = (np.diff([*starts, RIGHT]) - 2).tolist()
        for row in rows:
            cells = [wrapped(cell, width, _HEIGHT) for cell, width in zip(row, room, strict=True)]
            if is_full(max(map(len, cells))):
                return
            for at in range(max(map(len, cells))):
                line([each[at] if at < len(each) else "" for each in cells], starts.tolist())
