"""Reads back STL meshes."""

import re
from pathlib import Path

import numpy as np

from camcad.geometry.jet import Indices, Reals
from camcad.units import MILLIMETRES, Units
from camcad.verify.cad.solid import Solid
from camcad.verify.segments import Segments


def read_stl(path: Path, units: Units) -> list[Solid]:
    """Read an ASCII or binary STL file as a list of one solid. The mesh must be closed."""
    data = path.read_bytes()
    if data.startswith(b"solid"):
        numbers = np.array(re.findall(rb"vertex (\S+) (\S+) (\S+)", data)).astype(float)
    else:
        record = [("normal", "<f4", 3), ("corners", "<f4", 9), ("attribute", "<u2")]
        count = int.from_bytes(data[80:84], "little")  # It follows a header of 80 bytes.
        numbers = np.frombuffer(data, record, count, offset=84)["corners"].astype(float)
    corners = numbers.reshape(-1, 3, 3) * MILLIMETRES[units]  # (triangle, corner, x y z).
    xy, z = corners[..., 0] + 1j * corners[..., 1], corners[..., 2]

    # In a closed mesh each edge is walked once in either direction.
    vertex = _vertex_numbers(corners.reshape(-1, 3)).reshape(-1, 3)
    following = np.roll(vertex, -1, axis=1)
    forth = np.sort((vertex * vertex.size + following).ravel())  # One number for each directed edge.
    back = np.sort((following * vertex.size + vertex).ravel())
    if not (np.array_equal(forth, back) and np.diff(forth).all()):
        return [Solid({}, [], [], 0.0, 0.0, ["its mesh is not closed."])]

    is_wall = np.ptp(z, axis=1) > 0
    is_level_edge = is_wall[:, None] & (z == np.roll(z, -1, axis=1))
    edges = Segments(xy[is_level_edge], np.roll(xy, -1, axis=1)[is_level_edge], np.zeros(is_level_edge.sum()))
    levels = {float(height): edges[z[is_level_edge] == height] for height in np.unique(z[is_level_edge])}
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2
    floors = np.unique(z[~is_wall]).tolist()
    volume = np.linalg.det(corners).sum() / 6  # The signed tetrahedra between the origin and each triangle.
    centroids = corners[is_wall].mean(axis=1)
    return [Solid(levels, [], floors, float(volume), float(area), points=centroids, triangles=corners)]


def _vertex_numbers(points: Reals) -> Indices:
    """Give equal rows of x, y and z one number. This is several times as fast as `np.unique` along an axis."""
    order = np.lexsort(points.T)
    numbers = np.empty(len(points), int)
    numbers[order] = np.append(0, np.cumsum(np.diff(points[order], axis=0).any(axis=1)))[: len(points)]
    return numbers
