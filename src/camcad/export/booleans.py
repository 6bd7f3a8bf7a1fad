"""Cuts the grooves of a carved cam from its blank, in OpenCASCADE. Importing this module loads that kernel."""

import cmath
import math
from typing import Any

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepPrimAPI import BRepPrimAPI_MakeRevol
from OCP.GC import GC_MakeArcOfCircle
from OCP.gp import gp_Ax1, gp_Dir, gp_Pnt
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS

from camcad.errors import DesignError
from camcad.export.cutters import Cutters, GrooveSolid, TurnedFace
from camcad.export.sewing import sewn_solid, surface_face
from camcad.geometry.contour import GAP
from camcad.geometry.jet import Reals

# The directions in radians at which the sleeve's seam is tried. They are odd, so that no edge of a cutter lies in it.
_SEAMS = (2.345, 4.567, 0.789)


def carved(blank: Any, cutters: Cutters) -> Any:
    """Return the TopoDS_Solid that is left of an oversize `blank`. Raise unless that is one valid solid."""
    grooves = [_cutter_solid(cutter) for cutter in cutters.grooves]
    for seam in _SEAMS:
        solid = blank
        for tool in (_sleeve(cutters.rim, seam), *grooves):
            solid = solid and _cut(solid, tool)
        if solid and BRepCheck_Analyzer(solid).IsValid():
            return solid
    raise DesignError(
        "the CAD kernel could not cut the grooves from the blank, so nothing is written. "
        "Change the thickness a little, or leave out the step format."
    )


def _cut(solid: Any, tool: Any) -> Any:
    """Return the solid less the tool, or None if the kernel fails or leaves other than one solid."""
    operation = BRepAlgoAPI_Cut(solid, tool)
    if not operation.IsDone():
        return None
    solids = TopExp_Explorer(operation.Shape(), TopAbs_SOLID)
    if not solids.More():
        return None
    first = TopoDS.Solid_s(solids.Current())
    solids.Next()
    return None if solids.More() else first


def _cutter_solid(cutter: GrooveSolid) -> Any:
    gap = GAP + 3 * max((surface.error for surface in cutter.surfaces), default=0)
    return sewn_solid([*map(surface_face, cutter.surfaces), *map(_turned_face, cutter.turned)], gap)


def _turned_face(face: TurnedFace) -> Any:
    axis = gp_Ax1(gp_Pnt(0, 0, 0), gp_Dir(0, 0, math.copysign(1, face.sweep)))
    return BRepPrimAPI_MakeRevol(_edge_through(face.points), axis, abs(face.sweep)).Shape()


def _edge_through(points: Reals) -> Any:
    """Return the arc through three points, or the line if they lie on one."""
    first, middle, last = (gp_Pnt(*point) for point in points.tolist())
    chord = points[2] - points[0]
    if np.linalg.norm(np.cross(points[1] - points[0], chord)) < GAP * np.linalg.norm(chord):
        return BRepBuilderAPI_MakeEdge(first, last).Edge()
    return BRepBuilderAPI_MakeEdge(GC_MakeArcOfCircle(first, middle, last).Value()).Edge()


def _sleeve(rim: tuple[complex, ...], seam: float) -> Any:
    """Return the ring that lies outside the rim, and reaches well beyond the blank."""
    outside = 2 * max(point.real for point in rim) + 10
    corners = [*rim, complex(outside, rim[-1].imag), complex(outside, rim[0].imag), rim[0]]
    turn = cmath.rect(1, seam)
    points = np.array([[(point.real * turn).real, (point.real * turn).imag, point.imag] for point in corners])
    wire = BRepBuilderAPI_MakeWire(_edge_through(points[:3]))
    for first, last in zip(points[2:-1].tolist(), points[3:].tolist(), strict=True):
        wire.Add(BRepBuilderAPI_MakeEdge(gp_Pnt(*first), gp_Pnt(*last)).Edge())
    profile = BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()
    return BRepPrimAPI_MakeRevol(profile, gp_Ax1(gp_Pnt(0, 0, 0), gp_Dir(0, 0, 1))).Shape()
