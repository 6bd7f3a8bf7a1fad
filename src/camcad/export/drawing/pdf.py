"""Writes a drawing sheet as PDF.

The part's own lines and its tabled points are black, and all else is a very dark blue, so that the verifier can tell
them apart.
"""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.export.drawing.sheet import FONT_SIZE_PER_CAP_HEIGHT, PAPER, Label, Sheet, Stroke, arrow, font_runs
from camcad.geometry.contour import chord_nodes
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points
from camcad.geometry.regions import lines_in

POINT = 25.4 / 72  # The PDF unit of length, in millimetres.
_INK = (0.0, 0.0, 0.2)
_TEXT_INKS = {"TEXT": _INK, "POINTS": (0, 0, 0)}
# Line widths and dash patterns are in millimetres.
_WIDTHS = {"SEEN": 0.5, "HIDDEN": 0.25, "SECTION": 0.5, "FRAME": 0.5, "THIN": 0.18, "CENTRE": 0.18, "PHANTOM": 0.18}
_DASHES = {"HIDDEN": (3, 1.5), "CENTRE": (8, 1.5, 1, 1.5), "PHANTOM": (4, 1, 0.5, 1, 0.5, 1)}
_HATCH_SPACING = 2.5  # In mm.
_HATCH_WIDTH = 0.13  # In mm.


def in_chords(sheet: Sheet, tolerance: float) -> Sheet:
    """Return the sheet with its chains replaced by polylines, which lie within `tolerance` on the part."""
    strokes = []
    for chain in sheet.chains:
        first, *others = (piece(chord_nodes(piece, tolerance)) for piece in chain.pieces)
        points = np.concatenate([first, *(piece_points[1:] for piece_points in others)])
        strokes.append(Stroke(sheet.origin + sheet.scale * points, "HIDDEN" if chain.layer in sheet.hidden else "SEEN"))
    return replace(sheet, chains=(), strokes=[*strokes, *sheet.strokes])


def pdf_bytes(sheet: Sheet) -> bytes:
    """Return the PDF file of a sheet. Pass the sheet through `in_chords` first, since chains are not drawn."""
    from reportlab.pdfgen.canvas import Canvas

    stream = io.BytesIO()
    canvas = Canvas(stream, (PAPER.real / POINT, PAPER.imag / POINT), invariant=True)
    canvas.setTitle(sheet.title)
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("camcad")
    canvas.setLineJoin(1)
    canvas.setFillColorRGB(*_INK)

    def draw(
        points: Points, width: float, dashes: tuple[float, ...] = (), *, is_part: bool = False, operator: str = "S"
    ) -> None:
        """Draw a polyline, with more digits than ReportLab would write. `operator` is "S" to stroke, or "f" to fill."""
        canvas.setStrokeColorRGB(*((0, 0, 0) if is_part else _INK))
        canvas.setLineWidth(width / POINT)
        canvas.setDash([each / POINT for each in dashes])
        first, *others = (f"{each.real:.9f} {each.imag:.9f}" for each in (points / POINT).tolist())
        canvas.addLiteral(" ".join([f"{first} m", *(f"{each} l" for each in others), operator]))

    for rings in sheet.hatched:
        for line in _hatching(rings):
            draw(line, _HATCH_WIDTH)
    for points, style in sheet.strokes:
        draw(points, _WIDTHS[style], _DASHES.get(style, ()), is_part=style in ("SEEN", "HIDDEN", "SECTION"))
    arrowheads = list(sheet.heads)
    for dimension in sheet.dimensions:
        for line in dimension.lines:
            draw(line, _WIDTHS["THIN"])
        # Arrows point outwards from between the ends, or inwards from outside if they do not fit there.
        outwards = 1 if dimension.fits_between_ends else -1
        start, end = dimension.ends
        arrowheads += [arrow(start, -outwards * dimension.direction), arrow(end, outwards * dimension.direction)]
    for head in arrowheads:
        draw(head, 0, operator="f")
    for label in (*sheet.labels, *(dimension.label for dimension in sheet.dimensions)):
        canvas.setFillColorRGB(*_TEXT_INKS[label.layer])
        _draw_label(canvas, label)
    canvas.save()
    return stream.getvalue()


def _draw_label(canvas: Any, label: Label) -> None:
    direction, at = complex(label.direction), label.at / POINT
    text = canvas.beginText()
    text.setTextTransform(direction.real, direction.imag, -direction.imag, direction.real, at.real, at.imag)
    for part, font in font_runs(label.text):
        text.setFont(font, label.height * FONT_SIZE_PER_CAP_HEIGHT / POINT)
        text.textOut(part)
    canvas.drawText(text)


def _hatching(rings: list[Points]) -> list[Points]:
    """Return the hatch lines, at 45°, of the region inside the first ring and outside the others."""
    import shapely

    region = shapely.make_valid(shapely.Polygon(xy_rows(rings[0]), [xy_rows(each) for each in rings[1:]]))
    starts = np.arange(-PAPER.imag, PAPER.real, _HATCH_SPACING * np.sqrt(2))
    lines = shapely.multilinestrings([[(x, 0), (x + PAPER.imag, PAPER.imag)] for x in starts])
    return lines_in(lines.intersection(region))
