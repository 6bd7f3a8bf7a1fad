"""A barrel cam's flank: the envelope of a roller that goes once round the axis.

The parameter t is the direction of the roller's axis on the cam. Seen along that axis, with y towards a rising t, the
roller stands at c(t) = y + iz. At the distance u from the cam's axis it moves with V = c′ + u, and touches the flank at
c − depth·i·V/|V|. That surface is not ruled.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from camcad.geometry.curve import Curve, Formula
from camcad.geometry.jet import Jet, Points, Reals
from camcad.geometry.primitives import Arc
from camcad.geometry.search import gauss_rule, integrals, maximum_among, subdivided

_TABLE_STEPS = 8192  # A turn is tabulated in this many steps. Cubics between them are right to about 1e-11 mm.
_TRIALS = np.linspace(-1, 1, 9)  # The search for the nearest roller first tries these shares of its window.


class FlankClearance(NamedTuple):
    """The clearance of some points from a flank, as arrays with one entry for each point."""

    gap: Reals  # The distance from the flank, negative in the material.
    t: Reals  # The direction of the roller that comes nearest.


@dataclass(frozen=True, eq=False)
class Track:
    """A flank of a barrel cam. It reaches from the cylinder of radius `floor` out to that of radius `outer`."""

    paths: tuple[Curve, ...]  # The roller's place c(t), end to end. A closed track's run from 0 to 2π.
    is_dwell: tuple[bool, ...]  # For each path, this says whether it is a dwell, so that the flank there is a plane.
    half_width: float  # Half the width that the roller clears; positive if the material lies below.
    floor: float
    outer: float
    seams: tuple[int, int] = (0, 0)  # The indices of two paths at whose starts a closed flank is nearly level.
    is_closed = True

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last t."""
        return self.paths[0].start, self.paths[-1].end

    @property
    def side(self) -> float:
        """The way that the flank faces: +1 for up, and −1 for down."""
        return math.copysign(1, self.half_width)

    def polar(self, path: Curve, t: Reals, radius: Reals | float, order: int = 0) -> Jet:
        """Return the jet of the point where the flank meets the cylinder of `radius`, for the roller at each `t`.

        The real part is the point's direction from the axis, and the imaginary part is its height. The contact lies at
        some distance u along the roller, and y to one side of it. Newton's method solves u² + y² = radius² for u.
        """
        jet = path.jet(t, order + 1)
        centre, rate = Jet(jet.terms[:-1]), jet.derivative()
        u = np.zeros(t.shape) + radius
        for _ in range(40):
            velocity = rate[0] + u
            across = centre[0].real + self.half_width * velocity.imag / np.abs(velocity)
            slope = 2 * (u - across * self.half_width * velocity.imag * velocity.real / np.abs(velocity) ** 3)
            step = (u**2 + across**2 - radius**2) / slope
            u = u - step
            if np.abs(step).max(initial=0) < 1e-12 * self.outer:
                break
        # Repeat the step on jets, with the last slope. Each round makes one more derivative of u right.
        along = Jet.constant(u, order)
        for _ in range(order):
            sideways = (centre - (rate + along).unit() * (1j * self.half_width)).real
            along = along - (along * along + sideways * sideways - radius**2) / slope
        contact = centre - (rate + along).unit() * (1j * self.half_width)
        return Jet.variable(t, order) + (along + contact.real * 1j).angle() + contact.imag * 1j

    def points(self, path: Curve, t: Reals, radius: Reals | float) -> Reals:
        """Return points of the flank. x, y and z lie along the last axis, after the shape of `t` and `radius`."""
        t, radii = np.broadcast_arrays(t, radius)
        place = self.polar(path, t.ravel(), radii.ravel())[0].reshape(t.shape)
        return np.stack([radii * np.cos(place.real), radii * np.sin(place.real), place.imag], axis=-1)

    def _unrolled(self, path: Curve) -> Curve:
        """Return the flank's outer edge along one path, with the outer cylinder laid flat."""

        def rim(t: Reals, order: int) -> Jet:
            place = self.polar(path, t, self.outer, order)
            return place.real * self.outer + place.imag * 1j

        return Formula(rim, path.start, path.end, None, tuple(path.knots))

    @cached_property
    def rim(self) -> tuple[Curve, ...]:
        """The outer edge, unrolled."""
        return tuple(map(self._unrolled, self.paths))

    @cached_property
    def heights(self) -> tuple[float, float]:
        """The least and the greatest z. They lie where the roller turns back, and so are the same at every radius."""
        low, high = (
            sign * maximum_among((_signed_height(path, sign), path.grid(), 3) for path in self.paths)[1].value
            - self.half_width
            for sign in (-1, 1)
        )
        return low, high

    @property
    def levels(self) -> list[float]:
        """The heights of the flank's plane parts, which are those of the dwells."""
        return [
            float(path(path.start).imag) - self.half_width
            for path, is_dwell in zip(self.paths, self.is_dwell, strict=True)
            if is_dwell
        ]

    def dwell_edges(self) -> Iterator[tuple[float, list[Arc]]]:
        """Yield the height of each dwell's level flank, and the arcs that are its inner and outer edges."""
        radii = (self.floor, self.outer)
        for path in compress(self.paths, self.is_dwell):
            ends = [self.polar(path, np.array([path.start, path.end]), radius)[0] for radius in radii]
            arcs = [Arc(0j, radius, a.real, b.real - a.real) for radius, (a, b) in zip(radii, ends, strict=True)]
            yield float(ends[0][0].imag), arcs

    def sloping_points(self) -> Reals:
        """Return rows of x, y and z that sample the flank where the roller moves."""
        radii = self.floor + np.linspace(0.01, 0.99, 5) * (self.outer - self.floor)
        moves = (path for path, is_dwell in zip(self.paths, self.is_dwell, strict=True) if not is_dwell)
        samples = (self.points(path, path.grid(48, least=1)[:, None], radii).reshape(-1, 3) for path in moves)
        return np.concatenate([np.empty((0, 3)), *samples])

    @cached_property
    def volume(self) -> float:
        """The volume between z = 0 and the flank, by Gauss quadrature along the radius and along each path."""
        nodes, weights = gauss_rule()
        half = (self.outer - self.floor) / 2

        def rate(path: Curve, t: Reals) -> Reals:
            radii = np.tile(self.floor + half * (1 + nodes), len(t))
            place = self.polar(path, t.repeat(len(nodes)), radii, 1)
            rates: Reals = (place[0].imag * place[1].real * radii).reshape(len(t), -1) @ weights * half
            return rates

        return sum(float(integrals(partial(rate, path), path.grid(24, least=1)).sum()) for path in self.paths)

    @cached_property
    def centre(self) -> Any:
        """The roller's place c(t) for any t, as a piecewise cubic. Call it with a second argument for a derivative."""
        return _tabulated(self.paths, is_closed=self.is_closed)

    @cached_property
    def max_side_offset(self) -> float:
        """The furthest that the roller reaches to either side of the cam's axis."""
        first, last = self.span
        tabulated_places = self.centre(self.centre.x.clip(first, last))
        return float(np.abs(tabulated_places.real).max()) + abs(self.half_width)

    def across(self, t: Reals, u: float) -> Reals:
        """Return the y at which the roller in the direction `t` touches the flank, at the distance `u` along it."""
        across: Reals = self.centre(t).real + self.half_width * np.sin(np.angle(self.centre(t, 1) + u))
        return across

    def _trials(self, directions: Reals) -> Reals:
        """Return the values of t at which the roller faces these directions. Each row belongs to one point."""
        return directions

    def clearance(self, points: Points, z: Reals) -> FlankClearance:
        """Return each point's signed clearance from the flank, and the direction of the nearest roller position.

        This uses the roller's path alone, and no envelope: the flank is wherever the nearest roller just reaches. A few
        directions round the point's own are tried. Newton's method then minimises the point's distance from the
        roller's axis, within a bracket that it narrows. A step that would leave the bracket bisects it instead.
        """
        radius, angle = np.abs(points).clip(1e-9), np.angle(points)
        window = np.arcsin(((self.max_side_offset + 0.3 * abs(self.half_width)) / radius).clip(0, 1))
        trials = self._trials(angle[:, None] + window[:, None] * _TRIALS)
        away = radius[:, None] * np.sin(angle[:, None] - trials) + 1j * z[:, None] - self.centre(trials)
        t = np.take_along_axis(trials, np.abs(away).argmin(axis=1)[:, None], axis=1)[:, 0]
        low, high = t - window / 4, t + window / 4
        active = np.arange(len(t))  # The points that have not converged yet.
        for _ in range(30):
            at, local = t[active], points[active] * np.exp(-1j * t[active])
            # The vector from the roller's axis to the point, and then its first and second derivatives by t.
            apart = local.imag + 1j * z[active] - self.centre(at)
            rate, second_rate = -local.real - self.centre(at, 1), -local.imag - self.centre(at, 2)
            slope = (apart * rate.conj()).real
            low[active], high[active] = np.where(slope < 0, at, low[active]), np.where(slope > 0, at, high[active])
            moved = at - slope / (np.abs(rate) ** 2 + (apart * second_rate.conj()).real).clip(1e-9)
            is_within = (low[active] <= moved) & (moved <= high[active])
            t[active] = np.where(is_within, moved, (low[active] + high[active]) / 2)
            active = active[np.abs(t[active] - at) > 1e-8]
            if not len(active):
                break
        apart = (points * np.exp(-1j * t)).imag + 1j * z - self.centre(t)
        return FlankClearance(abs(self.half_width) + self.side * np.copysign(np.abs(apart), apart.imag), t)


