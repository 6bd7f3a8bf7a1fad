"""Triangles for a body's tracks and sleeves."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from camcad.bodies.body import Faces, Ring
from camcad.bodies.track import Track
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Indices, Points, Reals
from camcad.geometry.search import spaced

# Shares of the tolerance. On a flank, the sag along it and its twist add up.
_ROUND, _ALONG, _TWIST = 0.85, 0.3, 0.55
_SHARES = np.array([0, 0.25, 0.5, 0.75, 1])


class _Row(NamedTuple):
    """Vertices, and a rising number for each."""

    points: Reals
    keys: Reals


def track_triangles(faces: Faces, rings: Mapping[tuple[Curve, float], Points], tolerance: float) -> list[Reals]:
    """`rings` are the vertices of each Ring's arcs, by arc and height."""
    columns = {track: _columns(track, tolerance) for track in faces.tracks}
    parts = [
        _zipped(first, second)[:, :: -int(track.side)]
        for track, own in columns.items()
        for first, second in zip(own, [*own[1:], own[0]], strict=True)
    ]

    def rim(edge: Ring | Track, radius: float) -> Reals:
        if isinstance(edge, Track):
            return np.array([column.points[0 if radius == edge.floor else -1] for column in columns[edge]])
        points = np.concatenate([rings[arc, edge.z][:-1] for arc in edge.arcs])
        return np.column_stack([points.real, points.imag, np.full(len(points), edge.z)])

    for radius, *edges, is_hole in faces.sleeves:
        below, above = (_round(rim(edge, radius)) for edge in edges)
        parts.append(_zipped(above, below)[:, :: -1 if is_hole else 1])
    return parts


def _round(points: Reals) -> _Row:
    """A ring from its first vertex past the direction −x, and back to that."""
    angles = np.arctan2(points[:, 1], points[:, 0])
    order = np.roll(np.arange(len(angles)), -int(angles.argmin()))
    keys = np.maximum.accumulate(angles[order])
    return _Row(points[np.append(order, order[0])], np.append(keys, keys[0] + math.tau))


def _zipped(first: _Row, second: _Row) -> Reals:
    """The strip between two rows. Looking along them with `first` on the left, it faces the viewer."""
    steps = np.argsort(np.append(first.keys[1:], second.keys[1:]), kind="stable") < len(first.keys) - 1
    i: Indices = np.cumsum(steps) - steps
    j = np.arange(len(steps)) - i
    ahead = np.where(steps[:, None], first.points[i + steps], second.points[j + ~steps])
    return np.stack([first.points[i], second.points[j], ahead], axis=1)


def _cells(track: Track, path: Curve, low: Reals, high: Reals) -> tuple[Reals, Reals]:
    """Points by cell, by the share along it, and at the floor, midway and outside; and the normals midway along."""
    t = low[:, None] + (high - low)[:, None] * _SHARES
    points = track.points(path, t[..., None], np.linspace(track.floor, track.outer, 3))
    normals = np.cross(points[:, -1] - points[:, 0], np.gradient(points[:, 2], axis=1))
    return points, normals / np.linalg.norm(normals, axis=-1, keepdims=True).clip(1e-300)


def _excess(track: Track, path: Curve, tolerance: float, low: Reals, high: Reals) -> Reals:
    points, normals = _cells(track, path, low, high)
    chords = points[:, :1] + _SHARES[:, None, None] * (points[:, -1:] - points[:, :1])
    sag = np.abs(((points - chords) * normals[:, None]).sum(axis=-1)).max(axis=(1, 2))
    ends = points[:, [0, -1], :, :2]
    inwards = np.linalg.norm(ends[:, 0], axis=-1) - np.linalg.norm(ends.mean(axis=1), axis=-1)
    excess: Reals = np.maximum(sag / _ALONG, inwards.max(axis=1) / _ROUND) / tolerance
    return excess


def _columns(track: Track, tolerance: float) -> list[_Row]:
    """Across the flank from the floor outwards, all the way round. Each has as many vertices as its twist needs."""
    nodes = [spaced(partial(_excess, track, path, tolerance), path.grid(32, least=1)) for path in track.paths]
    needs = []
    for path, t in zip(track.paths, nodes, strict=True):
        points, normals = _cells(track, path, t[:-1], t[1:])
        twists = (np.diff(points[:, -1] - points[:, 0], axis=1) * normals[:, [0, 2]]).sum(axis=-1)
        bows = ((points[:, 2, 1] - points[:, 2, [0, 2]].mean(axis=1)) * normals[:, 1]).sum(axis=-1)
        twist, bow = np.abs(twists).max(axis=1) * 0.6, np.abs(bows) * 1.5  # both are greater towards the floor
        allowed = _TWIST * tolerance
        needs.append((twist + np.sqrt(twist**2 + 4 * allowed * bow)) / (2 * allowed))
    need = np.concatenate(needs)
    counts, columns = iter(np.ceil(np.maximum(need, np.roll(need, 1)).clip(1)).astype(int).tolist()), list[_Row]()
    for path, t in zip(track.paths, nodes, strict=True):
        radii = [np.linspace(track.floor, track.outer, next(counts) + 1) for _ in t[:-1]]
        sizes = [len(each) for each in radii]
        points = track.points(path, t[:-1].repeat(sizes), np.concatenate(radii))
        columns += map(_Row, np.split(points, np.cumsum(sizes)[:-1]), radii)
    return columns
