"""Meshes the rim of a carved cam, with its grooves.

The rim is cut by meridians into rows of vertices, from the bottom up. For each lane, a row has four runs: the land
below it, its lower flank, its floor and its upper flank. A last land follows. The rows run on past both end faces, so
that all have the same runs. Strips of triangles join them, and are then clipped to the cam's length.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camcad.bodies.carving import SIDES, Carving, in_space
from camcad.export.strips import VertexRow, strip
from camcad.geometry.jet import Indices, Reals

# Shares of the tolerance. The first is for the chords of lands and floors. The other two add up on a flank: the sag of
# the chords along it, and its twist and bow within a cell.
_ROUND_SHARE, _SAG_SHARE, _TWIST_SHARE = 0.85, 0.25, 0.6
_ACCEPTED_SHARE, _ATTEMPTS = 0.95, 4  # A mesh that strays by more than this share is made again, so many times at most.
_WELD_SHARE = 1 / 32  # Vertices of an end face that lie closer than this share of the tolerance become one.
_SURVEY_DIRECTIONS, _SURVEY_DEPTHS = 480, 7  # The grid on which the flanks' curvature is surveyed.


class RimMesh(NamedTuple):
    """Triangles in the shape (n, 3 corners, xyz), and by its height the sides that bound each end face (n, 2, xy)."""

    triangles: Reals
    borders: dict[float, Reals]


class _Survey(NamedTuple):
    """The second derivatives of the flanks along their normals, in the shape (flank, direction).

    They are by the direction in radians, and by the depth as a share of the whole. `slope` is the greatest lateral
    rate.
    """

    directions: Reals
    sag: Reals
    twist: Reals
    bow: Reals
    slope: Reals


def rim_mesh(carving: Carving, tolerance: float) -> RimMesh:
    """Return the mesh of a carving's lands, flanks and floors.

    The survey underrates a steep groove at its floor and its ends. So the mesh is measured there, and refined at need.
    """
    survey, aim = _survey(carving), tolerance
    for _ in range(_ATTEMPTS):
        mesh = _mesh(carving, survey, aim)
        error = _error_at_borders(carving, mesh.triangles)
        if error < _ACCEPTED_SHARE * tolerance:
            break
        aim *= max(0.85 * tolerance / error, 0.35)
    return mesh


def _error_at_borders(carving: Carving, triangles: Reals) -> float:
    """Return how far the triangles on the floor, beside it and at the ends stray, at the middles of their sides."""
    rim = carving.rim

    def heights(points: Reals) -> Reals:
        return np.asarray(
            rim.depth - rim.coordinates(np.hypot(points[..., 0], points[..., 1]) + 1j * points[..., 2])[0]
        )

    at_corners, middles = heights(triangles), (triangles + np.roll(triangles, 1, axis=1)) / 2
    on_floor = np.abs(heights(middles[at_corners.max(axis=1) < 1e-6]))
    is_at_end = (np.abs(triangles[..., 2] - rim.length / 2) > rim.length / 2 - 1e-6).any(axis=1)
    is_foot = (at_corners.min(axis=1) < 1e-6) & (at_corners.max(axis=1) > 0.01 * rim.depth)
    x, y, z = middles[is_foot | is_at_end].reshape(-1, 3).T
    return float(max(on_floor.max(initial=0), np.abs(carving.depth_in_cut(x + 1j * y, z)).max(initial=0)))


def _mesh(carving: Carving, survey: _Survey, tolerance: float) -> RimMesh:
    """Return the mesh that the survey expects to lie within the tolerance."""
    directions = _row_directions(carving, survey, tolerance)
    rows = _rows(carving, survey, directions, tolerance)
    rows.append(VertexRow(rows[0].points, rows[0].keys + 4 * carving.lanes_per_turn))
    triangles = np.concatenate([strip(row, following) for row, following in pairwise(rows)])
    borders = {}
    for z, outward in ((0.0, -1), (carving.rim.length, 1)):
        triangles, borders[z] = _clipped(triangles, z, outward, _WELD_SHARE * tolerance)
    return RimMesh(triangles, borders)


def _survey(carving: Carving) -> _Survey:
    """Take second differences of all flanks on a grid. Each value is the greatest near its place and within the cam."""
    from scipy.ndimage import maximum_filter

    rim, step = carving.rim, math.tau / _SURVEY_DIRECTIONS
    directions, depths = step * np.arange(-1, _SURVEY_DIRECTIONS + 2), np.linspace(0, rim.depth, _SURVEY_DEPTHS)
    sides = np.reshape(SIDES, (2, 1, 1))
    laterals = np.concatenate([carving.lateral(lane, sides, directions[:, None], depths) for lane in carving.lanes])
    points = in_space(directions[:, None], rim.point(depths, laterals))  # (flank, direction, depth, xyz).
    round_rate, depth_rate = np.gradient(points, step, 1 / (_SURVEY_DEPTHS - 1), axis=(1, 2), edge_order=2)
    normals = np.cross(round_rate, depth_rate)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    is_inside = maximum_filter(np.abs(laterals) < rim.end(depths), (1, 3, 3))

    def greatest(values: Reals) -> Reals:
        return np.asarray(maximum_filter(np.where(is_inside, np.abs(values), 0).max(axis=2), (1, 3))[:, 1:-1])

    def along_normal(differences: Reals, axis: int) -> Reals:
        """Return the normal part of second differences, which lack the first and the last place on one axis."""
        padding = [(1, 1) if each == axis else (0, 0) for each in range(4)]
        return np.asarray((np.pad(differences, padding, mode="edge") * normals).sum(axis=-1))

    return _Survey(
        directions[1:-1],
        sag=greatest(along_normal(np.diff(points, 2, axis=1), 1)) / step**2,
        twist=greatest((np.gradient(depth_rate, step, axis=1) * normals).sum(axis=-1)),
        bow=greatest(along_normal(np.diff(points, 2, axis=2), 2)) * (_SURVEY_DEPTHS - 1) ** 2,
        slope=greatest(np.gradient(laterals, step, axis=1)),
    )


def _row_directions(carving: Carving, survey: _Survey, tolerance: float) -> Reals:
    """Return the directions of the rows from 0 to 2π, close enough for the chords of rim and flanks."""
    rim = carving.rim
    round_rim = math.sqrt(rim.outer / (8 * _ROUND_SHARE * tolerance))
    along_flanks = np.sqrt(survey.sag.max(axis=0) / (8 * _SAG_SHARE * tolerance))
    # From one row to the next, a land may shift by half of the step that its chords are allowed.
    across_lands = 2 * survey.slope.max(axis=0) / rim.lateral_step(rim.depth, _ROUND_SHARE * tolerance)
    density = np.maximum(along_flanks, across_lands).clip(max(round_rim, 4))
    rows_so_far = np.append(0, np.cumsum(np.maximum(density[1:], density[:-1]) * np.diff(survey.directions)))
    return np.interp(np.linspace(0, rows_so_far[-1], math.ceil(rows_so_far[-1]) + 1), rows_so_far, survey.directions)


def _rows(carving: Carving, survey: _Survey, directions: Reals, tolerance: float) -> list[VertexRow]:
    """Return a row for each direction but the last. A vertex's key is the index of its run, plus its share of that."""
    rim, lanes = carving.rim, carving.lanes
    corner_sides, corner_depths = np.array([-1, -1, 1, 1.0]), np.array([0, rim.depth, rim.depth, 0])
    far = np.full((len(directions), 1), rim.far)
    corners = [carving.lateral(lane, corner_sides, directions[:, None], corner_depths) for lane in lanes]
    laterals = np.concatenate([-far, *corners, far], axis=1)  # (direction, corner).
    depths = np.r_[0, np.tile(corner_depths, len(lanes)), 0]
    steps = _steps(carving, survey, directions, laterals, depths, tolerance)[:-1]

    # The arrays below have an entry for each vertex. The last vertex of a row counts as a run of its own.
    steps = np.c_[steps, np.ones(len(steps), int)]
    row, run = np.divmod(np.arange(steps.size).repeat(steps.ravel()), steps.shape[1])
    share = (np.arange(len(row)) - (np.cumsum(steps) - steps.ravel()).repeat(steps.ravel())) / steps[row, run]
    following = np.minimum(run + 1, len(depths) - 1)
    depth = depths[run] + share * (depths[following] - depths[run])
    lateral = laterals[row, run] + share * (laterals[row, following] - laterals[row, run])
    for index, lane in enumerate(lanes):
        on_flank = (run // 4 == index) & (run % 2 == 1) & (share > 0)
        lateral[on_flank] = carving.lateral(lane, run[on_flank] % 4 - 2.0, directions[row[on_flank]], depth[on_flank])
    ends = np.cumsum(steps.sum(axis=1))[:-1]
    points = in_space(directions[row], rim.point(depth, lateral))
    return list(map(VertexRow, np.split(points, ends), np.split(run + share, ends)))


def _steps(
    carving: Carving, survey: _Survey, directions: Reals, laterals: Reals, depths: Reals, tolerance: float
) -> Indices:
    """Return the number of steps in each run of each row. A run that lies outside the cam gets one."""
    from scipy.ndimage import maximum_filter1d

    rim = carving.rim
    beyond = np.sign(laterals) * (np.abs(laterals) > rim.end(depths))
    is_inside = maximum_filter1d(np.abs(beyond[:, 1:] + beyond[:, :-1]) < 2, 3, axis=0)
    steps = np.ones(is_inside.shape)

    # A triangle of a land or a floor spans one step, and also the shift from its row to the next.
    shifts = maximum_filter1d(np.abs(np.gradient(laterals.clip(-rim.end(depths), rim.end(depths)), axis=0)), 5, axis=0)
    allowed = rim.lateral_step(depths[::2], _ROUND_SHARE * tolerance)
    step = np.maximum(allowed - np.maximum(shifts[:, ::2], shifts[:, 1::2]), allowed / 3)
    steps[:, ::2] = np.abs(np.diff(laterals, axis=1))[:, ::2] / step

    # With n steps across a flank, the error is twist / n + bow / n². This solves for the n at which it is just allowed.
    twist, bow = (
        np.array([np.interp(directions, survey.directions, flank) for flank in each]).T
        for each in (survey.twist, survey.bow)
    )
    twist, bow = twist * np.gradient(directions)[:, None] / 4, bow / 8
    limit = _TWIST_SHARE * tolerance
    steps[:, 1::2] = (twist + np.sqrt(twist**2 + 4 * limit * bow)) / (2 * limit)
    return np.where(is_inside, np.ceil(steps - 1e-6).clip(1), 1).astype(int)


def _clipped(triangles: Reals, z: float, outward: int, weld: float) -> tuple[Reals, Reals]:
    """Cut away what lies beyond the height `z`. Return the triangles that are left, and their sides in that plane."""
    is_kept = outward * (triangles[..., 2] - z) < -weld
    count = is_kept.sum(axis=1)
    cut, is_kept = triangles[count % 3 > 0], is_kept[count % 3 > 0]
    # Turn each triangle that is cut, so that its first corner is alone on its side.
    keeps_tip = is_kept.sum(axis=1) == 1
    first = (is_kept == keeps_tip[:, None]).argmax(axis=1)
    tip, second, third = cut[np.arange(len(cut)), (first + np.arange(3)[:, None]) % 3]

    def crossing(corner: Reals) -> Reals:
        """Return where the side from the tip to a corner meets the plane. Both its triangles get the same point."""
        inner, outer = np.where(keeps_tip[:, None], tip, corner), np.where(keeps_tip[:, None], corner, tip)
        share = ((z - inner[:, 2]) / (outer[:, 2] - inner[:, 2])).clip(None, 1)
        plan = inner[:, :2] + share[:, None] * (outer - inner)[:, :2]
        return np.column_stack([np.round(plan / weld) * weld, np.full(len(plan), z)])

    near, far = crossing(second), crossing(third)
    has_border = (near != far).any(axis=1)
    parts = [
        triangles[count == 3],
        np.stack([tip, near, far], axis=1)[keeps_tip & has_border],
        np.stack([near, second, third], axis=1)[~keeps_tip],
        np.stack([near, third, far], axis=1)[~keeps_tip & has_border],
    ]
    return np.concatenate(parts), np.stack([near, far], axis=1)[has_border, :, :2]
