"""A motion as smooth stretches of cam angle, and the extremes of anything that varies along them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camcad.geometry.calculus import compose
from camcad.geometry.jet import Jet, JetFunction, Reals
from camcad.geometry.search import Extreme, intervals, maximum_among, subdivided

_SLIVER = 1e-9  # rad: no cut is made this near to an end


@dataclass(frozen=True)
class Stretch:
    """A part of a motion with continuous acceleration: position = `level` + `function`(cam angle in radians).

    `waves`, `knots` and `bounded_jerk` are as for a law's Phase. `place` names it in messages, and `drop` names the
    drop at its start, if there is one.
    """

    function: JetFunction
    level: float
    start: float
    end: float
    place: str
    waves: tuple[float, ...] | None = None
    knots: tuple[float, ...] = ()
    bounded_jerk: bool = True
    drop: str = ""

    @classmethod
    def dwell(cls, position: float, start: float, end: float, place: str) -> Stretch:
        return cls(lambda angle, order: Jet.constant(np.zeros(angle.shape), order), position, start, end, place, ())

    @property
    def is_dwell(self) -> bool:
        return self.waves == ()

    @property
    def middle(self) -> Reals:
        return np.array([(self.start + self.end) / 2])

    def jet(self, angle: Reals, order: int) -> Jet:
        return self.function(angle, order) + self.level

    def ends(self, order: int) -> Jet:
        return self.jet(np.array([self.start, self.end]), order)

    def grid(self) -> Reals:
        edges = np.array([self.start, *(knot for knot in self.knots if self.start < knot < self.end), self.end])
        return subdivided(edges, 1 if self.is_dwell else 256, least=1 if self.is_dwell else 6)

    def part(self, start: float, end: float) -> Stretch:
        # Keeping just inside the ends picks this part's side of a knot where a derivative jumps.
        return replace(
            self,
            function=lambda angle, order: self.function(angle.clip(start + 1e-14, end - 1e-14), order),
            start=start,
            end=end,
            drop=self.drop * (start == self.start),
        )

    def scaled(self, factor: float) -> Stretch:
        return replace(
            self, function=lambda angle, order: self.function(angle, order) * factor, level=self.level * factor
        )

    def through(self, gearing: Gearing) -> Stretch:
        if not callable(gearing):
            return self if gearing == 1 else self.scaled(gearing)
        if self.is_dwell:
            return replace(self, level=float(gearing(np.array([self.level]), 0)[0][0]))

        def function(angle: Reals, order: int) -> Jet:
            inner = self.jet(angle, order)
            return compose(gearing(inner[0], order), inner)

        return replace(self, function=function, level=0.0, waves=None)


Gearing = JetFunction | float
"""One position by another: a function, or a factor."""
Quantity = Callable[[Stretch, Reals], Reals]
"""Anything that varies with the cam angle, given in radians, on one stretch."""


def rate(derivative: int, factor: float = 1.0) -> Quantity:
    """The position, or that `derivative` of it."""
    return lambda stretch, angle: factor * stretch.jet(angle, derivative)[derivative]


class Jump(NamedTuple):
    """A jump in position (`order` 0), velocity (1), acceleration (2) or jerk (3) where `stretch` begins."""

    stretch: Stretch
    order: int
    before: float
    after: float


@dataclass(frozen=True)
class Cycle:
    """Stretches that cover one turn, or a selection of them. Those of a linear cam do not start again."""

    stretches: tuple[Stretch, ...]
    repeats: bool = True

    def sample(self, quantity: Quantity, degrees: ArrayLike) -> Reals:
        given = np.asarray(degrees, float)
        angles = np.radians(given % 360 if self.repeats else given.clip(0, 360))
        flat = angles.ravel()
        owner = np.searchsorted([stretch.start for stretch in self.stretches], flat + 1e-13) - 1
        parts = {index: quantity(self.stretches[index], flat[owner == index]) for index in np.unique(owner)}
        values = np.empty(flat.shape, np.result_type(float, *parts.values()))
        for index, part in parts.items():
            values[owner == index] = part
        return values.reshape(angles.shape)

    def greatest(self, quantity: Quantity, *, rounds: int = 5) -> Extreme:
        return maximum_among(
            (partial(quantity, each), each.grid(), 0 if each.is_dwell else rounds) for each in self.stretches
        )[1]

    def least(self, quantity: Quantity, *, rounds: int = 5) -> Extreme:
        value, at = self.greatest(lambda stretch, angle: -quantity(stretch, angle), rounds=rounds)
        return Extreme(-value, at)

    def peak(self, derivative: int, *, is_closed: bool = True) -> float | None:
        """The greatest magnitude of a `derivative`; None if unbounded. Unless closed, the two ends do not meet."""
        jumps = [jump for jump in self.jumps if is_closed or jump.stretch is not self.stretches[0]]
        if any(jump.order < derivative for jump in jumps):
            return None
        if derivative >= 3 and not all(stretch.bounded_jerk for stretch in self.stretches):
            return None
        return self.greatest(lambda *at: np.abs(rate(derivative)(*at)), rounds=5 if is_closed else 3).value

    @cached_property
    def travel(self) -> tuple[float, float]:
        """The lowest and the highest position."""
        return self.least(rate(0), rounds=3).value, self.greatest(rate(0), rounds=3).value

    @cached_property
    def jumps(self) -> tuple[Jump, ...]:
        """Up to the acceleration."""
        return self.jumps_up_to(2)

    def jumps_up_to(self, most: int) -> tuple[Jump, ...]:
        """At a drop, that of the position alone."""
        ends = [stretch.ends(most) for stretch in self.stretches]
        noise = 1e-7 * max(self.travel[1] - self.travel[0], 1e-3)
        found = (
            Jump(stretch, order, float(ends[index - 1][order][1]), float(ends[index][order][0]))
            for index, stretch in enumerate(self.stretches)
            if index or self.repeats
            for order in ((0,) if stretch.drop else range(1, most + 1))
        )
        # An acceleration that rises like a fractional power is not quite zero at the end of its segment.
        return tuple(jump for jump in found if abs(jump.after - jump.before) > noise * 30 ** (jump.order - 1))

    @property
    def drops(self) -> list[Jump]:
        return [jump for jump in self.jumps if jump.order == 0]

    @cached_property
    def strokes(self) -> dict[float, Cycle]:
        """The parts on which the position grows (1) and shrinks (−1)."""
        noise = 1e-12 * (self.travel[1] - self.travel[0])

        def moves(stretch: Stretch, sign: float, angle: Reals) -> Reals:
            return rate(1, sign)(stretch, angle) > noise

        return {
            sign: Cycle(
                tuple(
                    stretch.part(*span)
                    for stretch in self.stretches
                    for span in intervals(partial(moves, stretch, sign), stretch.grid())
                    if span[1] - span[0] > _SLIVER
                )
            )
            for sign in (1, -1)
        }

    def place(self, angle: float) -> str:
        within = angle % math.tau if self.repeats else angle
        return [stretch.place for stretch in self.stretches if stretch.start <= within][-1]

    def cut(self, angles: Iterable[float]) -> Cycle:
        """The same motion, with stretches that end at these angles too."""
        cuts = np.sort(np.array(list(angles), float) % math.tau)
        cuts = cuts[np.diff(cuts, prepend=-1) > _SLIVER]

        def parts(stretch: Stretch) -> list[Stretch]:
            own = cuts[(cuts > stretch.start + _SLIVER) & (cuts < stretch.end - _SLIVER)].tolist()
            return [stretch.part(*span) for span in pairwise([stretch.start, *own, stretch.end])] if own else [stretch]

        return Cycle(tuple(part for stretch in self.stretches for part in parts(stretch)), self.repeats)

    def mapped(self, change: Callable[[Stretch], Stretch]) -> Cycle:
        return Cycle(tuple(map(change, self.stretches)), self.repeats)

    def where(self, holds: Callable[[Stretch], bool]) -> Cycle:
        return Cycle(tuple(filter(holds, self.stretches)), self.repeats)
