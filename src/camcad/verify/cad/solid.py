"""Measures solids against the exact bodies, whatever format they were read from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.body import Body
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.units import length_text
from camcad.verify.cad.patch import Patch, farthest
from camcad.verify.cad.spatial import measure_covering, place_text, points_of_levels, points_of_mesh
from camcad.verify.measure import CurveSet, Measurement, compare, curve_set
from camcad.verify.segments import Segments

_QUADRATURE = 1e-6  # The relative error allowed for integrating a volume numerically.


class Section(NamedTuple):
    """A horizontal cross-section of a solid, taken midway between the heights `bottom` and `top`."""

    bottom: float
    top: float
    curves: list[Curve]


@dataclass
class Solid:
    """A solid as a reader found it in a file, in millimetres."""

    levels: dict[float, list[Curve]] | dict[float, Segments]  # The level edges, by height.
    patches: list[Patch]  # The faces that are not level.
    floors: list[float]  # The heights of the level faces.
    volume: float
    area: float
    faults: list[str] = field(default_factory=list)
    points: Reals | None = None  # Further points that must lie on the surface, in rows of x, y and z.
    gap: float = 0.0  # The widest gap between an edge's end and its vertex.
    sections: list[Section] = field(default_factory=list)
    triangles: Reals | None = None  # A mesh's triangles, in the shape (triangle, corner, x y z).

    def moved(
        self,
        move_points: Callable[[Points], Points],
        move_curves: Callable[[Any], Any],
        scale: float,
        lift: float = 0.0,
    ) -> "Solid":
        """Return a moved copy, whose heights are multiplied by `scale` and then raised by `lift`.

        `move_points` moves points in plan, and `move_curves` does the same to a list of curves.
        """

        def move_rows(xyz: Reals) -> Reals:
            points = move_points(xyz[..., 0] + 1j * xyz[..., 1])
            return np.stack([points.real, points.imag, scale * xyz[..., 2] + lift], axis=-1)

        return replace(
            self,
            levels={scale * z + lift: move_curves(curves) for z, curves in self.levels.items()},
            patches=[replace(patch, poles=move_rows(patch.poles)) for patch in self.patches],
            floors=[scale * z + lift for z in self.floors],
            volume=self.volume * scale**3,
            area=self.area * scale**2,
            points=None if self.points is None else move_rows(self.points),
            triangles=None if self.triangles is None else move_rows(self.triangles),
            sections=[
                Section(scale * low + lift, scale * high + lift, move_curves(curves))
                for low, high, curves in self.sections
            ],
        )


def measure_solids(
    solids: list[Solid],
    bodies: Sequence[Body],
    tolerance: float,
    heights: Sequence[float],
    offsets: Sequence[complex] = (),
) -> Measurement:
    """Measure each body, placed by its entries in `heights` and `offsets`, against the solid most like it.

    In an assembly the solids may come in any order, so they are matched by volume and by the height of their base.
    """
    if len(solids) != len(bodies):
        return Measurement(faults=[f"it holds {len(solids)} solids, not {len(bodies)}."])
    result, unmatched = Measurement(), list(solids)
    for body, z, offset in zip(bodies, heights, offsets or [0j] * len(bodies), strict=True):
        bottom = z + min(flat.z for flat in body.faces.planar)
        misfits = [
            abs(each.volume - body.volume) + each.area * abs(min(each.levels, default=0) - bottom) for each in unmatched
        ]
        solid = unmatched.pop(int(np.argmin(misfits)))
        solid = _moved_back(solid, offset, z)
        result.faults += solid.faults
        if solid.area:
            if body.faces.spatial:
                measure_covering(body, solid.levels, solid.patches, solid.triangles, result, tolerance)
                solid = _as_points(solid)
            else:
                _measure_edges(solid, body, result, tolerance)
            _measure_faces(solid, body, result, tolerance)
            result.record(solid.gap, "between the end of an edge and its vertex")
    return result


def _moved_back(solid: Solid, offset: complex, z: float) -> Solid:
    """Return a solid of an assembly where its body stands on its own."""
    if offset:
        return solid.moved(
            lambda points: points - offset, lambda curves: [each.moved(1, -offset) for each in curves], 1.0, -z
        )
    return solid.moved(np.asarray, lambda curves: curves, 1.0, -z) if z else solid


def _as_points(solid: Solid) -> Solid:
    """Return the solid with its level geometry added to `points`, to be measured point by point.

    A mesh's level faces are dropped, since a flank that is nearly level may round to a level triangle.
    """
    if solid.triangles is not None:
        return replace(solid, points=points_of_mesh(solid.triangles), floors=[])
    assert solid.points is not None
    return replace(solid, points=np.concatenate([solid.points, points_of_levels(solid.levels)]))


def _measure_edges(solid: Solid, body: Body, result: Measurement, tolerance: float) -> None:
    """Compare the level edges with the body's, in both directions, at the height of each of its level faces.

    Where one wall runs on into another, an edge is allowed but not needed.
    """
    walls, flats, *_ = body.faces
    for z in sorted({flat.z for flat in flats}):
        height = min(solid.levels, key=lambda level: abs(level - z), default=np.inf)
        place = f", at z = {length_text(z)}"
        if not abs(height - z) <= tolerance:
            listed = ", ".join(map(length_text, sorted(solid.levels)[:6])) or "none"
            result.faults.append(f"it has no edges at z = {length_text(z)}. Its level edges lie at: {listed}.")
            continue
        result.record(abs(height - z), f"in height{place}")
        borders = {border.piece for flat in flats if flat.z == z for loop in flat.loops for border in loop}
        edges = [
            (piece.offset(feature.slope * z) if feature.slope * z else piece, piece in borders)
            for feature, pieces in walls
            if z in (feature.bottom, feature.top)
            for piece in pieces
        ]
        true = tuple(edge for edge, _ in edges)
        needed = tuple(edge for edge, is_border in edges if is_border)
        file_edges = CurveSet(solid.levels[height])
        compare(file_edges, curve_set(true), result, gap=tolerance, place=place, needed=curve_set(needed))


def _measure_faces(solid: Solid, body: Body, result: Measurement, tolerance: float) -> None:
    """Check that the solid's faces and points lie on the body's surface, and that the volumes agree."""
    heights = np.array(
        [*(flat.z for flat in body.faces.planar), *(z for faces in body.faces.spatial for z in faces.levels)]
    )
    stray_floors = {round(z, 6) for z in solid.floors if np.abs(heights - z).min() > tolerance}
    for floor in sorted(stray_floors)[:3]:
        result.faults.append(f"it has a level face at z = {length_text(floor)}, where the part has none.")
    worst = [farthest(solid.patches, body)] if solid.patches else []
    if solid.points is not None:
        distances = body.distance(solid.points[:, 0] + 1j * solid.points[:, 1], solid.points[:, 2])
        worst.append((float(distances.max()), solid.points[distances.argmax()]))
    for distance, point in worst:
        result.record(distance, f"on a face {place_text(point)}")
    if not abs(solid.volume - body.volume) <= tolerance * solid.area + _QUADRATURE * body.volume:
        result.faults.append(f"its volume is {100 * (solid.volume / body.volume - 1):+.3g} % off the part's.")
