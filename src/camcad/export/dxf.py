"""DXF files, in three flavours."""

import io
import math
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP
from camcad.geometry.primitives import Arc, Line, Segment, runs
from camcad.splines.nurbs import Nurbs
from camcad.units import MILLIMETRES, Units

MAX_DEGREE = 10  # the highest that ezdxf evaluates, and that AutoCAD's own command makes
_COLOURS: dict[str, int] = {Layer.OUTLINE: 7, Layer.BORE: 1, Layer.GROOVE: 5}  # other layers take turns
_options = threading.Lock()  # ezdxf's options belong to the whole process


def dxf_text(chains: Iterable[Chain], units: Units, caution: str = "", *, polylines: bool = False) -> str:
    """Chains of lines, arcs and NURBS as one entity each; or chains of lines and arcs as `polylines`."""
    import ezdxf
    from ezdxf.filemanagement import new

    options: Any = ezdxf.options  # type: ignore[attr-defined]
    with _options:
        before, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
        try:  # without dates and random identifiers, the same job gives the same bytes
            document = new("R2000", units=4 if units == "mm" else 1)
            document.header["$MEASUREMENT"] = int(units == "mm")
            space, points = document.modelspace(), []
            for layer, pieces, _ in chains:
                if layer not in document.layers:
                    document.layers.add(layer, color=_COLOURS.get(layer, 1 + len(document.layers) % 6))
                scaled = [piece.moved(1 / MILLIMETRES[units]) for piece in pieces]
                (_add_polylines if polylines else _add_entities)(space, scaled, {"layer": layer})
                points += [piece(np.linspace(piece.start, piece.end, 9)) for piece in scaled]
            if caution:
                points.append(_add_caution(document, caution, np.concatenate(points)))
            _show(document, np.concatenate(points))
            document.classes.add_required_classes(document.dxfversion)  # they come from a set, in any order
            document.classes.classes = dict(sorted(document.classes.classes.items()))
            stream = io.StringIO()
            document.write(stream)
        finally:
            options.write_fixed_meta_data_for_testing = before
    return stream.getvalue()


def _add_caution(document: Any, words: str, points: Any) -> Any:
    """Above the drawing. Returns the corners of the text."""
    height = np.ptp(points.real) / len(words)
    corner = complex(points.real.min(), points.imag.max() + height)
    document.layers.add("CAUTION", color=1)
    document.modelspace().add_text(
        words, height=round(height, 6), dxfattribs={"layer": "CAUTION", "insert": _xy(corner)}
    )
    return corner + np.array([0, height * complex(len(words), 1)])


def _show(document: Any, points: Any) -> None:
    """Open the file with the whole drawing in view."""
    width, height = np.ptp(points.real), np.ptp(points.imag)
    centre = (points.real.min() + width / 2, points.imag.min() + height / 2)
    document.set_modelspace_vport(round(1.2 * float(max(width, height)), 3), tuple(round(float(x), 3) for x in centre))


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
