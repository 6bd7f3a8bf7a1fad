"""Measuring a solid against a body that has tracks, whose edges lie in no plane."""

import numpy as np

from camcad.bodies.body import Body
from camcad.bodies.track import Track
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import Arc
from camcad.units import length_text
from camcad.verify.cad.patch import Patch
from camcad.verify.measure import CurveSet, Measurement, curve_set, near
from camcad.verify.segments import Segments

Levels = dict[float, list[Curve]] | dict[float, Segments]
_ACROSS = np.linspace(0.01, 0.99, 5)
_SEARCHED = 0.1  # mm round a point, for the triangles of a mesh


def place_text(point: Reals) -> str:
    return f"{near(complex(point[0], point[1]))}, z = {length_text(point[2])}"


def points_of_mesh(triangles: Reals) -> Reals:
    """The middles of its triangles and of their sides, and its vertices. Two triangles share each side."""
    following = np.roll(triangles, -1, axis=1)
    once = (following - triangles) @ [1.0, np.e, np.pi] > 0
    return np.concatenate([triangles.mean(axis=1), ((triangles + following) / 2)[once], triangles[:, 0]])


def points_of_levels(levels: Levels) -> Reals:
    found = [(CurveSet(curves).points, z) for z, curves in levels.items()]
    return np.concatenate([np.c_[each.real, each.imag, np.full(len(each), z)] for each, z in found])


def measure_covering(
    body: Body, levels: Levels, patches: list[Patch], triangles: Reals | None, result: Measurement, tolerance: float
) -> None:
    """From the body to the file: the edges of its level faces, and the whole of its flanks."""
    edges: dict[float, list[Curve]] = {}
    for flat in body.faces.flats:
        edges.setdefault(flat.z, []).extend(border.piece for loop in flat.loops for border in loop)
    sloping = []
    for track in body.faces.tracks:
        for path, rests in zip(track.paths, track.rests, strict=True):
            if rests:
                z, arcs = _rims(track, path)
                edges.setdefault(z, []).extend(arcs)
            else:
                radii = track.floor + _ACROSS * (track.outer - track.floor)
                sloping.append(track.points(path, path.grid(48, least=1)[:, None], radii).reshape(-1, 3))
    for z, curves in edges.items():
        heights = [height for height in levels if abs(height - z) <= tolerance]
        if not heights:
            result.faults.append(f"it has no edges at z = {length_text(z)}, where the part has a level face.")
            continue
        points = curve_set(tuple(curves)).points
        off = np.min([np.hypot(CurveSet(levels[each]).distance(points), each - z) for each in heights], axis=0)
        result.record(float(off.max()), f"{near(points[off.argmax()])}, z = {length_text(z)}, where it misses an edge")
    if sloping:
        points = np.concatenate(sloping)
        off = _from_patches(points, patches) if triangles is None else _from_triangles(points, triangles)
        result.record(float(off.max()), f"{place_text(points[off.argmax()])}, where it misses the flank")


def _rims(track: Track, path: Curve) -> tuple[float, list[Arc]]:
    radii = (track.floor, track.outer)
    ends = [track.polar(path, np.array([path.start, path.end]), radius)[0] for radius in radii]
    arcs = [Arc(0j, radius, a.real, b.real - a.real) for radius, (a, b) in zip(radii, ends, strict=True)]
    return float(ends[0][0].imag), arcs


def _from_patches(points: Reals, patches: list[Patch]) -> Reals:
    nearest = np.full(len(points), 1e9)
    for patch in patches:
        low, high = patch.poles.min(axis=(0, 1)) - 1, patch.poles.max(axis=(0, 1)) + 1
        if (close := ((points > low) & (points < high)).all(axis=1)).any():
            nearest[close] = np.minimum(nearest[close], patch.distance(points[close]))
    return nearest


def _from_triangles(points: Reals, triangles: Reals) -> Reals:
    import shapely

    low, high = triangles.min(axis=1) - _SEARCHED, triangles.max(axis=1) + _SEARCHED
    at, index = shapely.STRtree(shapely.box(*low.T[:2], *high.T[:2])).query(shapely.points(points[:, :2]))
    kept = (low[index, 2] < points[at, 2]) & (points[at, 2] < high[index, 2])
    at, corners = at[kept], triangles[index[kept]] - points[at[kept], None]
    sides = np.roll(corners, -1, axis=1) - corners
    normal = np.cross(sides[:, 0], sides[:, 1])
    is_over = ((np.cross(corners, sides) * normal[:, None]).sum(axis=-1) > 0).all(axis=1)
    shares = (-(corners * sides).sum(axis=-1) / (sides**2).sum(axis=-1).clip(1e-300)).clip(0, 1)
    to_side = np.linalg.norm(corners + shares[..., None] * sides, axis=-1).min(axis=1)
    to_plane = np.abs((corners[:, 0] * normal).sum(axis=-1)) / np.linalg.norm(normal, axis=-1).clip(1e-300)
    nearest = np.full(len(points), 1e9)
    np.minimum.at(nearest, at, np.where(is_over, to_plane, to_side))
    far = np.flatnonzero(nearest > _SEARCHED)[:20]  # enough to say how far
    nearest[nearest > _SEARCHED] = _SEARCHED
    nearest[far] = [np.linalg.norm(triangles - points[each], axis=-1).min() for each in far]
    return nearest
