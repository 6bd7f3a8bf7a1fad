"""A sheet as DXF. The part is full size about its axis, so that it can be measured; the sheet is scaled round it."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from camcad.export.drawing.sheet import ARROW, FIGURES, PAPER, Sheet
from camcad.export.dxf import add_chains, dxf_of
from camcad.geometry.chain import Chain
from camcad.geometry.jet import Points
from camcad.units import MILLIMETRES

# In 0.01 mm.
_WEIGHTS = dict.fromkeys(("THIN", "CENTRE", "PHANTOM", "DIMENSIONS"), 18)
_WEIGHTS |= {"SECTION": 50, "FRAME": 50, "HATCH": 13, "TEXT": 25}
_LINETYPES = {"CENTRE": "CENTER", "PHANTOM": "PHANTOM"}


def sheet_text(sheet: Sheet, chains: Sequence[Chain]) -> str:
    """`chains` are the sheet's, as a DXF file holds them."""
    size = 1 / (sheet.scale * MILLIMETRES[sheet.units])  # of a millimetre on the paper

    def place(point: complex) -> tuple[float, float]:
        return (point - sheet.origin).real * size, (point - sheet.origin).imag * size

    def places(points: Points) -> list[tuple[float, float]]:
        return [place(each) for each in points.tolist()]

    def fill(document: Any) -> Points:
        space = document.modelspace()
        _set_up(document, size, sheet.decimals)
        add_chains(document, chains, sheet.units)
        for layer in {chain.layer for chain in chains}:
            own = document.layers.get(layer).dxf
            own.lineweight, own.linetype = (25, "HIDDEN") if layer in sheet.hidden else (50, "Continuous")
        for points, style in sheet.strokes:
            space.add_lwpolyline(places(points), dxfattribs={"layer": style})
        for head in sheet.heads:
            space.add_solid(places(head[:3]), dxfattribs={"layer": "THIN"})
        for rings in sheet.hatched:
            hatch = space.add_hatch(dxfattribs={"layer": "HATCH"})
            hatch.set_pattern_fill("ANSI31", color=256, definition=[[45, (0, 0), (-1.77 * size, 1.77 * size), []]])
            for ring in rings:
                hatch.paths.add_polyline_path(places(ring[:-1]), flags=int(ring is rings[0]))
        for text, at, height, way in sheet.labels:
            attributes = {"layer": "TEXT", "insert": place(at), "rotation": _degrees(way)}
            space.add_text(_inert(text), height=height * size, dxfattribs=attributes)
        for each in sheet.dimensions:
            space.add_linear_dim(
                base=place(each.base),
                p1=place(each.first),
                p2=place(each.last),
                angle=_degrees(each.way),
                location=None if each.has_room else place(each.label.middle - 0.5j * each.way * (FIGURES + 2)),
                text=each.text.replace("Ø", "%%c"),
                dimstyle="CAMCAD",
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
        return np.array([-sheet.origin * size, (PAPER - sheet.origin) * size])

    return dxf_of(fill, sheet.units, "R2010")  # the first version in UTF-8 that most programs read


def _degrees(way: complex) -> float:
    return math.degrees(cmath.phase(way))


def _inert(text: str) -> str:
    """In a TEXT, %% and ^ start control codes."""
    return (text.replace("%", "%%%") if "%%" in text else text).replace("^", "^ ")


def _set_up(document: Any, size: float, decimals: int) -> None:
    document.linetypes.add("CENTER", [12 * size, 8 * size, -1.5 * size, size, -1.5 * size])
    document.linetypes.add("HIDDEN", [4.5 * size, 3 * size, -1.5 * size])
    document.linetypes.add("PHANTOM", [each * size for each in (8, 4, -1, 0.5, -1, 0.5, -1)])
    for layer, weight in _WEIGHTS.items():
        document.layers.add(layer, lineweight=weight, linetype=_LINETYPES.get(layer, "Continuous"))
    document.styles.get("Standard").dxf.font = "DejaVuSans.ttf"
    sizes = {"dimtxt": FIGURES, "dimasz": ARROW, "dimexo": 1, "dimexe": 2, "dimgap": 1}
    numbers = {
        "dimdec": decimals,
        "dimzin": 8,
        "dimdsep": ord("."),
        "dimlfac": 1,
        "dimtad": 1,
        "dimtih": 0,
        "dimtoh": 0,
        "dimtfill": 1,
    }
    style = document.dimstyles.new("CAMCAD", {name: value * size for name, value in sizes.items()} | numbers)
    style.set_arrows()
