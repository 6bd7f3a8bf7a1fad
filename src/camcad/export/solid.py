"""Builds solids in OpenCASCADE. Importing this module loads that kernel, which takes seconds."""

import cmath
from typing import Any

import numpy as np
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
)
from OCP.BRepFill import BRepFill
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
from OCP.Geom import Geom_BSplineCurve, Geom_CylindricalSurface
from OCP.gp import gp_Ax2, gp_Ax3, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from OCP.ShapeFix import ShapeFix_Face, ShapeFix_ShapeTolerance
from OCP.TColgp import TColgp_Array1OfPnt
from OCP.TColStd import TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_VERTEX
from OCP.TopoDS import TopoDS

from camcad.export.booleans import carved
from camcad.export.sewing import KERNEL_GAP, kernel_array, kernel_knots, sewn_solid, surface_face
from camcad.export.shell import Cap, Shell, Side, Wire
from camcad.export.tracks import BarrelFaces, LevelArc, Sector
from camcad.geometry.contour import GAP
from camcad.geometry.primitives import Arc, Line
from camcad.splines.nurbs import Edge


def solid_of(shell: Shell) -> Any:
    """Return a shell as a TopoDS_Solid.

    It is extruded, or sewn face by face. A Boolean operation could refit a curve, so only a carved cam's grooves are
    cut by one.
    """
    sides, caps, barrel_faces, cutters, _ = shell
    is_prism = len(caps) == 2 and len({(side.bottom, side.top) for side in sides}) == 1
    if is_prism and not (barrel_faces.sectors or any(side.top_edges for side in sides)):
        prism = BRepPrimAPI_MakePrism(_cap_face(caps[0]), gp_Vec(0, 0, caps[1].z - caps[0].z))
        solid = TopoDS.Solid_s(prism.Shape())
    else:
        faces = [
            *map(_cap_face, caps),
            *(face for side in sides for face in _side_faces(side)),
            *_barrel_faces(barrel_faces),
        ]
        solid = sewn_solid(faces, GAP + 2 * max((surface.error for surface in barrel_faces.surfaces), default=0))
    return carved(solid, cutters) if cutters else solid


def _side_faces(side: Side) -> list[Any]:
    """Return the faces of a wall: one extrusion if it is upright, or a ruled face for each edge if it is tapered."""
    if side.top_edges is None:
        wire = _wire(tuple((edge, False) for edge in side.edges), side.bottom)
        return [BRepPrimAPI_MakePrism(wire, gp_Vec(0, 0, side.top - side.bottom)).Shape()]
    pairs = zip(side.edges, side.top_edges, strict=True)
    return [BRepFill.Face_s(_edge(low, side.bottom), _edge(high, side.top)) for low, high in pairs]


def _barrel_faces(faces: BarrelFaces) -> list[Any]:
    """Return the faces of a barrel cam's curved flanks, plane flanks and cylinders."""
    plane_flanks = (Cap(z, (tuple((edge, False) for edge in edges),)) for z, edges in faces.plane_flanks)
    return [*map(surface_face, faces.surfaces), *map(_cap_face, plane_flanks), *map(_sector_face, faces.sectors)]


def _sector_face(sector: Sector) -> Any:
    """Return the face of a sector. The cylinder's own seam is put opposite it, so that the face does not cross that."""
    seam_direction = -cmath.rect(1, sector.middle)
    wire = BRepBuilderAPI_MakeWire()
    axes = gp_Ax3(gp_Pnt(0, 0, 0), gp_Dir(0, 0, 1), gp_Dir(seam_direction.real, seam_direction.imag, 0))
    for edge in sector.edges:
        if isinstance(edge, LevelArc):
            wire.Add(_edge(*edge))
        elif edge.degree == 1:
            wire.Add(BRepBuilderAPI_MakeEdge(*(gp_Pnt(*pole) for pole in edge.poles.tolist())).Edge())
        else:
            poles = kernel_array(TColgp_Array1OfPnt, [gp_Pnt(*pole) for pole in edge.poles.tolist()])
            wire.Add(BRepBuilderAPI_MakeEdge(Geom_BSplineCurve(poles, *kernel_knots(edge.knots), edge.degree)).Edge())
    face = BRepBuilderAPI_MakeFace(Geom_CylindricalSurface(axes, sector.radius), wire.Wire(), False).Face()
    fixer = ShapeFix_Face(face)  # It gives each edge its curve in the cylinder's own parameters.
    fixer.SetPrecision(GAP)
    fixer.Perform()
    return fixer.Face()


def _cap_face(cap: Cap) -> Any:
    outer, *holes = (_wire(wire, cap.z) for wire in cap.wires)
    face = BRepBuilderAPI_MakeFace(gp_Pln(gp_Pnt(0, 0, cap.z), gp_Dir(0, 0, 1)), outer, True)
    for hole in holes:
        face.Add(TopoDS.Wire_s(hole.Reversed()))
    return face.Face()


def _wire(edges: Wire, z: float) -> Any:
    """Join edges into a closed wire at the height `z`.

    Their ends may lie up to GAP apart, as where a shank touches the outline. That is more than the kernel allows by
    default, so the tolerance of the vertices is then widened.
    """
    wire = BRepBuilderAPI_MakeWire()
    ends = np.array([_ends(edge, is_reversed) for edge, is_reversed in edges])
    has_gap = np.abs(ends[:, 1] - np.roll(ends[:, 0], -1)).max() > KERNEL_GAP
    for edge, is_reversed in edges:
        kernel_edge = _edge(edge, z)
        if has_gap:
            ShapeFix_ShapeTolerance().SetTolerance(kernel_edge, GAP, TopAbs_VERTEX)
        wire.Add(TopoDS.Edge_s(kernel_edge.Reversed()) if is_reversed else kernel_edge)
    return wire.Wire()


def _ends(edge: Edge, is_reversed: bool) -> list[complex]:
    """Return an edge's two ends, in the order in which a wire passes them.

    A spline's ends are its outer poles. Evaluating it would load SciPy into the kernel's process.
    """
    first, last = (edge.first, edge.last) if isinstance(edge, Line | Arc) else (edge.poles[0], edge.poles[-1])
    return [last, first] if is_reversed else [first, last]


def _edge(edge: Edge, z: float) -> Any:
    """Return a plane line, arc or NURBS as a TopoDS_Edge at the height `z`."""

    def point(xy: complex) -> Any:
        return gp_Pnt(xy.real, xy.imag, z)

    if isinstance(edge, Line):
        return BRepBuilderAPI_MakeEdge(point(edge.first), point(edge.last)).Edge()
    if isinstance(edge, Arc):
        start = cmath.rect(1, edge.angle)
        axes = gp_Ax2(point(edge.centre), gp_Dir(0, 0, edge.sense), gp_Dir(start.real, start.imag, 0))
        return BRepBuilderAPI_MakeEdge(gp_Circ(axes, edge.radius), 0.0, abs(edge.sweep)).Edge()
    weights = [] if edge.weights is None else [kernel_array(TColStd_Array1OfReal, edge.weights.tolist())]
    curve = Geom_BSplineCurve(
        kernel_array(TColgp_Array1OfPnt, [point(pole) for pole in edge.poles.tolist()]),
        *weights,
        *kernel_knots(edge.knot_vector),
        edge.degree,
    )
    return BRepBuilderAPI_MakeEdge(curve).Edge()
