"""Joins rows of vertices with strips of triangles."""

from typing import NamedTuple

import numpy as np

from camcad.geometry.jet import Indices, Reals


class VertexRow(NamedTuple):
    """A row of vertices, as rows of x, y and z. `keys` rise along it: such as their radii or their angles."""

    points: Reals
    keys: Reals


def flipped(triangles: Reals) -> Reals:
    """Return the triangles with their corners in reverse order, so that they face the other way."""
    return triangles[:, ::-1]


def strip(first: VertexRow, second: VertexRow) -> Reals:
    """Return the triangles between two rows. Seen along the rows with `first` on the left, they face the viewer.

    The rows are merged by their keys. Each triangle advances by one vertex, along the row whose next key is lower.
    """
    advances_first = np.argsort(np.append(first.keys[1:], second.keys[1:]), kind="stable") < len(first.keys) - 1
    i: Indices = np.cumsum(advances_first) - advances_first
    j = np.arange(len(advances_first)) - i
    ahead = np.where(advances_first[:, None], first.points[i + advances_first], second.points[j + ~advances_first])
    return np.stack([first.points[i], second.points[j], ahead], axis=1)
