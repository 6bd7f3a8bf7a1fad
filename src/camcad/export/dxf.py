"""DXF files, in four flavours."""

import io
import logging
import math
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP
from camcad.geometry.jet import Points
from camcad.geometry.primitives import Arc, Line, Segment, runs
from camcad.splines.nurbs import Nurbs
from camcad.units import MILLIMETRES, Units

MAX_DEGREE = 10  # the highest that ezdxf evaluates, and that AutoCAD's own command makes
_COLOURS: dict[str, int] = {Layer.OUTLINE: 7, Layer.BORE: 1, Layer.GROOVE: 5}  # other layers take turns
_options = threading.Lock()  # ezdxf's options belong to the whole process


def dxf_text(
    chains: Iterable[Chain], units: Units, caution: str = "", *, polylines: bool = False, version: str = "R2000"
) -> str:
    """Chains of lines, arcs and NURBS as one entity each; or chains of lines and arcs as `polylines`."""

    def fill(document: Any) -> Points:
        points = add_chains(document, chains, units, polylines=polylines)
        return np.append(points, _add_caution(document, caution, points)) if caution else points

    return dxf_of(fill, units, version)


def dxf_of(fill: Callable[[Any], Points], units: Units, version: str) -> str:
    """`fill` draws into a new document, and returns points that span the drawing. R12 cannot state its units."""
    import ezdxf
    from ezdxf.filemanagement import new

    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)  # it would remark on that
    options: Any = ezdxf.options  # type: ignore[attr-defined]
    with _options:
        before, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
        try:  # without dates and random identifiers, the same job gives the same bytes
            document = new(version, units=0 if version == "R12" else 4 if units == "mm" else 1)
            document.header["$MEASUREMENT"] = int(units == "mm")
            _show(document, fill(document))
            document.classes.add_required_classes(document.dxfversion)  # they come from a set, in any order
            document.classes.classes = dict(sorted(document.classes.classes.items()))
            stream = io.StringIO()
            document.write(stream)
        finally:
            options.write_fixed_meta_data_for_testing = before
    return stream.getvalue()


def add_chains(document: Any, chains: Iterable[Chain], units: Units, *, polylines: bool = False) -> Points:
    """Returns points along them."""
    points = []
    for layer, pieces, *_ in chains:
        if layer not in document.layers:
            document.layers.add(layer, color=_COLOURS.get(layer, 1 + len(document.layers) % 6))
        scaled = [piece.moved(1 / MILLIMETRES[units]) for piece in pieces]
        (_add_polylines if polylines else _add_entities)(document.modelspace(), scaled, {"layer": layer})
        points += [piece(np.linspace(piece.start, piece.end, 257)) for piece in scaled]
    return np.concatenate(points)


def _add_caution(document: Any, words: str, points: Points) -> Any:
    """Above the drawing. Returns the corners of the text."""
    height = np.ptp(points.real) / len(words)
    corner = complex(points.real.min(), points.imag.max() + height)
    document.layers.add("CAUTION", color=1)
    document.modelspace().add_text(
        words, height=round(height, 6), dxfattribs={"layer": "CAUTION", "insert": _xy(corner)}
    )
    return corner + np.array([0, height * complex(len(words), 1)])


def _show(document: Any, points: Points) -> None:
    """State the extents, and open the file with all of them in view."""
    low, high = (
        complex(*(way(end(part) * 1000) / 1000 for part in (points.real, points.imag)))
        for way, end in ((math.floor, np.min), (math.ceil, np.max))
    )
    layout = document.modelspace().dxf
    layout.extmin = document.header["$EXTMIN"] = (*_xy(low), 0.0)
    layout.extmax = document.header["$EXTMAX"] = (*_xy(high), 0.0)
    layout.limmin = document.header["$LIMMIN"] = _xy(low)
    layout.limmax = document.header["$LIMMAX"] = _xy(high)
    document.set_modelspace_vport(round(1.2 * max(_xy(high - low)), 3), _xy(np.round((low + high) / 2, 4)))


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)


def _add_entities(space: Any, edges: list[Any], attributes: dict[str, str]) -> None:
    for edge in edges:
        if isinstance(edge, Line):
            space.add_line(_xy(edge.first), _xy(edge.last), attributes)
        elif isinstance(edge, Nurbs):
            # Clamped, with no closed or periodic flag: importers drop the knots when they see one.
            spline = space.add_spline(degree=edge.degree, dxfattribs=attributes)
            spline.control_points = [(*_xy(pole), 0.0) for pole in edge.poles]
            spline.knots = edge.knot_vector.tolist()
            spline.dxf.flags = spline.PLANAR
            spline.dxf.extrusion = (0, 0, 1)
            if edge.weights is not None:
                spline.weights = edge.weights.tolist()
                spline.dxf.flags |= spline.RATIONAL
        elif abs(edge.sweep) > math.tau - 1e-12:
            space.add_circle(_xy(edge.centre), edge.radius, attributes)
        else:  # an ARC always runs counter-clockwise
            angles = sorted(math.degrees(angle) for angle in (edge.angle, edge.angle + edge.sweep))
            space.add_arc(_xy(edge.centre), edge.radius, angles[0] % 360, angles[1] % 360, dxfattribs=attributes)


def _add_polylines(space: Any, segments: list[Any], attributes: dict[str, str]) -> None:
    for run in runs(segments, GAP):
        parts: list[Segment] = [part for each in run for part in each.split(math.pi)]
        vertices = [(*_xy(part.first), math.tan(part.sweep / 4) if isinstance(part, Arc) else 0.0) for part in parts]
        closed = abs(parts[-1].last - parts[0].first) <= GAP
        if not closed:
            vertices.append((*_xy(parts[-1].last), 0.0))
        space.add_lwpolyline(vertices, format="xyb", close=closed, dxfattribs=attributes)
