"""Measuring solids, whatever file they came from."""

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

_QUADRATURE = 1e-6  # the share of a volume that integrating it may cost


class Section(NamedTuple):
    """Across the middle of a layer of a solid."""

    bottom: float
    top: float
    curves: list[Curve]


@dataclass
class Solid:
    """What a reader found, in millimetres."""

    levels: dict[float, list[Curve]] | dict[float, Segments]  # the level edges, by height
    patches: list[Patch]  # the faces that are not level
    floors: list[float]  # the heights of those that are
    volume: float
    area: float
    faults: list[str] = field(default_factory=list)
    points: Reals | None = None  # further ones that must lie on the surface, in rows of x, y and z
    gap: float = 0.0  # the widest between an edge's end and its vertex
    sections: list[Section] = field(default_factory=list)
    triangles: Reals | None = None  # of a mesh, as rows of three corners

    def moved(
        self, move: Callable[[Points], Points], curves: Callable[[Any], Any], scale: float, lift: float = 0.0
    ) -> "Solid":
        """In plan by `move`, which `curves` does to a list of them. Heights are scaled, and then lifted."""

        def rows(xyz: Reals) -> Reals:
            points = move(xyz[..., 0] + 1j * xyz[..., 1])
            return np.stack([points.real, points.imag, scale * xyz[..., 2] + lift], axis=-1)

        return replace(
            self,
            levels={scale * z + lift: curves(own) for z, own in self.levels.items()},
            patches=[replace(patch, poles=rows(patch.poles)) for patch in self.patches],
            floors=[scale * z + lift for z in self.floors],
            volume=self.volume * scale**3,
            area=self.area * scale**2,
            points=None if self.points is None else rows(self.points),
            triangles=None if self.triangles is None else rows(self.triangles),
            sections=[
                Section(scale * low + lift, scale * high + lift, curves(own)) for low, high, own in self.sections
            ],
        )


def measure_solids(
    solids: list[Solid], bodies: Sequence[Body], tolerance: float, heights: Sequence[float]
) -> Measurement:
    """In an assembly, the solids may come in any order. Each body is raised by its height."""
    if len(solids) != len(bodies):
        return Measurement(faults=[f"it holds {len(solids)} solids, not {len(bodies)}."])
    result, left = Measurement(), list(solids)
    for body, z in zip(bodies, heights, strict=True):
        bottom = z + min(flat.z for flat in body.faces.flats)
        misfits = [
            abs(each.volume - body.volume) + each.area * abs(min(each.levels, default=0) - bottom) for each in left
        ]
        solid = left.pop(int(np.argmin(misfits)))
        solid = solid.moved(np.asarray, lambda curves: curves, 1.0, -z) if z else solid
        result.faults += solid.faults
        if solid.area:
            if body.faces.tracks:
                measure_covering(body, solid.levels, solid.patches, solid.triangles, result, tolerance)
                solid = _as_points(solid)
            else:
                _measure_edges(solid, body, result, tolerance)
            _measure_faces(solid, body, result, tolerance)
            result.record(solid.gap, "between the end of an edge and its vertex")
    return result


def _as_points(solid: Solid) -> Solid:
    """With all that is level among its points. In a mesh, a flank that is nearly level may round to that."""
    if solid.triangles is not None:
        return replace(solid, points=points_of_mesh(solid.triangles), floors=[])
    assert solid.points is not None
    return replace(solid, points=np.concatenate([solid.points, points_of_levels(solid.levels)]))


def _measure_edges(solid: Solid, body: Body, result: Measurement, tolerance: float) -> None:
    """Both ways, at every height where the body has a flat. Where one wall runs on into another, no edge is needed."""
    walls, flats, *_ = body.faces
    for z in sorted({flat.z for flat in flats}):
        height, place = (
            min(solid.levels, key=lambda found: abs(found - z), default=np.inf),
            f", at z = {length_text(z)}",
        )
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
        true, needed = tuple(edge for edge, _ in edges), tuple(edge for edge, is_border in edges if is_border)
        found = CurveSet(solid.levels[height])
        compare(found, curve_set(true), result, gap=tolerance, place=place, needed=curve_set(needed))


def _measure_faces(solid: Solid, body: Body, result: Measurement, tolerance: float) -> None:
    heights = np.array([*(flat.z for flat in body.faces.flats), *(z for x in body.faces.tracks for z in x.levels)])
    for floor in sorted({round(z, 6) for z in solid.floors if np.abs(heights - z).min() > tolerance})[:3]:
        result.faults.append(f"it has a level face at z = {length_text(floor)}, where the part has none.")
    found = [farthest(solid.patches, body)] if solid.patches else []
    if solid.points is not None:
        off = body.distance(solid.points[:, 0] + 1j * solid.points[:, 1], solid.points[:, 2])
        found.append((float(off.max()), solid.points[off.argmax()]))
    for distance, point in found:
        result.record(distance, f"on a face {place_text(point)}")
    if not abs(solid.volume - body.volume) <= tolerance * solid.area + _QUADRATURE * body.volume:
        result.faults.append(f"its volume is {100 * (solid.volume / body.volume - 1):+.3g} % off the part's.")
