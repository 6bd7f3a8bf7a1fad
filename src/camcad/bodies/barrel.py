"""The Barrel: a round plate with a groove, a rib or an end face round it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from camcad.bodies.barrel_views import BarrelViews
from camcad.bodies.body import CylindricalFace, Faces, OrientedEdge, Ring
from camcad.bodies.clearances import LEAST_LAND
from camcad.bodies.faces import Ends, faces_of
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.track import Track
from camcad.bodies.tracked import TrackedBarrel
from camcad.bodies.views import Unrolled
from camcad.errors import DesignError, JobError
from camcad.geometry.chain import Chain
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Arc, Line, sides_of_box
from camcad.geometry.search import maximum_among
from camcad.units import at_least, at_most, length_text


@dataclass(frozen=True, eq=False)
class Barrel(TrackedBarrel):
    """The body of a barrel cam: a round `blank` with `tracks` cut round it.

    The tracks are listed from the bottom up: two for a groove or a rib, and one for an end face. With `is_tube`, the
    end face reaches in to the bore.
    """

    plan_is_true = False
    plane_outline = None
    drawn = ()

    def __post_init__(self) -> None:
        for problem, clearance, remedy in self._clearances():
            if clearance < LEAST_LAND:
                raise DesignError(f"{problem} by {length_text(max(-clearance, 0.0))}. {remedy}.")

    def _clearances(self) -> Iterator[tuple[str, float, str]]:
        """Yield each thing that could go wrong: the words for it, the clearance that prevents it, and the remedy.

        Refuse at once a feature that cannot go with the tracks at all.
        """
        called = f"the {self.kind}"
        low, high = self.tracks[0].heights[0], self.tracks[-1].heights[1]
        remedy = f"Use a thickness of at least {at_least(high - low + 3 * LEAST_LAND)}"
        yield f"{called} is longer than the barrel", self.length - (high - low), remedy
        yield (f"{called} runs out of the barrel's lower end", low, "Raise it, by `start` or the pivot")
        remedy = f"Lower it, or use a thickness of at least {at_least(high + 2 * LEAST_LAND)}"
        yield f"{called} runs out of the barrel's upper end", self.length - high, remedy
        if self.kind == "rib":
            yield "the rollers cut through the rib", self.rib_width, "Use a larger roller_spacing, or a gentler motion"
        for feature in self.blank.features[1:]:
            # A rib has the blank cut down to its floor at both ends, and an end face at the top.
            stands_on_cut_end = self.kind == "rib" or (self.kind == "face" and feature.layer != Layer.SHANK)
            if self.is_tube and feature.layer in (Layer.BORE, Layer.SHANK):
                continue
            if self.is_tube:
                raise DesignError(f"a tube's end face leaves no place for {feature.name}. Give a groove_depth.")
            if stands_on_cut_end or (feature.is_hole and feature.bottom < high + LEAST_LAND):
                widest = feature.contour.max_radius
                remedy = f"Keep it within a diameter of {at_most(2 * (self.floor - 2 * LEAST_LAND))}"
                verb = "breaks through" if feature.is_hole else "overhangs"
                yield f"{feature.name} {verb} the floor", self.floor - widest, f"{remedy}, or make the floor larger"
            elif not feature.is_hole and abs(feature.contour.max_radius - self.outer) < LEAST_LAND:
                raise DesignError(f"{feature.name} is as wide as the barrel. Remove it, and make the barrel longer.")

    @cached_property
    def rib_width(self) -> float:
        """The least width of a rib, from flank to flank."""
        below, above = self.tracks

        def overlap(path: Curve, t: Reals) -> Reals:
            """Return how far the upper flank lies past the lower one, at the floor or the rim, whichever is worse."""
            x, y, z = above.points(path, t[:, None], np.array([self.floor, self.outer])).reshape(-1, 3).T
            gaps: Reals = below.clearance(x + 1j * y, z).gap.reshape(-1, 2).max(axis=1)
            return gaps

        return -maximum_among((partial(overlap, path), path.grid(64), 2) for path in above.paths)[1].value

    @property
    def thinnest_wall(self) -> float | None:
        """The least thickness of material under the floor, or between the features of the blank."""
        track_top = self.tracks[-1].heights[1]
        holes = [feature for feature in self.blank.features if feature.is_hole and feature.bottom < track_top]
        walls = [] if self.is_tube else [self.floor - hole.contour.max_radius for hole in holes]
        in_blank = self.blank.thinnest_wall
        if in_blank:
            walls.append(in_blank)
        return min(walls, default=None)

    @property
    def body(self) -> Barrel:
        return self

    def thickened(self, stock: float) -> Barrel:
        tracks = tuple(
            replace(track, half_width=track.half_width - math.copysign(stock, track.half_width))
            for track in self.tracks
        )
        return replace(self, tracks=tracks)

    def flank_clearance(self, points: Points, z: Reals) -> Reals:
        first = self.tracks[0].clearance(points, z).gap
        if self.kind == "groove":  # One roller makes both flanks.
            return np.minimum(first, 2 * self.tracks[0].half_width - first)
        if self.kind == "rib":
            return np.maximum(first, self.tracks[1].clearance(points, z).gap)
        return first

    def within_cut(self, points: Points, z: Reals) -> Reals:
        """Return how deep each point lies within what is cut away from the blank. It is negative outside that."""
        flank_clearance = self.flank_clearance(points, z)
        over_floor = np.abs(points) - (-math.inf if self.is_tube else self.floor)
        inside = np.minimum(flank_clearance, over_floor)
        outside = np.hypot(np.minimum(flank_clearance, 0), np.minimum(over_floor, 0))
        return np.where(inside > 0, inside, -outside)

    # The Body protocol

    @cached_property
    def faces(self) -> Faces:
        """The faces of the blank, with the walls that the tracks cut replaced by flanks and cylindrical faces."""
        outline, first, last = self.blank.features[0], self.tracks[0], self.tracks[-1]
        # The radii of the cylindrical faces below, between and above the flanks.
        radii = [self.floor, self.outer, self.floor] if self.kind == "rib" else [self.outer, self.floor, self.outer]
        rings = {(outline, 0.0): _ring(first, radii[0], 0.0)}
        if self.is_tube:
            (bore,) = self.blank.on(Layer.BORE)
            rings[bore, bore.bottom] = _ring(first, self.floor, bore.bottom)
            sleeves = [
                CylindricalFace(ring.arcs[0].radius, ring, first, feature.is_hole)
                for (feature, _), ring in rings.items()
            ]
        else:
            rings[outline, self.length] = _ring(last, radii[len(self.tracks)], self.length)
            rims: list[Ring | Track] = [rings[outline, 0.0], *self.tracks, rings[outline, self.length]]
            sleeves = [
                CylindricalFace(radius, below, above)
                for radius, below, above in zip(radii, rims, rims[1:], strict=False)
            ]
        replaced: set[Feature] = {feature for feature, _ in rings}
        ends: Ends = {(feature, feature.top): [] for feature in replaced} | {
            (feature, z): [(tuple(map(OrientedEdge, ring.arcs)), feature.outward_sign * (1 if z > 0 else -1))]
            for (feature, z), ring in rings.items()
        }
        walls, flats, *_ = faces_of(self.blank.features, ends)
        return Faces(tuple(wall for wall in walls if wall.feature not in replaced), flats, self.tracks, tuple(sleeves))

    @cached_property
    def volume(self) -> float:
        # Except round a groove, take away all between the floor and the rim. Then add or take what is under each flank.
        sleeve = 0.0 if self.kind == "groove" else math.pi * (self.outer**2 - self.floor**2) * self.length
        return self.blank.volume - sleeve + sum(track.side * track.volume for track in self.tracks)

    @cached_property
    def plan(self) -> tuple[Chain, ...]:
        """The outer cylinder unrolled, as seen from outside: x is the distance round from +x, and y is z."""
        frame = sides_of_box(complex(math.tau * self.outer, self.length))

        def rim_pieces(track: Track) -> Iterator[Curve]:
            return (
                Line(*piece.ends.point.tolist()) if is_dwell else piece
                for piece, is_dwell in zip(track.rim, track.is_dwell, strict=True)
            )

        flanks = (Chain("UNROLLED_TRACK", tuple(rim_pieces(track)), closed=False) for track in self.tracks)
        return Chain("UNROLLED_BARREL", frame), *flanks

    @property
    def caution(self) -> str:
        return f"DRAWING AID, NOT A CUTTING PATH: the {self.kind} unrolled at diameter {length_text(2 * self.outer)}"

    @property
    def views(self) -> BarrelViews:
        surface = Unrolled(self.plan, self.caution)
        return BarrelViews(
            **vars(self.blank.views), tracks=self.tracks, kind=self.kind, is_tube=self.is_tube, surface=surface
        )

    def require_plan(self, *, may_be_aid: bool) -> None:
        if not may_be_aid:
            raise JobError("a barrel cam has no plane contour. Use step or stl; or dxf or svg for its unrolled track.")

    def distance(self, points: Points, z: Reals) -> Reals:
        depth_in_cut, radius = self.within_cut(points, z), np.abs(points)
        in_bore = self.floor - radius if self.is_tube else np.zeros_like(radius)
        beyond_blank = np.max([radius - self.outer, -z, z - self.length, in_bore], axis=0)
        # The nearest surface is either what is left of the blank's, or that of the cut within the blank.
        to_blank = np.hypot(self.blank.distance(points, z), depth_in_cut.clip(0))
        nearest: Reals = np.minimum(to_blank, np.hypot(depth_in_cut, beyond_blank.clip(0)))
        return nearest


def _ring(track: Track, radius: float, z: float) -> Ring:
    """Return the circle of `radius` at the height `z`, split straight above or below the track's two seams."""
    first, second = (
        float(track.polar(path, np.array([path.start]), radius)[0][0].real)
        for path in (track.paths[index] for index in track.seams)
    )
    return Ring(z, (Arc(0j, radius, first, second - first), Arc(0j, radius, second, math.tau - second + first)))
