"""Reads back dimensioned drawings, from PDF and from DXF."""

import math
import re
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from camcad.geometry.coordinates import complex_points, xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.units import Units
from camcad.verify.cad.drawing import Drawing
from camcad.verify.cad.dxf import read_dxf

_POINT = 25.4 / 72  # In mm.


@dataclass
class SheetContents:
    """The contents of a dimensioned drawing, as read back.

    From a PDF file, `lines` are the part's, in mm on the paper. From a DXF file, they are those of its section view, at
    full size, and `drawing` holds all its curves. `cells` are the texts of the tables of points, in order.
    """

    lines: list[Points]
    drawing: Drawing | None = None
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def tabled_points(self, unit: float, height: float) -> tuple[Points, Reals]:
        """Return the tabled points in plan, and their z, in mm. `height` is z where a table has no such column.

        Each table is its titles followed by its rows. A row with both polar and Cartesian columns gives two points.
        """
        points, heights, titles = [], [], []
        for is_title, run in groupby(self.cells, str.isalpha):
            if is_title:
                titles = list(run)
                continue
            column = dict(zip(titles, np.array(list(run), float).reshape(-1, len(titles)).T, strict=True))
            forms = [column["X"] + 1j * column["Y"]] if "X" in column else []
            forms += [column["R"] * np.exp(1j * np.radians(column["Angle"]))] if "R" in column else []
            points += [unit * form for form in forms]
            heights += [unit * column["Z"] if "Z" in column else np.full(len(form), height) for form in forms]
        return np.concatenate([np.empty(0, complex), *points]), np.concatenate([np.empty(0), *heights])


def read_pdf(path: Path, units: Units) -> SheetContents:
    """Read the part's lines, which are the black ones, from a one-page PDF file. Warn of text that is hard to read."""
    import shapely
    from pdfminer.converter import PDFPageAggregator
    from pdfminer.layout import LTChar, LTCurve
    from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
    from pdfminer.pdfpage import PDFPage
    from pdfminer.psexceptions import PSException

    resources = PDFResourceManager()
    device = PDFPageAggregator(resources)
    try:
        with path.open("rb") as file:
            (page,) = PDFPage.get_pages(file)
            PDFPageInterpreter(resources, device).process_page(page)
    except PSException as error:
        raise ValueError(error) from None
    items: list[Any] = list(device.get_result())
    curves = [each for each in items if isinstance(each, LTCurve) and each.stroke and each.stroking_color == (0, 0, 0)]
    printed = SheetContents([])
    for curve in curves:
        vertices = [step[1] for step in curve.original_path or () if len(step) > 1]
        printed.lines.append(np.array(vertices) @ [_POINT, _POINT * 1j])
    letters = [each for each in items if isinstance(each, LTChar) and each.get_text().strip()]
    printed.cells = _words([letter for letter in letters if letter.graphicstate.ncolor == (0, 0, 0)])

    # Each letter's box is shrunk a little, so that neighbours in a word do not touch.
    boxes = shapely.buffer(shapely.box(*np.array([letter.bbox for letter in letters]).T), -0.3)
    first, second = shapely.STRtree(boxes).query(boxes)
    has_overlap = (first != second).any()
    if has_overlap or not shapely.box(*page.mediabox).contains(shapely.union_all(shapely.envelope(boxes))):
        printed.warnings.append("Some of its text overlaps, or leaves the sheet. Check it before it is used.")
    strokes = [each.pts for each in items if isinstance(each, LTCurve) and each.stroke and len(each.pts) > 1]
    if (
        shapely.STRtree([_ink_box(letter) for letter in letters])
        .query(list(map(shapely.LineString, strokes)), "intersects")
        .size
    ):
        printed.warnings.append("A line crosses some of its text. Check it before it is used.")
    return printed


def _ink_box(letter: Any) -> Any:
    """Return the box that a letter of a PDF file fills, from its baseline to the height of a small letter."""
    import shapely

    along, up, origin = (complex(*letter.matrix[at : at + 2]) for at in (0, 2, 4))
    size = letter.height if along.real else letter.width
    corners = origin + along * letter.adv * np.array([0.1, 0.9, 0.9, 0.1]) + up * size * np.array([0, 0, 0.55, 0.55])
    return shapely.Polygon(xy_rows(corners))


def _words(letters: list[Any]) -> list[str]:
    """Join letters into words. A word ends where the next letter does not start at its end."""
    words: list[str] = []
    for before, letter in zip([None, *letters], letters, strict=False):
        if before is None or abs(complex(letter.x0 - before.x1, letter.y0 - before.y0)) > 0.5:
            words.append("")
        words[-1] += letter.get_text()
    return words


def read_sheet(path: Path, units: Units) -> SheetContents:
    """Read a dimensioned DXF drawing, and check its dimensions.

    Each must show the distance between its points, or name a fit whose limits on the sheet include that distance.
    """
    from ezdxf.filemanagement import readfile

    drawing, space = read_dxf(path, units), readfile(path).modelspace()
    section: Any = space.query('LWPOLYLINE[layer=="SECTION"]')
    printed = SheetContents([complex_points(each.get_points("xy")) * drawing.scale for each in section], drawing)
    printed.cells = [text.dxf.text for text in space.query('TEXT[layer=="POINTS"]')]
    matches = (re.fullmatch(r"([0-9.]+) to ([0-9.]+)", text.dxf.text) for text in space.query("TEXT"))
    fit_limits = [(float(match[1]), float(match[2])) for match in matches if match]
    last_digit = 1e-3 if units == "mm" else 1e-4
    dimensions: Any = space.query("DIMENSION")
    for dimension in dimensions:
        direction = math.radians(dimension.dxf.angle)
        span = dimension.dxf.defpoint3 - dimension.dxf.defpoint2
        true = abs(span.x * math.cos(direction) + span.y * math.sin(direction))
        shown = " ".join(entity.text for entity in dimension.virtual_entities() if entity.dxftype() == "MTEXT")
        match = re.fullmatch(r"(?:%%c)?([0-9.]+)( [A-Za-z]+[0-9]+)?", shown)  # %%c is the diameter sign.
        if not match:
            is_right = False
        elif match[2]:  # A fit, such as H7.
            is_right = any(low - last_digit <= true <= high + last_digit for low, high in fit_limits)
        else:
            is_right = abs(float(match[1]) - true) <= 0.51 * last_digit
        if not is_right:
            printed.faults.append(f"a dimension of {true:.6g} reads {shown!r}.")
    return printed
