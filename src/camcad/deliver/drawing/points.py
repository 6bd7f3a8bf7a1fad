"""Lays out the tables of a flank's points, in a strip at the foot of the sheet. Sizes are paper millimetres."""

import math
from collections.abc import Sequence

import numpy as np

from camcad.bodies.gauging import PointTable
from camcad.deliver.drawing.title_block import MARGIN, TABLES_LEFT
from camcad.export.drawing.sheet import Label, Sheet, Stroke, text_width
from camcad.units import MILLIMETRES

_LEFT, _RIGHT = 2 * MARGIN + 3, TABLES_LEFT - 5
_TEXT_HEIGHT, _LINE_SPACING = 2.0, 3.2


def _block_count(tables: Sequence[PointTable]) -> int:
    """Return the number of blocks of columns in the strip, which the tables share."""
    return 4 if len(tables[0].columns) > 3 else 6


def _row_count(tables: Sequence[PointTable]) -> int:
    longest = max(len(column) for table in tables for column in table.columns.values())
    return math.ceil(longest * len(tables) / _block_count(tables))


def strip_height(tables: Sequence[PointTable]) -> float:
    return _LINE_SPACING * (_row_count(tables) + 1) + 9 if tables else 0.0


def add_point_tables(sheet: Sheet, tables: Sequence[PointTable]) -> None:
    """Add the tables side by side, each split into blocks that are read from the top down."""
    top = MARGIN + strip_height(tables) - 4
    for index, table in enumerate(tables):
        blocks, rows = _block_count(tables) // len(tables), _row_count(tables)
        block_width = (_RIGHT - _LEFT) / _block_count(tables)
        left = _LEFT + index * blocks * block_width
        angles = ", with angles counter-clockwise from +X" if "Angle" in table.columns else ""
        sheet.labels.append(Label(f"Points on {table.caption}{angles}", complex(left, top), 2.2))
        sheet.strokes.append(Stroke(left + np.array([0, blocks * block_width - 3]) + 1j * (top - 1.3)))
        cells = list(zip(*(_texts(sheet, title, values) for title, values in table.columns.items()), strict=True))
        for block, first in enumerate(range(0, len(cells), rows)):
            corner = complex(left + block * block_width, top - 1.3)
            _add_block(sheet, [tuple(table.columns), *cells[first : first + rows]], corner, block_width - 4)


def _texts(sheet: Sheet, title: str, values: np.ndarray) -> list[str]:
    if title == "Angle":
        return [f"{value:g}" for value in values.tolist()]
    rounded = (values / MILLIMETRES[sheet.units]).round(sheet.decimals) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    return [f"{value:.{sheet.decimals}f}" for value in rounded.tolist()]


def _add_block(sheet: Sheet, rows: Sequence[Sequence[str]], corner: complex, width: float) -> None:
    """Add rows of cells below `corner`, each set to the right of its column. Long numbers are set smaller."""
    widths = np.array([max(text_width(cell, 1) for cell in column) + 1.2 for column in zip(*rows, strict=True)])
    height = min(_TEXT_HEIGHT, width / widths.sum())
    ends = (np.cumsum(widths) - 1.2) * height
    for number, row in enumerate(rows, 1):
        for cell, end in zip(row, ends.tolist(), strict=True):
            at = corner + complex(end - text_width(cell, height), -_LINE_SPACING * number)
            sheet.labels.append(Label(cell, at, height, layer="POINTS"))
