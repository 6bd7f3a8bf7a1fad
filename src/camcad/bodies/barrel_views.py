"""The views of a barrel: those of its blank, less what the tracks cut away."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from camcad.bodies.feature import Feature
from camcad.bodies.gauging import Anchors, PointTable
from camcad.bodies.section import ViewSize
from camcad.bodies.track import Track
from camcad.bodies.views import Unrolled, Views, closed_points
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import nodes_within_limit

TrackKind = Literal["groove", "rib", "face"]


@dataclass(frozen=True, eq=False, kw_only=True)
class BarrelViews(Views):
    """The views of a barrel, which add its unrolled track to the plan and the section."""

    tracks: tuple[Track, ...]
    kind: TrackKind
    is_tube: bool
    surface: Unrolled

    @property
    def unrolled(self) -> Unrolled:
        return self.surface

    @property
    def _length(self) -> float:
        return self.features[0].top

    @property
    def is_solid(self) -> bool:
        return False

    @property
    def flanks(self) -> list[Feature]:
        return []

    def flank_anchors(self) -> Anchors:
        first = self.tracks[0]
        x = np.array([-1.0, 1.0]) * (0.2 * first.floor + 0.8 * first.outer)
        name = "both flanks" if len(self.tracks) > 1 else ""
        # The leader comes in through the track's open side.
        normals = (np.sign(x) + 0.6j * first.side) / abs(1 + 0.6j)
        return Anchors(name, x + 1j * _flank_heights(first, x), normals, is_in_section=True)

    def point_tables(self, unit: float) -> list[PointTable]:
        """Tabulate the height of each flank, at a round radius near the middle of its depth."""
        captions = ["the lower flank", "the upper flank"] if len(self.tracks) > 1 else ["the face"]
        angles = np.arange(0.0, 360, 15 if len(self.tracks) > 1 else 10)
        tables = []
        for caption, track in zip(captions, self.tracks, strict=True):
            radius = unit * round((track.floor + track.outer) / 2 / unit, 2)
            heights = _flank_heights(track, radius * np.exp(1j * np.radians(angles)))
            tables.append(PointTable(caption, {"Angle": angles, "R": np.full(len(angles), radius), "Z": heights}))
        return tables

    def edges_above(self, tolerance: float) -> list[Points]:
        """Add the floor of a rib or an end face, which is open to the top."""
        edges = super().edges_above(tolerance)
        if self.kind == "groove" or self.is_tube:
            return edges
        return [closed_points(Contour.circle(self.tracks[0].floor), tolerance), *edges]

    def _material(self, tolerance: float) -> Any:
        import shapely

        material = super()._material(tolerance)
        # A groove is what lies in front of both flanks. A rib loses what lies in front of either.
        combine = shapely.intersection_all if self.kind == "groove" else shapely.union_all
        for side in (1, -1):
            cleared = [shapely.Polygon(xy_rows(self._cleared_polygon(track, side, tolerance))) for track in self.tracks]
            material = material.difference(combine(cleared))
        return material

    def _cleared_polygon(self, track: Track, side: int, tolerance: float) -> Points:
        """Return the part of the section in front of a flank, on +x or, with a `side` of −1, on −x."""

        def excess(inner: Reals, outer: Reals) -> Reals:
            """Return how far the flank strays from each chord, over half the tolerance."""
            first, middle, last = _flank_heights(track, side * np.r_[inner, (inner + outer) / 2, outer]).reshape(3, -1)
            return np.asarray(np.abs((first + last) / 2 - middle) / (tolerance / 2))

        radii = nodes_within_limit(excess, np.linspace(track.floor, track.outer, 9))
        heights = _flank_heights(track, side * radii)
        # The polygon reaches a little past the blank, so that no sliver is left.
        far = self._length + 1 if track.side > 0 else -1.0
        inner = track.floor - 1e-3 if self.is_tube else track.floor
        outer = track.outer + 1e-3
        x = np.r_[inner, radii, outer, outer, inner]
        z = np.r_[heights[0], heights, heights[-1], far, far]
        return np.asarray(side * x + 1j * z)

    def edges_behind(self) -> list[Points]:
        if not self.is_tube:
            return super().edges_behind()
        # The track is the upper rim of a tube's bore.
        return [rim for bore in self.drawn if bore.is_hole for rim in self._rims(bore, bore.bottom)]

    def _overall_sizes(self) -> Iterator[ViewSize]:
        """Yield the diameter of the floor, unless the barrel is a tube, and then the length."""
        first = self.tracks[0]
        if not self.is_tube:
            in_groove = sum(track.heights[0] for track in self.tracks) / 2
            z = {"groove": in_groove, "rib": 0.0, "face": self._length}[self.kind]
            yield ViewSize(complex(-first.floor, z), complex(first.floor, z), 1, "Ø")
        lower_radius = first.floor if self.kind == "rib" else first.outer
        upper_radius = first.outer if self.kind == "groove" else first.floor
        top = _flank_heights(first, np.array([first.floor]))[0] if self.is_tube else self._length
        yield ViewSize(complex(lower_radius), complex(upper_radius, top), 1j)


def _flank_heights(track: Track, x: Reals) -> Reals:
    """Return the height of a flank above these points of the plan, by bisection of all at once."""
    low, high = np.full(len(x), track.heights[0] - 1), np.full(len(x), track.heights[1] + 1)
    for _ in range(34):
        middle = (low + high) / 2
        is_above = track.side * track.clearance(x + 0j, middle).gap > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return low
