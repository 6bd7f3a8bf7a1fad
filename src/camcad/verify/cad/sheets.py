"""Reading back dimensioned drawings."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from camcad.geometry.jet import Points
from camcad.units import Units
from camcad.verify.cad.drawing import Drawing
from camcad.verify.cad.dxf import read_dxf

_POINT = 25.4 / 72  # mm


@dataclass
class Printed:
    """Of a PDF file, `lines` are the part's, on the paper. Of a DXF file, they are its section's, at full size."""

    lines: list[Points]
    drawing: Drawing | None = None
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_pdf(path: Path, units: Units) -> Printed:
    """The part's lines are those in black."""
    import shapely
    from pdfminer.converter import PDFPageAggregator
    from pdfminer.layout import LTChar, LTCurve
    from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
    from pdfminer.pdfpage import PDFPage
    from pdfminer.psexceptions import PSException

    device = PDFPageAggregator(resources := PDFResourceManager())
    try:
        with path.open("rb") as file:
            (page,) = PDFPage.get_pages(file)
            PDFPageInterpreter(resources, device).process_page(page)
    except PSException as error:
        raise ValueError(error) from None
    items: list[Any] = list(device.get_result())
    curves = [each for each in items if isinstance(each, LTCurve) and each.stroke and each.stroking_color == (0, 0, 0)]
    printed = Printed(
        [np.array([step[1] for step in x.original_path or () if len(step) > 1]) @ [_POINT, _POINT * 1j] for x in curves]
    )
    letters = [each for each in items if isinstance(each, LTChar) and each.get_text().strip()]
    boxes = shapely.buffer(shapely.box(*np.array([each.bbox for each in letters]).T), -0.3)
    first, second = shapely.STRtree(boxes).query(boxes)
    if (first != second).any() or not shapely.box(*page.mediabox).contains(shapely.union_all(shapely.envelope(boxes))):
        printed.warnings.append("Some of its text overlaps, or leaves the sheet. Check it before it is used.")
    return printed


def read_sheet(path: Path, units: Units) -> Printed:
    """Each dimension must show the distance between its points, or name a fit whose limits on the sheet hold that."""
    from ezdxf.filemanagement import readfile

    drawing, space = read_dxf(path, units), readfile(path).modelspace()
    section: Any = space.query('LWPOLYLINE[layer=="SECTION"]')
    printed = Printed([np.array(each.get_points("xy")) @ [1, 1j] * drawing.scale for each in section], drawing)
    texts = (re.fullmatch(r"([0-9.]+) to ([0-9.]+)", each.dxf.text) for each in space.query("TEXT"))
    zones = [(float(found[1]), float(found[2])) for found in texts if found]
    dimensions: Any = space.query("DIMENSION")
    for each in dimensions:
        way, apart = math.radians(each.dxf.angle), each.dxf.defpoint3 - each.dxf.defpoint2
        true = abs(apart.x * math.cos(way) + apart.y * math.sin(way))
        shown = " ".join(x.text for x in each.virtual_entities() if x.dxftype() == "MTEXT")
        found = re.fullmatch(r"(?:%%c)?([0-9.]+)( [A-Za-z]+[0-9]+)?", shown)
        digit = 1e-3 if units == "mm" else 1e-4
        fitting = any(low - digit <= true <= high + digit for low, high in zones)
        if not (found and (fitting if found[2] else abs(float(found[1]) - true) <= 0.51 * digit)):
            printed.faults.append(f"a dimension of {true:.6g} reads {shown!r}.")
    return printed
