"""Closed contours and their measures."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import require_finite, require_positive, typed, typed_fields
from camcad.errors import DesignError, JobError
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.curve import GAP as GAP
from camcad.geometry.curve import Curve, Frame, backwards
from camcad.geometry.jet import Points, Reals
from camcad.geometry.locate import Locator
from camcad.geometry.offset import offset_loops
from camcad.geometry.primitives import Arc
from camcad.geometry.search import maximum_among
from camcad.units import length_text

KINK = 1e-7  # rad: tangents this close are one tangent


class Spot(NamedTuple):
    """A value, and where on a contour it is taken."""

    value: float
    point: complex
    piece: int
    at: float


class Corner(NamedTuple):
    """A break in the tangent, at the end of piece `after`. `turn` is positive at a convex corner."""

    point: complex
    tangent: complex  # as it arrives
    turn: float
    after: int


@typed_fields
@dataclass(frozen=True, eq=False, repr=False)
class Contour:
    """A closed chain of smooth curves, in mm.

    `pieces` are the curves in order, end to end. A contour runs counter-clockwise: pieces given the other way round are
    reversed.

    >>> from camcad import Contour
    >>> from camcad.mechanisms import ellipse
    >>> oval = Contour([ellipse(30, 20)])
    >>> round(oval.area, 2), round(oval.offset(2).max_radius, 3), oval.distance([35, 0]).round(3).tolist()
    (1884.96, 32.0, [5.0, -20.0])
    """

    pieces: tuple[Curve, ...]

    def __post_init__(self) -> None:
        pieces = (self.pieces,) if isinstance(self.pieces, Curve) else tuple(self.pieces)
        if not pieces or not all(isinstance(piece, Curve) for piece in pieces):
            raise JobError("a contour is made of one or more curves. Pass them in order, end to end.")
        object.__setattr__(self, "pieces", pieces)
        for index, (piece, following) in enumerate(self._joints):
            gap = abs(piece.point[1] - following.point[0])
            if not gap <= GAP:
                raise DesignError(f"the contour is not closed: there is a gap of {gap:.3g} mm after piece {index + 1}.")
        rough = np.concatenate([piece(np.linspace(piece.start, piece.end, 13)) for piece in pieces])
        if (rough[:-1].conj() * rough[1:]).imag.sum() < 0 and self.area < -(GAP**2):  # the true area costs more
            object.__setattr__(self, "pieces", backwards(pieces))
            del self.__dict__["_joints"], self.__dict__["area"]

    def __repr__(self) -> str:
        pieces = "1 piece" if len(self.pieces) == 1 else f"{len(self.pieces)} pieces"
        return f"<Contour: {pieces}, {self.length:.6g} mm long, {self.area:.6g} mm²>"

    def _repr_svg_(self) -> str:
        """Draw the picture that a notebook shows."""
        from camcad.pictures import DrawnLine, outlines_picture

        points = self.points(self.length / 20_000)
        return outlines_picture([DrawnLine(np.append(points, points[0]), "part")])

    @classmethod
    @typed
    def circle(cls, radius: float, centre: complex = 0) -> Contour:
        """The circle of `radius` about `centre`, both in mm."""
        require_positive(radius=radius)
        return cls((Arc(complex(centre), radius),))

    @cached_property
    def _joints(self) -> list[tuple[Frame, Frame]]:
        ends = [piece.ends for piece in self.pieces]
        return list(zip(ends, ends[1:] + ends[:1], strict=True))

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        turns = (
            Corner(complex(a.point[1]), complex(a.tangent[1]), cmath.phase(b.tangent[0] / a.tangent[1]), index)
            for index, (a, b) in enumerate(self._joints)
        )
        return tuple(corner for corner in turns if abs(corner.turn) > KINK)

    @cached_property
    def fanned(self) -> tuple[Curve, ...]:
        """The pieces with an arc of radius zero in each corner, so that the normal never jumps."""
        fans = {
            corner.after: Arc(corner.point, 0.0, cmath.phase(-1j * corner.tangent * corner.turn), corner.turn)
            for corner in self.corners
        }
        return tuple(
            curve for index, piece in enumerate(self.pieces) for curve in (piece, fans.get(index)) if curve is not None
        )

    @cached_property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)

    @cached_property
    def area(self) -> float:
        return sum(piece.swept_area for piece in self.pieces)

    @typed
    def greatest(self, quantity: Callable[[Frame], Reals], *, rounds: int = 5) -> Spot:
        """The refined maximum of any function of the frame."""
        return greatest(self.pieces, quantity, rounds=rounds)

    @typed
    def least(self, quantity: Callable[[Frame], Reals], *, rounds: int = 5) -> Spot:
        spot = self.greatest(lambda frame: -quantity(frame), rounds=rounds)
        return spot._replace(value=-spot.value)

    @cached_property
    def min_radius(self) -> float:
        """The least distance from the axis."""
        return self.least(lambda frame: np.abs(frame.point)).value

    @cached_property
    def max_radius(self) -> float:
        """The greatest distance from the axis."""
        return self.greatest(lambda frame: np.abs(frame.point)).value

    @cached_property
    def _incircle(self) -> tuple[complex, float]:
        import shapely

        points = self.points(0.002)
        line = shapely.maximum_inscribed_circle(shapely.polygons(xy_rows(points)), 0.002)
        centres = np.array([0, complex(*line.coords[0])])
        radii = -self.distance(centres)
        best = int(radii[1] > radii[0] + 1e-9)
        return complex(centres[best]), float(radii[best])

    @property
    def inradius(self) -> float:
        """Of the largest circle inside, wherever its centre. It may fall short by a few micrometres."""
        return self._incircle[1]

    @cached_property
    def min_convex_radius(self) -> float | None:
        """The least radius of curvature of the convex parts, corners aside."""
        return _radius(self.greatest(lambda frame: np.abs(frame.curvature) * np.sign(frame.turn)).value)

    @cached_property
    def min_concave_radius(self) -> float | None:
        """The least radius of curvature of the concave parts, corners aside; None if there are none."""
        return _radius(self.greatest(lambda frame: -np.abs(frame.curvature) * np.sign(frame.turn)).value)

    @property
    def is_convex(self) -> bool:
        return self.min_concave_radius is None and all(corner.turn > 0 for corner in self.corners)

    @property
    def crosses_itself(self) -> bool:
        import shapely

        points = np.concatenate([piece(piece.grid(128, least=2)[:-1]) for piece in self.pieces])
        return not shapely.linearrings(xy_rows(points)).is_simple

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.pieces, closed=True)

    @typed
    def distance(self, points: ArrayLike) -> Reals:
        """The signed distance in mm, positive outside. `points` are complex, in mm, and the result has their shape."""
        array = np.asarray(points, complex)
        return self.locator.nearest(array.ravel()).signed.reshape(array.shape)

    @typed
    def points(self, tolerance: float) -> Points:
        """Vertices of a polygon whose sides stay within `tolerance`, in mm. The first is not repeated."""
        require_positive(tolerance=tolerance)
        return np.concatenate([piece(chord_nodes(piece, tolerance)[:-1]) for piece in self.pieces])

    @typed
    def moved(self, factor: complex, shift: complex = 0) -> Contour:
        """The contour `factor·z + shift`."""
        return Contour(tuple(piece.moved(factor, shift) for piece in self.pieces))

    @typed
    def rotated(self, degrees: float) -> Contour:
        """Turned counter-clockwise about the axis by an angle in `degrees`."""
        require_finite(degrees=degrees)
        return self.moved(cmath.rect(1, math.radians(degrees))) if degrees else self

    @typed
    def offset(self, distance: float) -> Contour:
        """The parallel contour at `distance` in mm, outside if positive. It rolls round corners and has no loops."""
        require_finite(distance=distance)
        loops = offsets(self, distance)
        if len(loops) != 1:
            fate = f"falls into {len(loops)} loops" if loops else "leaves nothing"
            raise DesignError(f"an offset of {length_text(distance)} {fate}. Use a smaller one.")
        return loops[0]


def incircle(contour: Contour) -> tuple[complex, float]:
    """The centre and the radius of the largest circle inside."""
    first, *others = contour.pieces
    return (first.centre, first.radius) if isinstance(first, Arc) and not others else contour._incircle


def offsets(contour: Contour, distance: float) -> list[Contour]:
    """Every loop, largest first: none if the offset vanishes, several if it pinches off or closes round a hole."""
    if distance == 0:
        return [contour]
    parallels = tuple(piece.offset(distance) for piece in contour.fanned)
    # Blaschke's rolling theorem: inside a convex contour too, a circle below its least radius rolls freely.
    if contour.is_convex and (
        distance > 0 or (not contour.corners and -distance < (contour.min_convex_radius or 0) - GAP)
    ):
        return [Contour(parallels)]
    loops = map(Contour, offset_loops(parallels, contour.distance, distance))
    return sorted((loop for loop in loops if loop.area > 1e-10), key=lambda loop: -loop.area)


def _radius(curvature: float) -> float | None:
    return 1 / curvature if curvature > 1e-9 else None


def greatest(curves: Iterable[Curve], quantity: Callable[[Frame], Reals], *, rounds: int = 5) -> Spot:
    """The refined maximum, over several curves, of any function of the frame."""

    def along(curve: Curve, t: Reals) -> Reals:
        return quantity(curve.frame(t))

    curves = list(curves)
    index, (value, at) = maximum_among((partial(along, curve), curve.grid(), rounds) for curve in curves)
    return Spot(value, complex(curves[index](at)), index, at)


def chord_nodes(curve: Curve, tolerance: float) -> Reals:
    """Parameters, ends included, whose chords stay within `tolerance` of the curve."""
    grid = curve.grid()
    frame = curve.frame(grid)
    # A chord of length L sags by κL²/8. Spreading the density to its neighbours covers the inflections.
    density = np.sqrt(np.abs(frame.speed * frame.turn) / (8 * 0.9 * tolerance))
    cells = np.maximum(density[1:], density[:-1]) * np.diff(grid) + 1e-9
    total = np.concatenate([[0], np.cumsum(cells)])
    nodes: Reals = np.interp(np.linspace(0, total[-1], math.ceil(total[-1]) + 1), total, grid)
    for _ in range(30):
        ends = curve(nodes)
        inner = curve(nodes[:-1, None] + np.diff(nodes)[:, None] * np.array([0.21, 0.35, 0.5, 0.65, 0.79]))
        chords = np.diff(ends)[:, None]
        local = (inner - ends[:-1, None]) * np.exp(-1j * np.angle(chords))
        sag = np.abs(local - local.real.clip(0, np.abs(chords)))  # near a cusp the curve may pass the chord's end
        loose = sag.max(axis=1) > 0.95 * tolerance
        if not loose.any():
            break
        nodes = np.union1d(nodes, (nodes[:-1] + nodes[1:])[loose] / 2)
    return nodes
