"""Reading DXF files, from camcad or from anywhere."""

import io
import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from camcad.errors import JobError
from camcad.files import MAX_FOREIGN_BYTES, decoded, read_bytes
from camcad.geometry.contour import GAP
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points
from camcad.geometry.primitives import Arc, Line, segment
from camcad.splines.nurbs import Nurbs
from camcad.units import MILLIMETRES, Units, length_text
from camcad.verify.cad.drawing import Drawing

MAX_ENTITIES = 200_000
_UNITS = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1000.0, 9: 0.0254, 13: 0.001}  # $INSUNITS, in millimetres
_ANNOTATIONS = {"TEXT", "MTEXT", "DIMENSION", "LEADER", "MULTILEADER", "HATCH", "POINT", "ATTDEF", "TOLERANCE"}
_ANNOTATIONS |= {"XLINE", "RAY", "SOLID", "IMAGE", "WIPEOUT", "VIEWPORT", "ACAD_TABLE", "ARC_DIMENSION"}
_AIDS = re.compile("CENT|DASH|HIDDEN|PHANTOM|DOT|DIVIDE|BORDER|ISO|MITTE|STRICH|VERDECKT", re.IGNORECASE)  # line types


def read_dxf(path: Path, units: Units, scale: float | None = None) -> Drawing:
    """`units` are assumed if the file declares none. A `scale`, in millimetres to its unit, overrides both."""
    from ezdxf.filemanagement import read, readfile

    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)  # what it repairs in passing is not for users
    data = read_bytes(path, MAX_FOREIGN_BYTES)
    try:
        document = (
            readfile(path)
            if data.startswith(b"AutoCAD Binary")
            else read(io.StringIO(re.sub(r"(?m)[ \t]{1,200}$", "", decoded(data))))
        )
        entities = list(islice(_expanded(document.modelspace(), "0"), MAX_ENTITIES + 1))
        table = {layer.dxf.name.upper(): layer for layer in document.layers}
        hidden = {name for name, layer in table.items() if layer.is_frozen() or layer.is_off()}
    except Exception as error:  # ezdxf raises many kinds on a damaged file
        cause = str(error).strip() or "it ends too early"
        raise JobError(f"{path.name} is not a readable DXF file ({cause}). Export it again.") from None
    if len(entities) > MAX_ENTITIES:
        raise JobError(f"{path.name} has more than the limit of {MAX_ENTITIES} entities. Export the part alone.")
    layers: dict[str, list[Curve]] = {}
    drawing, notes = Drawing(layers), Counter[str]()
    # R12 has no $INSUNITS, but ezdxf supplies its own default.
    declared = document.header.get("$INSUNITS", 0) if b"$INSUNITS" in data.replace(b"\0", b"") else 0
    if declared not in _UNITS and not scale:
        drawing.warnings.append(f"The file declares no usual unit; it was read in {units}.")
    drawing.scale, drawing.hidden = scale or _UNITS.get(declared, MILLIMETRES[units]), hidden
    for entity, layer in entities:
        kind = entity.dxftype()
        if (kind, layer) == ("TEXT", "CAUTION"):
            drawing.caution = entity.dxf.text
            continue
        if kind in _ANNOTATIONS:
            notes[kind] += 1
            continue
        try:
            unscaled, height = _curves(entity)
            curves = [curve.moved(drawing.scale) for curve in unscaled]
            places = [height, *(point for curve in curves for point in curve(np.linspace(curve.start, curve.end, 3)))]
            if not np.abs(places).max() < 1e9:
                raise ValueError("its numbers are out of range")
            if curves:
                layers.setdefault(layer, []).extend(curves)
                drawing.heights.setdefault(layer, []).extend([height * drawing.scale] * len(curves))
            style = entity.dxf.linetype
            if re.search(_AIDS, table[layer].dxf.linetype if style.upper() == "BYLAYER" and layer in table else style):
                drawing.aids.update(curves)
        except Exception as error:  # ezdxf raises many kinds on odd geometry
            fault = f"the {kind} with handle {entity.dxf.handle} is not understood: {error}."
            drawing.faults.append(fault)
            drawing.fault_layers[fault] = layer
    if raised := [z for heights in drawing.heights.values() for z in heights if abs(z) > GAP]:
        drawing.warnings.append(f"Some curves lie at z = {length_text(raised[0])}, and were measured in plan.")
    if notes:
        listed = ", ".join(f"{count} {kind}" for kind, count in notes.items())
        drawing.warnings.append(f"Annotations were not measured: {listed}.")
    return drawing


