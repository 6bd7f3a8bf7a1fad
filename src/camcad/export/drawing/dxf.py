"""Writes a drawing sheet as DXF.

The part is full size, with its axis at the origin, so that it can be measured. The sheet is scaled round it.
"""

import cmath
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from camcad.export.drawing.sheet import ARROW_LENGTH, DIMENSION_TEXT_HEIGHT, PAPER, Sheet
from camcad.export.dxf import add_chains, build_dxf
from camcad.geometry.chain import Chain
from camcad.geometry.jet import Points
from camcad.units import MILLIMETRES

# The line weight of each layer, in hundredths of a millimetre.
_WEIGHTS = dict.fromkeys(("THIN", "CENTRE", "PHANTOM", "DIMENSIONS"), 18)
_WEIGHTS |= {"SECTION": 50, "FRAME": 50, "HATCH": 13, "TEXT": 25, "POINTS": 25}
_LINETYPES = {"CENTRE": "CENTER", "PHANTOM": "PHANTOM"}
_COLOUR_BY_LAYER = 256
_HATCH_OFFSET = 1.77  # An offset of this much in both x and y sets hatch lines at 45° 2.5 mm apart.


def sheet_text(sheet: Sheet, chains: Sequence[Chain]) -> str:
    """Return the text of a sheet's DXF file. `chains` are the sheet's chains, converted to lines, arcs and splines."""
    paper_mm = 1 / (sheet.scale * MILLIMETRES[sheet.units])  # One millimetre on the paper, in the file's units.

    def to_model(point: complex) -> tuple[float, float]:
        return (point - sheet.origin).real * paper_mm, (point - sheet.origin).imag * paper_mm

    def vertices(points: Points) -> list[tuple[float, float]]:
        return [to_model(point) for point in points.tolist()]

    def fill(document: Any) -> Points:
        """Draw the sheet into the document, and return two opposite corners of the paper."""
        space = document.modelspace()
        _add_styles(document, paper_mm, sheet.decimals)
        add_chains(document, chains, sheet.units)
        for name in {chain.layer for chain in chains}:
            layer = document.layers.get(name).dxf
            layer.lineweight, layer.linetype = (25, "HIDDEN") if name in sheet.hidden else (50, "Continuous")
        for points, style in sheet.strokes:
            space.add_lwpolyline(vertices(points), dxfattribs={"layer": style})
        for head in sheet.heads:
            space.add_solid(vertices(head[:3]), dxfattribs={"layer": "THIN"})
        for rings in sheet.hatched:
            hatch = space.add_hatch(dxfattribs={"layer": "HATCH"})
            offset = _HATCH_OFFSET * paper_mm
            hatch.set_pattern_fill("ANSI31", color=_COLOUR_BY_LAYER, definition=[[45, (0, 0), (-offset, offset), []]])
            for ring in rings:
                is_outer = ring is rings[0]
                hatch.paths.add_polyline_path(vertices(ring[:-1]), flags=int(is_outer))
        for text, at, height, direction, text_layer in sheet.labels:
            attributes = {"layer": text_layer, "insert": to_model(at), "rotation": _degrees(direction)}
            space.add_text(_escape_text(text), height=height * paper_mm, dxfattribs=attributes)
        for dimension in sheet.dimensions:
            if dimension.text_shift or not dimension.fits_between_ends:  # The line must run on under its text.
                space.add_lwpolyline(vertices(dimension.lines[0]), dxfattribs={"layer": "THIN"})
            space.add_linear_dim(
                base=to_model(dimension.base),
                p1=to_model(dimension.first),
                p2=to_model(dimension.last),
                angle=_degrees(dimension.direction),
                location=to_model(dimension.label.middle),
                text=dimension.text.replace("Ø", "%%c"),
                dimstyle="CAMCAD",
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
        return np.array([-sheet.origin * paper_mm, (PAPER - sheet.origin) * paper_mm])

    return build_dxf(fill, sheet.units, "R2010")  # The first version in UTF-8 that most programs read.


def _degrees(direction: complex) -> float:
    return math.degrees(cmath.phase(direction))


def _escape_text(text: str) -> str:
    r"""Escape %%, ^, \U+ and \M+, which start control codes in a TEXT entity."""
    text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)
    if "%%" in text:
        text = text.replace("%", "%%%")
    return text.replace("^", "^ ")


def _add_styles(document: Any, paper_mm: float, decimals: int) -> None:
    """Define the line types, layers, font and dimension style. `paper_mm` is a paper millimetre in the file's units."""
    document.linetypes.add("CENTER", [12 * paper_mm, 8 * paper_mm, -1.5 * paper_mm, paper_mm, -1.5 * paper_mm])
    document.linetypes.add("HIDDEN", [4.5 * paper_mm, 3 * paper_mm, -1.5 * paper_mm])
    document.linetypes.add("PHANTOM", [each * paper_mm for each in (8, 4, -1, 0.5, -1, 0.5, -1)])
    for layer, weight in _WEIGHTS.items():
        document.layers.add(layer, lineweight=weight, linetype=_LINETYPES.get(layer, "Continuous"))
    document.styles.get("Standard").dxf.font = "DejaVuSans.ttf"
    sizes = {"dimtxt": DIMENSION_TEXT_HEIGHT, "dimasz": ARROW_LENGTH, "dimexo": 1, "dimexe": 2, "dimgap": 1}
    settings = {
        "dimdec": decimals,
        "dimzin": 8,  # Trailing zeros are dropped.
        "dimdsep": ord("."),
        "dimlfac": 1,  # Lengths are shown unscaled.
        "dimtad": 1,  # Text stands above the line.
        "dimtih": 0,  # Text follows the line, both between the extension lines and outside them.
        "dimtoh": 0,
        "dimtfill": 1,  # Text hides the lines behind it.
    }
    style = document.dimstyles.new("CAMCAD", {name: value * paper_mm for name, value in sizes.items()} | settings)
    style.set_arrows()
