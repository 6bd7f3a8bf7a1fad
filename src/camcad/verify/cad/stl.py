"""Reading back STL meshes."""

import re
from pathlib import Path

import numpy as np

from camcad.units import MILLIMETRES, Units
from camcad.verify.cad.solid import Solid
from camcad.verify.segments import Segments


def read_stl(path: Path, units: Units) -> list[Solid]:
    data = path.read_bytes()
    if data.startswith(b"solid"):
        numbers = np.array(re.findall(rb"vertex (\S+) (\S+) (\S+)", data)).astype(float)
    else:
        record = [("normal", "<f4", 3), ("corners", "<f4", 9), ("attribute", "<u2")]
        numbers = np.frombuffer(data, record, int.from_bytes(data[80:84], "little"), offset=84)["corners"].astype(float)
    corners = numbers.reshape(-1, 3, 3) * MILLIMETRES[units]
    xy, z = corners[..., 0] + 1j * corners[..., 1], corners[..., 2]

    # In a closed mesh each edge is walked once in either direction.
    vertex = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    following = np.roll(vertex, -1, axis=1)
    forth, back = (np.sort((a * vertex.size + b).ravel()) for a, b in ((vertex, following), (following, vertex)))
    if not (np.array_equal(forth, back) and np.diff(forth).all()):
        return [Solid({}, [], [], 0.0, 0.0, ["its mesh is not closed."])]

    side = np.ptp(z, axis=1) > 0
    level = side[:, None] & (z == np.roll(z, -1, axis=1))
    edges = Segments(xy[level], np.roll(xy, -1, axis=1)[level], np.zeros(level.sum()))
    levels = {float(height): edges[z[level] == height] for height in np.unique(z[level])}
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2
    floors, volume = np.unique(z[~side]).tolist(), np.linalg.det(corners).sum() / 6
    return [Solid(levels, [], floors, float(volume), float(area), points=corners[side].mean(axis=1), triangles=corners)]
