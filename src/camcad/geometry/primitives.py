"""Lines and circular arcs. Both run over 0 ≤ t ≤ 1, and stay what they are when trimmed, offset or moved."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from camcad.geometry.curve import Curve, Frame
from camcad.geometry.jet import Jet, Reals

_STRAIGHT = 1e-6  # an arc that turns by less has its centre so far away that rounding would move its ends


@dataclass(frozen=True)
class Line(Curve):
    first: complex
    last: complex
    start = 0.0
    end = 1.0
    sweep = 0.0

    def split(self, most: float) -> list[Line]:
        return [self]

    def jet(self, t: Reals, order: int) -> Jet:
        return Jet.variable(t, order) * complex(self.last - self.first) + self.first

    @property
    def length(self) -> float:
        return abs(self.last - self.first)

    @property
    def swept_area(self) -> float:
        return (self.first.conjugate() * self.last).imag / 2

    def trimmed(self, start: float, end: float) -> Line:
        step = self.last - self.first
        return Line(self.first + start * step, self.first + end * step)

    def offset(self, distance: float) -> Line:
        return self.moved(1, -1j * distance * (self.last - self.first) / self.length)

    def reversed(self) -> Line:
        return Line(self.last, self.first)

    def moved(self, factor: complex, shift: complex = 0) -> Line:
        return Line(factor * self.first + shift, factor * self.last + shift)


@dataclass(frozen=True)
class Arc(Curve):
    """`centre + radius·exp(i(angle + sweep·t))`, counter-clockwise for a positive sweep.

    A radius of zero is a corner with its fan of tangents. A negative one is an arc offset past its centre.
    """

    centre: complex
    radius: float
    angle: float = 0.0
    sweep: float = math.tau
    start = 0.0
    end = 1.0

    @property
    def first(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle)

    @property
    def last(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle + self.sweep)

    @property
    def sense(self) -> float:
        return math.copysign(1, self.sweep)

    def _radial(self, t: Reals, order: int) -> Jet:
        return Jet.wave(t, order, self.sweep) * cmath.rect(1, self.angle)

    def jet(self, t: Reals, order: int) -> Jet:
        return self._radial(t, order) * self.radius + self.centre

    def tangent_jet(self, t: Reals, order: int) -> Jet:
        return self._radial(t, order) * (1j * self.sense)

    def frame(self, t: Reals) -> Frame:
        radial = np.exp(1j * (self.angle + self.sweep * t))
        speed, turn = np.full(t.shape, self.radius * abs(self.sweep)), np.full(t.shape, self.sweep)
        return Frame(self.centre + self.radius * radial, 1j * self.sense * radial, speed, turn)

    @property
    def frequencies(self) -> tuple[float, ...]:
        return (0.0, self.sweep)

    @property
    def length(self) -> float:
        return abs(self.radius * self.sweep)

    @property
    def swept_area(self) -> float:
        return Line(self.first, self.last).swept_area + self.radius**2 * (self.sweep - math.sin(self.sweep)) / 2

    def trimmed(self, start: float, end: float) -> Arc:
        return Arc(self.centre, self.radius, self.angle + start * self.sweep, (end - start) * self.sweep)

    def offset(self, distance: float) -> Arc:
        return replace(self, radius=self.radius + self.sense * distance)

    def reversed(self) -> Arc:
        return Arc(self.centre, self.radius, self.angle + self.sweep, -self.sweep)

    def moved(self, factor: complex, shift: complex = 0) -> Arc:
        return Arc(
            factor * self.centre + shift, abs(factor) * self.radius, self.angle + cmath.phase(factor), self.sweep
        )

    def split(self, most: float) -> list[Arc]:
        """Equal parts, none of which sweeps more than `most`."""
        count = max(1, math.ceil(abs(self.sweep) / most - 1e-9))
        return [self.trimmed(i / count, (i + 1) / count) for i in range(count)]


Segment = Arc | Line


def segment(first: complex, last: complex, sweep: float) -> Segment:
    """The arc between two points that turns by `sweep`, or the line if it hardly turns."""
    if abs(sweep) < _STRAIGHT:
        return Line(first, last)
    centre = (first + last) / 2 + 0.5j * (last - first) / math.tan(sweep / 2)
    return Arc(centre, abs(first - centre), cmath.phase(first - centre), sweep)


def runs(segments: Iterable[Segment], gap: float) -> list[list[Segment]]:
    """The segments in order, broken wherever one does not start within `gap` of the last one's end."""
    found: list[list[Segment]] = []
    for each in segments:
        if found and abs(found[-1][-1].last - each.first) <= gap:
            found[-1].append(each)
        else:
            found.append([each])
    return found


def sides_of_box(corner: complex) -> tuple[Line, ...]:
    """From the origin to that corner, counter-clockwise."""
    corners = [0j, corner.real + 0j, corner, 1j * corner.imag]
    return tuple(map(Line, corners, [*corners[1:], 0j]))
