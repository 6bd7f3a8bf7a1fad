"""A sheet as PDF. The part's own lines are black, and all else is a very dark blue."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.export.drawing.sheet import EM, PAPER, Label, Sheet, Stroke, arrow, font_runs
from camcad.geometry.contour import chord_nodes
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points
from camcad.geometry.regions import lines_in

POINT = 25.4 / 72  # mm
_INK = (0.0, 0.0, 0.2)
_WIDTHS = {"SEEN": 0.5, "HIDDEN": 0.25, "SECTION": 0.5, "FRAME": 0.5, "THIN": 0.18, "CENTRE": 0.18, "PHANTOM": 0.18}
_DASHES = {"HIDDEN": (3, 1.5), "CENTRE": (8, 1.5, 1, 1.5), "PHANTOM": (4, 1, 0.5, 1, 0.5, 1)}
_HATCH = 2.5  # mm between its lines


def in_chords(sheet: Sheet, tolerance: float) -> Sheet:
    """With strokes in place of its chains."""
    strokes = []
    for chain in sheet.chains:
        points = np.concatenate([x(chord_nodes(x, tolerance))[bool(at) :] for at, x in enumerate(chain.pieces)])
        strokes.append(Stroke(sheet.origin + sheet.scale * points, "HIDDEN" if chain.layer in sheet.hidden else "SEEN"))
    return replace(sheet, chains=(), strokes=[*strokes, *sheet.strokes])


def pdf_bytes(sheet: Sheet) -> bytes:
    """Of a sheet `in_chords`."""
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
        points: Points, width: float, dashes: tuple[float, ...] = (), *, is_part: bool = False, end: str = "S"
    ) -> None:
        """With more digits than the library would write."""
        canvas.setStrokeColorRGB(*((0, 0, 0) if is_part else _INK))
        canvas.setLineWidth(width / POINT)
        canvas.setDash([each / POINT for each in dashes])
        first, *others = (f"{each.real:.9f} {each.imag:.9f}" for each in (points / POINT).tolist())
        canvas.addLiteral(" ".join([f"{first} m", *(f"{each} l" for each in others), end]))

    for line in (line for rings in sheet.hatched for line in _hatching(rings)):
        draw(line, 0.13)
    for points, style in sheet.strokes:
        draw(points, _WIDTHS[style], _DASHES.get(style, ()), is_part=style in ("SEEN", "HIDDEN", "SECTION"))
    for line in (line for each in sheet.dimensions for line in each.lines):
        draw(line, _WIDTHS["THIN"])
    inwards = [(each, 1 if each.has_room else -1) for each in sheet.dimensions]
    heads = [arrow(end, side * way * x.way) for x, way in inwards for end, side in zip(x.ends, (-1, 1), strict=True)]
    for head in (*sheet.heads, *heads):
        draw(head, 0, end="f")
    canvas.setFillColorRGB(1, 1, 1)
    for label in (each.label for each in sheet.dimensions):  # a line that crosses a figure is broken
        left, bottom, right, top = (np.array(label.bounds) + np.array([-0.5, -0.5, 0.5, 0.5])) / POINT
        canvas.rect(left, bottom, right - left, top - bottom, stroke=0, fill=1)
    canvas.setFillColorRGB(*_INK)
    for label in (*sheet.labels, *(each.label for each in sheet.dimensions)):
        _write(canvas, label)
    canvas.save()
    return stream.getvalue()


def _write(canvas: Any, label: Label) -> None:
    way, at, text = complex(label.way), label.at / POINT, canvas.beginText()
    text.setTextTransform(way.real, way.imag, -way.imag, way.real, at.real, at.imag)
    for part, font in font_runs(label.text):
        text.setFont(font, label.height * EM / POINT)
        text.textOut(part)
    canvas.drawText(text)


def _hatching(rings: list[Points]) -> list[Points]:
    import shapely

    region = shapely.make_valid(shapely.Polygon(xy_rows(rings[0]), [xy_rows(each) for each in rings[1:]]))
    starts = np.arange(-PAPER.imag, PAPER.real, _HATCH * np.sqrt(2))
    lines = shapely.multilinestrings([[(x, 0), (x + PAPER.imag, PAPER.imag)] for x in starts])
    return lines_in(lines.intersection(region))
