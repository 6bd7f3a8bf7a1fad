"""A body cut by an upright plane. Places in the section are the way along its line, plus i times z."""

import math
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.barrel import Barrel
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.bodies.track import Track
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import roots, spaced

_ASIDE = 1.1e-9  # mm: contours start on the x axis, so the line passes just beside it


class Cut(NamedTuple):
    """The line `through` + s·`way` in plan."""

    through: complex
    way: complex

    def crossings(self, contour: Contour) -> Reals:
        """Their s, rising. Each pair encloses a stretch inside."""
        seen = [piece.moved(1 / self.way, -self.through / self.way) for piece in contour.pieces]
        found = [each(roots(lambda t: each(t).imag - _ASIDE, each.grid(96))).real for each in seen]  # noqa: B023
        return np.sort(np.concatenate(found))


def cut_of(blank: Plate) -> Cut:
    """Through the axis and the keyway's usual side; or across a bar, through its first hole."""
    if not blank.is_bar:
        return Cut(0j, 1)
    return Cut(blank.holes[0].at.real if blank.holes else blank.middle.real, 1j)


def section_of(body: Plate | Barrel, cut: Cut, tolerance: float) -> Any:
    """The material, as a shapely region."""
    import shapely

    blank = body.blank
    material = shapely.Polygon()
    for feature in sorted(blank.features, key=lambda each: each.layer != Layer.SHANK):
        own = shapely.union_all([shapely.Polygon(xy_rows(each)) for each in _strips(feature, cut, tolerance)])
        material = material.difference(own) if feature.is_hole else material.union(own)
    if isinstance(body, Barrel):
        combined = shapely.intersection_all if body.kind == "groove" else shapely.union_all
        for side in (1, -1):
            airs = [shapely.Polygon(xy_rows(_air(body, track, side, tolerance))) for track in body.tracks]
            material = material.difference(combined(airs))
    return shapely.set_precision(material, 1e-8).simplify(0)


def edges_behind(body: Plate | Barrel, cut: Cut) -> list[Points]:
    """The rims of the holes and the groove that it cuts, and the corners of the bore, which are seen beyond it."""
    blank, is_tube = body.blank, isinstance(body, Barrel) and body.is_tube
    holes = [each for each in blank.drawn if each.is_hole and each.layer != Layer.GROOVE]
    ends = [(each, z) for each in holes for z in (each.bottom, each.top)[: 1 if is_tube else 2]]
    rims = [pair + 1j * z for each, z in ends for pair in cut.crossings(each.section(z)).reshape(-1, 2)]
    flanks = np.sort(np.concatenate([[], *(cut.crossings(each.contour) for each in blank.on(Layer.GROOVE))]))
    corners = [
        corner.real + 1j * np.array([bore.bottom, bore.top])
        for bore in (() if is_tube else blank.on(Layer.BORE))
        for corner in (each.point for each in bore.contour.corners)
        if corner.imag > 0
        and bore.contour.distance(corner.real + 1j * corner.imag * np.linspace(0, 0.99, 12)).max() < -1e-6
    ]
    return [*rims, *corners, *(flanks.reshape(-1, 2) + 1j * blank.thickness)]


def _strips(feature: Feature, cut: Cut, tolerance: float) -> list[Points]:
    """A tapered wall is straight along its normals, and so slightly bent in most sections."""
    count = (
        2
        if not feature.slope
        else 3 + math.ceil(abs(feature.slope) * (feature.top - feature.bottom) / tolerance**0.5 / 8)
    )
    heights = np.linspace(feature.bottom, feature.top, count)
    found = [cut.crossings(feature.section(z)) for z in (heights if feature.slope else [0.0])]
    sides = np.array(found) + 1j * heights[:, None]
    return [np.append(sides[:, at], sides[::-1, at + 1]) for at in range(0, sides.shape[1] - 1, 2)]


def flank_heights(track: Track, x: Reals) -> Reals:
    """Above these points of the x axis."""
    low, high = np.full(len(x), track.heights[0] - 1), np.full(len(x), track.heights[1] + 1)
    for _ in range(34):
        middle = (low + high) / 2
        is_above = track.side * track.clear(x + 0j, middle).gap > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return low


def _air(body: Barrel, track: Track, side: int, tolerance: float) -> Points:
    """What lies in front of a flank, on +x or on −x."""

    def excess(inner: Reals, outer: Reals) -> Reals:
        first, middle, last = flank_heights(track, side * np.r_[inner, (inner + outer) / 2, outer]).reshape(3, -1)
        return np.asarray(np.abs((first + last) / 2 - middle) / (tolerance / 2))

    radii = spaced(excess, np.linspace(track.floor, track.outer, 9))
    low = flank_heights(track, side * radii)
    far = body.length + 1 if track.side > 0 else -1.0
    inner, outer = track.floor - 1e-3 * body.is_tube, track.outer + 1e-3
    x, z = np.r_[inner, radii, outer, outer, inner], np.r_[low[0], low, low[-1], far, far]
    return np.asarray(side * x + 1j * z)
