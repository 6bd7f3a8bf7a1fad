"""Draws a sheet's frame and its title block. Sizes are paper millimetres."""

import math
from typing import NamedTuple

import numpy as np

from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.placing import box
from camcad.export.drawing.sheet import PAPER, Label, Sheet, Stroke, wrapped
from camcad.figures import ROUGHNESS
from camcad.materials.treatments import UNTREATED

TABLES_LEFT, TABLES_RIGHT = 258.0, PAPER.real - 10
MARGIN = 10.0  # The gap between the frame and the paper's edge. On the left it is twice as wide.
_ROW_HEIGHT, _TITLE_HEIGHT = 9.0, 11.0
TITLE_BLOCK_TOP = MARGIN + 4 * _ROW_HEIGHT + _TITLE_HEIGHT
_TEXT_HEIGHTS = (5, 3.5, 2.5, 2.2, 1.8, 1.4, 1.1, 0.8)  # The first of these at which a text fits is used.
_LINE_PITCH = 1.5  # In heights of the text.


class _Cell(NamedTuple):
    """A cell of the title block. Its `share` of the block's width is in twelfths."""

    name: str
    text: str | None
    share: int = 3
    height: float = 2.5


def _rows(sheet: Sheet, datasheet: Datasheet) -> list[list[_Cell]]:
    """Return the cells below the title, from the top row down."""
    keys, material = datasheet.drawing, datasheet.material
    treatment = material.treatment.words if material and material.treatment != UNTREATED else None
    roughness = keys.general_roughness and f"Ra {ROUGHNESS.text(keys.general_roughness, sheet.units)}"
    scale = f"{sheet.scale:g}:1" if sheet.scale >= 1 else f"1:{1 / sheet.scale:g}"
    return [
        [
            _Cell("Owner", keys.owner, 5),
            _Cell("Drawing number", keys.number, 5, 3.5),
            _Cell("Revision", keys.revision, 2, 3.5),
        ],
        [
            _Cell("Material", material.name if material else None),
            _Cell("Heat treatment", treatment),
            _Cell("Hardness", material.hardness.text if material and material.hardness else None),
            _Cell("Case depth", material.case_depth if material else None),
        ],
        [
            _Cell("Drawn by", keys.drawn_by),
            _Cell("Checked by", keys.checked_by),
            _Cell("Approved by", keys.approved_by),
            _Cell("Date", keys.date),
        ],
        [
            _Cell("General tolerances", keys.general_tolerances),
            _Cell("Other faces", roughness or None, 2),
            _Cell("Scale on A3", scale, 2),
            _Cell("Units", sheet.units, 1),
            _Cell("Projection", f"{keys.projection} angle", 4),
        ],
    ]


def add_title_block(sheet: Sheet, datasheet: Datasheet) -> None:
    """Draw the sheet's frame and the title block. A cell that the job does not fill is left empty, to be written in."""
    width = TABLES_RIGHT - TABLES_LEFT
    sheet.strokes += [
        box(complex(2 * MARGIN, MARGIN), PAPER - complex(MARGIN, MARGIN), "FRAME"),
        box(complex(TABLES_LEFT, MARGIN), complex(TABLES_RIGHT, TITLE_BLOCK_TOP), "FRAME"),
    ]
    bottom = TITLE_BLOCK_TOP - _TITLE_HEIGHT
    _fit_text(sheet, sheet.title, complex(TABLES_LEFT + 2, bottom + 1.6), complex(width - 4, _TITLE_HEIGHT - 3), 5)
    for row in _rows(sheet, datasheet):
        bottom -= _ROW_HEIGHT
        corner = complex(TABLES_LEFT, bottom)
        for cell in row:
            size = complex(width * cell.share / 12, _ROW_HEIGHT)
            sheet.strokes.append(box(corner, corner + size))
            sheet.labels.append(Label(cell.name, corner + 1.2 + 6.5j, 1.6))
            if cell.text:
                _fit_text(sheet, cell.text, corner + 1.2 + 1j, size - 2.4 - 4.4j, cell.height)
            corner += size.real
    _add_projection_symbol(sheet, complex(TABLES_RIGHT - 20, MARGIN + _ROW_HEIGHT / 2), datasheet.drawing.projection)


def _fit_text(sheet: Sheet, text: str, corner: complex, size: complex, most_height: float) -> None:
    """Write a text into a box, as large as it can be and in as many lines as that takes."""
    for height in (each for each in _TEXT_HEIGHTS if each <= most_height):
        lines = wrapped(text, size.real, height)
        used = height * (1 + _LINE_PITCH * (len(lines) - 1))
        if used <= size.imag:
            break
    top_line = corner + 1j * ((size.imag + used) / 2 - height)
    sheet.labels += [Label(line, top_line - 1j * _LINE_PITCH * height * at, height) for at, line in enumerate(lines)]


def _add_projection_symbol(sheet: Sheet, left: complex, projection: str) -> None:
    """Draw the symbol of ISO 5456-2: a cut cone whose narrow end is on the left, and the view of that end.

    In the first angle that view stands beyond the wide end. In the third it stands beside the narrow one.
    """
    cone, end_view = (left, left + 13) if projection == "first" else (left + 10, left + 3)
    circle = np.exp(1j * np.linspace(0, math.tau, 21))
    sheet.strokes += [
        Stroke(cone + np.array([1.5j, 6 + 3j, 6 - 3j, -1.5j, 1.5j])),
        Stroke(end_view + 3 * circle),
        Stroke(end_view + 1.5 * circle),
        Stroke(left + np.array([-1.0, 17.0])),
        Stroke(end_view + np.array([-3.8j, 3.8j])),
    ]
