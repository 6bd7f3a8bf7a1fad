"""What a drawing needs to state how a body is gauged: its datums, places to point at, and tables of points."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import roots

_ASIDE = 1.1e-11  # In steps. Pieces often end exactly on a step, so each root is sought just beside it.


class Anchors(NamedTuple):
    """Places on one face that a leader may point at, with the unit normals there, which point into the air."""

    name: str
    points: Points
    normals: Points
    is_in_section: bool = False


class Datum(NamedTuple):
    """A datum feature. If its size is dimensioned, the datum is its axis, and is marked on that dimension."""

    feature: str
    anchors: Anchors


class PointTable(NamedTuple):
    """Points of a working flank. `columns` are keyed by "Angle" in degrees, and by "R", "X", "Y" and "Z" in mm."""

    caption: str
    columns: dict[str, Reals]


def anchors_on(name: str, pieces: Sequence[Curve], outward_sign: float) -> Anchors:
    """Return places along some pieces of a contour, clear of their ends."""
    count = max(48 // len(pieces), 1)
    frames = [piece.frame(np.linspace(piece.start, piece.end, 2 * count + 1)[1::2]) for piece in pieces]
    points, normals = (np.concatenate([getattr(frame, field) for frame in frames]) for field in ("point", "normal"))
    return Anchors(name, points, outward_sign * normals)


def points_at_steps(pieces: Sequence[Curve], steps: Callable[[Points], Reals]) -> Points:
    """Return every point of the pieces at which the function `steps` is a whole number."""

    def on(piece: Curve) -> Points:
        return piece(roots(lambda t: np.sin(math.pi * (steps(piece(t)) - _ASIDE)), piece.grid(1440)))

    return np.concatenate([on(piece) for piece in pieces])


def one_for_each(points: Points, steps: Reals, preference: Reals) -> Points:
    """Keep, of the points that share a step, the one of the highest preference. Return them in the order of steps."""
    order = np.lexsort((-preference, steps))
    kept: Points = points[order][np.unique(steps[order], return_index=True)[1]]
    return kept


def polar_table(caption: str, pieces: Sequence[Curve], count: int) -> PointTable:
    """Tabulate a contour at `count` even angles from +x. Where a ray meets it twice, the outer point is taken."""

    def steps(points: Points) -> Reals:
        return np.asarray(np.angle(points) * count / math.tau)

    found = points_at_steps(pieces, steps)
    found = found[np.abs(steps(found) - steps(found).round()) < 1e-6]
    points = one_for_each(found, steps(found).round() % count, np.abs(found))
    angles = steps(points).round() % count * 360 / count
    return PointTable(caption, {"Angle": angles, "R": np.abs(points), "X": points.real, "Y": points.imag})
