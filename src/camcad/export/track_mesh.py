"""Meshes the curved faces of a barrel cam: its flanks (tracks), and the cylinders between them (sleeves).

A flank is crossed by radial rows of vertices, from the floor outwards. A strip of triangles joins each row to the next.
The patch of flank between two rows is called a cell.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from camcad.bodies.body import Faces, Ring
from camcad.bodies.track import Track
from camcad.export.strips import VertexRow, flipped, strip
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import nodes_within_limit

# Shares of the tolerance. The first is for the chords round a cylinder. The other two add up on a flank:
# the sag of the chords along it, and its twist within a cell.
_CYLINDER_SHARE, _SAG_SHARE, _TWIST_SHARE = 0.85, 0.3, 0.55
_SAMPLE_FRACTIONS = np.array([0, 0.25, 0.5, 0.75, 1])  # A cell is sampled at these fractions of its length.


def track_triangles(faces: Faces, rings: Mapping[tuple[Curve, float], Points], tolerance: float) -> list[Reals]:
    """Return the triangles of a body's tracks and sleeves, as arrays of the shape (n, 3 corners, xyz).

    `rings` holds the vertices of each Ring's arcs, keyed by the arc and its height.
    """
    track_rows = {track: _radial_rows(track, tolerance) for track in faces.tracks}
    strips = []
    for track, rows in track_rows.items():
        for row, next_row in zip(rows, [*rows[1:], rows[0]], strict=True):
            triangles = strip(row, next_row)
            strips.append(flipped(triangles) if track.side > 0 else triangles)

    def rim_vertices(edge: Ring | Track, radius: float) -> Reals:
        if isinstance(edge, Track):
            is_on_floor = radius == edge.floor
            return np.array([row.points[0] if is_on_floor else row.points[-1] for row in track_rows[edge]])
        points = np.concatenate([rings[arc, edge.z][:-1] for arc in edge.arcs])
        return np.column_stack([points.real, points.imag, np.full(len(points), edge.z)])

    for radius, *edges, is_hole in faces.cylindrical:
        below, above = (_ring_row(rim_vertices(edge, radius)) for edge in edges)
        triangles = strip(above, below)
        strips.append(flipped(triangles) if is_hole else triangles)
    return strips


def _ring_row(points: Reals) -> VertexRow:
    """Return vertices round the axis as a closed row, keyed by angle. It starts at the first one past −x."""
    angles = np.arctan2(points[:, 1], points[:, 0])
    order = np.roll(np.arange(len(angles)), -int(angles.argmin()))
    keys = np.maximum.accumulate(angles[order])
    return VertexRow(points[np.append(order, order[0])], np.append(keys, keys[0] + math.tau))


def _sample_cells(track: Track, path: Curve, low: Reals, high: Reals) -> tuple[Reals, Reals]:
    """Sample the cells of a flank that lie between the path parameters `low` and `high`. Return (points, normals).

    `points` has the shape (cells, 5, 3, 3): the fraction along the cell; the radius (floor, midway, outside); and xyz.
    `normals` has the shape (cells, 3, 3), and holds a unit normal for the middle of each cell at those three radii.
    """
    t = low[:, None] + (high - low)[:, None] * _SAMPLE_FRACTIONS
    points = track.points(path, t[..., None], np.linspace(track.floor, track.outer, 3))
    normals = np.cross(points[:, -1] - points[:, 0], np.gradient(points[:, 2], axis=1))
    return points, normals / np.linalg.norm(normals, axis=-1, keepdims=True).clip(1e-300)


def _error_ratio(track: Track, path: Curve, tolerance: float, low: Reals, high: Reals) -> Reals:
    """Return the chord error of each cell, divided by what is allowed.

    It is the greater of two: the sag of the chords from the flank, and how far they cut inside the cylinders.
    """
    points, normals = _sample_cells(track, path, low, high)
    chords = points[:, :1] + _SAMPLE_FRACTIONS[:, None, None] * (points[:, -1:] - points[:, :1])
    sag = np.abs(((points - chords) * normals[:, None]).sum(axis=-1)).max(axis=(1, 2))
    ends = points[:, [0, -1], :, :2]
    inwards = np.linalg.norm(ends[:, 0], axis=-1) - np.linalg.norm(ends.mean(axis=1), axis=-1)
    excess: Reals = np.maximum(sag / _SAG_SHARE, inwards.max(axis=1) / _CYLINDER_SHARE) / tolerance
    return excess


def _radial_rows(track: Track, tolerance: float) -> list[VertexRow]:
    """Return the rows of vertices across a flank, from the floor outwards, for a whole turn.

    The rows are spaced by their chord error. Each has as many vertices as the cells on both sides of it need.
    """
    nodes = [
        nodes_within_limit(partial(_error_ratio, track, path, tolerance), path.grid(32, least=1))
        for path in track.paths
    ]
    steps_by_path = []
    for path, t in zip(track.paths, nodes, strict=True):
        points, normals = _sample_cells(track, path, t[:-1], t[1:])
        # Along the normal, twist is how a cell's chord changes with the radius, and bow is the sag across the flank.
        twists = (np.diff(points[:, -1] - points[:, 0], axis=1) * normals[:, [0, 2]]).sum(axis=-1)
        bows = ((points[:, 2, 1] - points[:, 2, [0, 2]].mean(axis=1)) * normals[:, 1]).sum(axis=-1)
        # The factors allow for both being greater towards the floor.
        twist, bow = np.abs(twists).max(axis=1) * 0.6, np.abs(bows) * 1.5
        # With n radial steps, the error is twist / n + bow / n². This solves for the n at which it is just allowed.
        allowed = _TWIST_SHARE * tolerance
        steps_by_path.append((twist + np.sqrt(twist**2 + 4 * allowed * bow)) / (2 * allowed))
    cell_steps = np.concatenate(steps_by_path)
    row_steps = iter(np.ceil(np.maximum(cell_steps, np.roll(cell_steps, 1)).clip(1)).astype(int).tolist())
    rows: list[VertexRow] = []
    for path, t in zip(track.paths, nodes, strict=True):
        radii = [np.linspace(track.floor, track.outer, next(row_steps) + 1) for _ in t[:-1]]
        sizes = [len(row_radii) for row_radii in radii]
        points = track.points(path, t[:-1].repeat(sizes), np.concatenate(radii))
        rows += map(VertexRow, np.split(points, np.cumsum(sizes)[:-1]), radii)
    return rows
