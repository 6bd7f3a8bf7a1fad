"""Measures a solid against a body whose edges lie in no plane, such as a barrel cam or a globoidal cam."""

import numpy as np

from camcad.bodies.body import Body
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Reals
from camcad.units import length_text
from camcad.verify.cad.patch import Patch
from camcad.verify.measure import CurveSet, Measurement, curve_set, near
from camcad.verify.segments import Segments

Levels = dict[float, list[Curve]] | dict[float, Segments]
_SEARCH_RADIUS = 0.1  # In mm. A mesh's triangles are looked for this far round a point.
_FAR = 1e9  # In mm. The distance of a point near which nothing has been found.


def place_text(point: Reals) -> str:
    """Describe a point (x, y, z) for a message, by its direction, radius and height."""
    return f"{near(complex(point[0], point[1]))}, z = {length_text(point[2])}"


def points_of_mesh(triangles: Reals) -> Reals:
    """Return points that sample a mesh: each triangle's centroid and first corner, and the middle of each side."""
    following = np.roll(triangles, -1, axis=1)
    # Two triangles share each side, in opposite directions. Keep the one that runs along an arbitrary skew vector.
    once = (following - triangles) @ [1.0, np.e, np.pi] > 0
    return np.concatenate([triangles.mean(axis=1), ((triangles + following) / 2)[once], triangles[:, 0]])


def points_of_levels(levels: Levels) -> Reals:
    """Return sample points of all the level edges, as rows of x, y and z."""
    by_level = [(CurveSet(curves).points, z) for z, curves in levels.items()]
    return np.concatenate([np.c_[points.real, points.imag, np.full(len(points), z)] for points, z in by_level])


def measure_covering(
    body: Body, levels: Levels, patches: list[Patch], triangles: Reals | None, result: Measurement, tolerance: float
) -> None:
    """Check that the file covers the body: the edges of its level faces, and the whole of its flanks."""
    for z, curves in body.faces.level_edges.items():
        heights = [height for height in levels if abs(height - z) <= tolerance]
        if not heights:
            result.faults.append(f"it has no edges at z = {length_text(z)}, where the part has a level face.")
            continue
        if not curves:
            continue
        points = curve_set(tuple(curves)).points
        distances = np.min(
            [np.hypot(CurveSet(levels[level]).distance(points), level - z) for level in heights],
            axis=0,
        )
        result.record(
            float(distances.max()), f"{near(points[distances.argmax()])}, z = {length_text(z)}, where it misses an edge"
        )
    points = np.concatenate([faces.sloping_points() for faces in body.faces.spatial])
    if len(points):
        distances = _distance_to_patches(points, patches) if triangles is None else _distance_to_mesh(points, triangles)
        result.record(float(distances.max()), f"{place_text(points[distances.argmax()])}, where it misses the flank")


def _distance_to_patches(points: Reals, patches: list[Patch]) -> Reals:
    """Return each point's distance from the nearest patch, among those whose box comes within 1 mm of it."""
    nearest = np.full(len(points), _FAR)
    for patch in patches:
        low, high = patch.poles.min(axis=(0, 1)) - 1, patch.poles.max(axis=(0, 1)) + 1
        close = ((points > low) & (points < high)).all(axis=1)
        if close.any():
            nearest[close] = np.minimum(nearest[close], patch.distance(points[close]))
    return nearest


def _distance_to_mesh(points: Reals, triangles: Reals) -> Reals:
    """Return each point's distance from the nearest triangle, which is exact up to `_SEARCH_RADIUS`.

    The first 20 points beyond that get their distance from the nearest vertex, and the rest get `_SEARCH_RADIUS`.
    """
    import shapely

    low, high = triangles.min(axis=1) - _SEARCH_RADIUS, triangles.max(axis=1) + _SEARCH_RADIUS
    # Pair each point with the triangles whose boxes hold it: first in plan, and then in height.
    point, triangle = shapely.STRtree(shapely.box(*low.T[:2], *high.T[:2])).query(shapely.points(points[:, :2]))
    is_in_box = (low[triangle, 2] < points[point, 2]) & (points[point, 2] < high[triangle, 2])
    point, triangle = point[is_in_box], triangle[is_in_box]
    corners = triangles[triangle] - points[point, None]  # (pair, corner, x y z), with the point as origin.
    sides = np.roll(corners, -1, axis=1) - corners
    normal = np.cross(sides[:, 0], sides[:, 1])
    is_over = ((np.cross(corners, sides) * normal[:, None]).sum(axis=-1) > 0).all(axis=1)
    fractions = (-(corners * sides).sum(axis=-1) / (sides**2).sum(axis=-1).clip(1e-300)).clip(0, 1)
    to_side = np.linalg.norm(corners + fractions[..., None] * sides, axis=-1).min(axis=1)
    to_plane = np.abs((corners[:, 0] * normal).sum(axis=-1)) / np.linalg.norm(normal, axis=-1).clip(1e-300)
    nearest = np.full(len(points), _FAR)
    np.minimum.at(nearest, point, np.where(is_over, to_plane, to_side))
    far = np.flatnonzero(nearest > _SEARCH_RADIUS)[:20]  # Enough to say how far.
    nearest[nearest > _SEARCH_RADIUS] = _SEARCH_RADIUS
    nearest[far] = [np.linalg.norm(triangles - points[each], axis=-1).min() for each in far]
    return nearest