def _signed_height(path: Curve, sign: float) -> Any:
    """Return a function of t that gives the path's height, times `sign`."""
    return lambda t: sign * path(t).imag


def _tabulated(paths: Sequence[Curve], *, is_closed: bool) -> Any:
    """Return the cubic Hermite spline through closely spaced values and slopes of the paths."""
    from scipy.interpolate import CubicHermiteSpline

    grids = []
    for path in paths:
        steps = math.ceil(_TABLE_STEPS * (path.end - path.start) / math.tau) + 64
        grids.append(subdivided(path.edges, steps, least=4)[:-1])
    terms = np.concatenate([path.jet(grid, 1).terms for path, grid in zip(paths, grids, strict=True)], axis=1)
    if not is_closed:  # Beyond its ends, an open track runs straight on.
        t = np.append(np.concatenate(grids), paths[-1].end)
        values, rates = np.c_[terms, paths[-1].jet(t[-1:], 1).terms]
        values = np.r_[values[0] - math.pi * rates[0], values, values[-1] + math.pi * rates[-1]]
        return CubicHermiteSpline(np.r_[t[0] - math.pi, t, t[-1] + math.pi], values, np.pad(rates, 1, mode="edge"))
    values, rates = np.c_[terms, terms[:, 0]]  # The first point is repeated at 2π.
    return CubicHermiteSpline(np.append(np.concatenate(grids), math.tau), values, rates, extrapolate="periodic")
