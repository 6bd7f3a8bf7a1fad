"""What is seen of a part from +Z, where that differs from its contours."""

import numpy as np

from camcad.bodies.barrel import Barrel
from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points
from camcad.geometry.regions import lines_in, region


def hidden_layers(blank: Plate) -> set[str]:
    """A taper's contour is that of its wide end, which is the lower one."""
    return {Layer.SHANK, *[Layer.BORE] * bool(blank.bore_taper)}


def edges_above(body: Plate | Barrel, tolerance: float) -> list[Points]:
    """A taper's narrow end, the floor of an open track, and what shows of the shank."""
    import shapely

    blank = body.blank
    contours = [each.section(each.top) for each in blank.features if each.slope]
    if isinstance(body, Barrel) and body.kind != "groove" and not body.is_tube:
        contours.append(Contour.circle(body.floor))
    edges = [_ring(each, tolerance) for each in contours]
    for shank in blank.on(Layer.SHANK):
        seen = shapely.LineString(xy_rows(_ring(shank.contour, tolerance))).difference(region(blank.outline))
        edges += lines_in(seen)
    return edges


def _ring(contour: Contour, tolerance: float) -> Points:
    points = contour.points(tolerance)
    return np.append(points, points[0])
