"""Plane regions, as shapely geometries. They answer questions of area and containment, and are never final geometry."""

import math
from typing import Any

from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import points_of, xy_rows
from camcad.geometry.jet import Flags, Points

CHORD = 0.004  # mm: the accuracy of regions


def region(contour: Contour) -> Any:
    import shapely

    points = contour.points(CHORD)
    return shapely.make_valid(shapely.polygons(xy_rows(points))) if len(points) > 2 else disc(CHORD, points[0])


def grown(area: Any, distance: float) -> Any:
    """Shrunk, for a negative distance."""
    if not distance:
        return area
    return area.buffer(
        distance, quad_segs=min(math.ceil(math.pi / 2 * math.sqrt(abs(distance) / (8 * CHORD))) + 1, 400)
    )


def disc(radius: float, centre: complex = 0) -> Any:
    import shapely

    return grown(shapely.Point(centre.real, centre.imag), radius)


def rectangle(width: float, height: float, centre: complex = 0) -> Any:
    import shapely

    return shapely.box(
        centre.real - width / 2, centre.imag - height / 2, centre.real + width / 2, centre.imag + height / 2
    )


def rings(area: Any) -> list[Points]:
    """Its boundaries, each with the region on its left, and its first point repeated."""
    import shapely

    return [points_of(ring) for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))]


def lines_in(geometry: Any) -> list[Points]:
    """Of what is left of some lines after clipping, without the lone points."""
    import shapely

    return [points for each in shapely.get_parts(geometry) if len(points := points_of(each)) > 1]


def holds(area: Any, points: Points) -> Flags:
    import shapely

    inside: Flags = shapely.contains_xy(area, points.real, points.imag)
    return inside
