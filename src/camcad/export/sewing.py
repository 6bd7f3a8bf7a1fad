"""Makes faces of fitted surfaces in OpenCASCADE, and sews faces into a solid. Importing this loads that kernel."""

from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_Sewing,
)
from OCP.BRepLib import BRepLib
from OCP.Geom import Geom_BSplineSurface
from OCP.gp import gp_Pnt
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_SHELL
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Solid

from camcad.errors import DesignError
from camcad.geometry.jet import Reals
from camcad.splines.surface import DEGREE, Surface

KERNEL_GAP = 1e-7  # In mm. OpenCASCADE takes points nearer than this for the same.


def sewn_solid(faces: list[Any], gap: float) -> Any:
    """Return the TopoDS_Solid that the faces enclose. Their edges may lie up to `gap` mm apart."""
    sewing = BRepBuilderAPI_Sewing(gap)
    for face in faces:
        sewing.Add(face)
    sewing.Perform()
    shells = TopExp_Explorer(sewing.SewedShape(), TopAbs_SHELL)
    if sewing.NbFreeEdges() or not shells.More():
        raise DesignError("the CAD kernel could not close the solid. Leave out the step format, or report this job.")
    solid, builder = TopoDS_Solid(), BRep_Builder()
    builder.MakeSolid(solid)
    builder.Add(solid, shells.Current())
    BRepLib.OrientClosedSolid_s(solid)
    return solid


def surface_face(surface: Surface) -> Any:
    poles = TColgp_Array2OfPnt(1, surface.poles.shape[0], 1, surface.poles.shape[1])
    for i, row in enumerate(surface.poles.tolist(), 1):
        for j, pole in enumerate(row, 1):
            poles.SetValue(i, j, gp_Pnt(*pole))
    (u, u_counts), (v, v_counts) = map(kernel_knots, surface.knots)
    return BRepBuilderAPI_MakeFace(
        Geom_BSplineSurface(poles, u, v, u_counts, v_counts, DEGREE, DEGREE), KERNEL_GAP
    ).Face()


def kernel_knots(vector: Reals) -> tuple[Any, Any]:
    """Return a knot vector as OpenCASCADE takes it: the distinct knots, and their multiplicities."""
    knots, counts = np.unique(vector, return_counts=True)
    return kernel_array(TColStd_Array1OfReal, knots.tolist()), kernel_array(TColStd_Array1OfInteger, counts.tolist())


def kernel_array(kind: Any, values: list[Any]) -> Any:
    """Return the values as an OpenCASCADE array of the class `kind`, which counts from 1."""
    array = kind(1, len(values))
    for index, value in enumerate(values, 1):
        array.SetValue(index, value)
    return array