def _expanded(entities: Iterable[Any], inherited: str, depth: int = 0) -> Iterator[tuple[Any, str]]:
    """Each with its layer. Within a block, layer 0 stands for that of the insert. One that fails is yielded whole."""
    for entity in entities:
        layer = entity.dxf.layer.upper() if entity.dxf.is_supported("layer") else "0"
        layer = inherited if layer == "0" else layer
        if entity.dxftype() != "INSERT" or depth >= 8:
            yield entity, layer
            continue
        try:
            inserts = islice(entity.multi_insert(), MAX_ENTITIES) if entity.mcount > 1 else [entity]
            for insert in inserts:
                yield from _expanded(list(insert.virtual_entities()), layer, depth + 1)
        except (ArithmeticError, ValueError):  # such as a block at the scale 0
            yield entity, layer


def _curves(entity: Any) -> tuple[list[Curve], float]:
    """In plan, and their height."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        ends, height = _flat([dxf.start, dxf.end])
        return [Line(*ends.tolist())] if ends[0] != ends[1] else [], height
    if kind in ("SPLINE", "ELLIPSE"):
        return _spline(entity)
    if kind not in ("ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE"):
        raise ValueError("only lines, arcs, circles, ellipses, polylines and splines can be measured")
    if abs(dxf.extrusion.x) + abs(dxf.extrusion.y) > 1e-9:
        raise ValueError("it does not lie in the XY plane")
    side = math.copysign(1, dxf.extrusion.z)  # seen from below, an entity's own x axis points the other way
    if kind in ("ARC", "CIRCLE"):
        start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 0)
        centre, angle = complex(side * dxf.center.x, dxf.center.y), math.radians(start if side > 0 else 180 - start)
        return [
            Arc(centre, abs(dxf.radius), angle, side * math.radians((end - start) % 360 or 360))
        ], side * dxf.center.z
    if kind == "LWPOLYLINE":
        vertices, closed = [tuple(map(float, vertex)) for vertex in entity.get_points("xyb")], entity.closed
        height = side * dxf.elevation
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]  # 16: a spline's frame
        height = _flat([vertex.location for vertex in drawn])[1]
        if entity.is_2d_polyline and dxf.hasattr("elevation"):
            height = side * dxf.elevation.z
        vertices, closed = [(v.location.x, v.location.y, v.bulge) for v in drawn], entity.is_closed
    else:
        raise ValueError("it is a mesh")
    pairs = zip(vertices, vertices[1:] + vertices[:closed], strict=False)
    return [
        segment(complex(side * a[0], a[1]), complex(side * b[0], b[1]), 4 * side * math.atan(a[2]))
        for a, b in pairs
        if a[:2] != b[:2]
    ], height


def _flat(points: Any) -> tuple[Points, float]:
    array = np.array([tuple(point) for point in points], float)
    if not len(array):
        raise ValueError("it has no points")
    if np.ptp(array[:, 2]) > 1e-7:
        raise ValueError("it does not lie in the XY plane")
    return array[:, 0] + 1j * array[:, 1], float(array[0, 2])


def _spline(entity: Any) -> tuple[list[Curve], float]:
    from ezdxf.math import rational_bspline_from_ellipse

    if entity.dxftype() == "SPLINE" and len(entity.control_points):
        degree, poles, knots, weights = entity.dxf.degree, entity.control_points, entity.knots, entity.weights
    elif entity.dxftype() == "SPLINE" and entity.closed:
        points, height = _flat(entity.fit_points)
        return [_closed_through(points)], height
    else:
        tool = entity.construction_tool()
        tool = rational_bspline_from_ellipse(tool) if entity.dxftype() == "ELLIPSE" else tool
        degree, poles, knots, weights = tool.degree, tool.control_points, tool.knots(), tool.weights()
    points, height = _flat(poles)
    weighted = np.array(weights, float) if len(weights) else None
    return [Nurbs.checked(degree, np.array(knots, float), points, weighted)], height


def _closed_through(points: Points) -> Curve:
    """The periodic cubic through fit points, by chord length."""
    from scipy.interpolate import make_interp_spline

    ring = np.append(points, points[0])
    ring = ring[np.append(True, np.abs(np.diff(ring)) > GAP)]
    ring[-1] = ring[0]
    spline = make_interp_spline(np.append(0, np.abs(np.diff(ring)).cumsum()), xy_rows(ring), bc_type="periodic")
    return Nurbs.checked(3, spline.t, spline.c @ [1, 1j], None)
