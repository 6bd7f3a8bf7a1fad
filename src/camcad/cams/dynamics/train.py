"""The follower train: all that the cam drives, taken as rigid and without friction, at a constant speed.

The units are newtons, millimetres, tonnes and radians. For a member that turns, forces are moments and masses are
inertias. The effort is the force, or the moment, that the cam must exert along the follower's travel. Without a
linkage, the follower is itself the tool.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from camcad.cams.motions.cycle import AngleFunction, Cycle, Gearing, SmoothSegment, rate
from camcad.geometry.jet import Reals
from camcad.geometry.search import integrals, roots


class ProcessForce(NamedTuple):
    """A force that changes linearly from `first` to `last`, over `length` radians from the cam angle `start`.

    A positive one presses the follower onto the cam.
    """

    start: float
    length: float
    first: float
    last: float


class Weight(NamedTuple):
    """The weight of the tool, as a force or a moment against its growing position: `size` · cos(`angle` + swing).

    `swing` is the angle in radians through which the tool turns for each unit of its position. It is 0 for a slide.
    """

    size: float
    angle: float
    swing: float


class EffortTerms(NamedTuple):
    """The effort at some cam angles, split by its causes."""

    spring: Reals
    per_preload: Reals  # The spring's term grows by this much for each unit of preload.
    inertia: Reals  # The inertia's term at 1 rad/s.
    process: Reals


@dataclass(frozen=True, kw_only=True)
class Train:
    """A rigid follower train: the tool's motion, with the masses, the spring and the forces that the cam works against.

    The methods that take a segment and cam angles are angle functions on `cycle`.
    """

    demanded: Cycle  # The motion demanded of the tool.
    # Maps the demanded motion to where a rigid train would put the tool. They differ only for a polydyne cam.
    rigid_tool_motion: Callable[[SmoothSegment], SmoothSegment]
    gearing: Gearing  # Maps that position of the tool to the follower's.
    # The factors from a position to travel, which is positive where it leads the follower outwards.
    tool_scale: float
    follower_scale: float
    rpm: float
    mass: float
    follower_mass: float = 0.0
    spring_rate: float
    preload: float  # The force that presses the follower onto the cam where the tool starts to move.
    spring_is_on_tool: bool = True
    lash: float = 0.0  # Measured as travel at the tool.
    forces: Sequence[ProcessForce] = ()
    weight: Weight | None = None

    @property
    def speed(self) -> float:
        """The cam's speed in radians a second."""
        return self.rpm * math.tau / 60

    @cached_property
    def cycle(self) -> Cycle:
        """The demanded motion, split wherever a process force starts or ends, or the lash opens or closes."""
        cuts = [force.start + part for force in self.forces for part in (0, force.length)]
        if self.lash:
            for segment in self.demanded.segments:
                cuts += roots(partial(self.travel, segment), segment.grid()).tolist()
        return self.demanded.cut(cuts)

    @cached_property
    def engaged(self) -> Cycle:
        """The segments on which the lash is taken up, so that the cam moves the tool."""
        return self.cycle.where(self.is_engaged)

    def is_engaged(self, segment: SmoothSegment) -> bool:
        return not self.lash or bool(self.travel(segment, segment.middle)[0] > 1e-9)

    def is_in_lash(self, segment: SmoothSegment) -> bool:
        """Tell whether a segment starts within the lash."""
        return bool(self.lash and self.travel(segment, np.array([segment.start]))[0] < 1e-9)

    @property
    def has_impact(self) -> bool:
        """Whether the motion has a drop, or a jump in velocity outside the lash."""
        return any(
            jump.order == 0 or (jump.order == 1 and not self.is_in_lash(jump.segment)) for jump in self.demanded.jumps
        )

    @property
    def seatings(self) -> list[tuple[SmoothSegment, Reals]]:
        """The places where the lash is taken up or given back, each as the engaged segment and the angle."""
        segments = self.cycle.segments
        return [
            (segment, np.array([angle]))
            for index, segment in enumerate(segments)
            for angle, neighbour in (
                (segment.start, segments[index - 1]),
                (segment.end, segments[(index + 1) % len(segments)]),
            )
            if self.is_engaged(segment) and not self.is_engaged(neighbour)
        ]

    def follower(self, segment: SmoothSegment) -> SmoothSegment:
        """Return the follower's motion during a segment of the tool's."""
        return self.rigid_tool_motion(segment).through(self.gearing)

    def travel(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the tool's travel, which is negative within the lash."""
        return rate(0, self.tool_scale)(segment, angle) - self.lash

    def travel_ratio(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the tool's travel for each unit of the follower's."""
        slope = (
            self.gearing(rate(0)(self.rigid_tool_motion(segment), angle), 1)[1]
            if callable(self.gearing)
            else self.gearing
        )
        travel_ratio: Reals = np.full(angle.shape, self.tool_scale / self.follower_scale) / slope
        return travel_ratio

    def process_force(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the sum of the process forces on the tool, with its weight."""
        total, middle = np.zeros(angle.shape), float(segment.middle[0])
        for start, length, first, last in self.forces:
            since_start = (middle - start) % math.tau
            if since_start < length:
                total += first + (last - first) * (since_start + angle - middle) / length
        if self.weight:
            size, tilt, swing = self.weight
            total += math.copysign(size, self.tool_scale) * np.cos(tilt + rate(0, swing)(segment, angle))
        return total

    def follower_terms(self, segment: SmoothSegment, angle: Reals) -> tuple[Reals, Reals]:
        """Return the force of a spring on the follower itself, and the follower's own inertia force at 1 rad/s."""
        if self.spring_is_on_tool and not self.follower_mass:
            return np.zeros(angle.shape), np.zeros(angle.shape)
        travel = self.follower(segment).jet(angle, 2) * self.follower_scale
        spring = np.zeros(angle.shape) if self.spring_is_on_tool else self.preload + self.spring_rate * travel[0]
        return spring, self.follower_mass * travel[2]

    def effort_terms(self, segment: SmoothSegment, angle: Reals) -> EffortTerms:
        """Return the terms of the effort. Forces on the tool are referred to the follower by virtual work."""
        if not self.is_engaged(segment):
            return EffortTerms(*np.zeros((4, *angle.shape)))
        tool = segment.jet(angle, 2) * self.tool_scale
        travel_ratio = self.travel_ratio(segment, angle)
        spring, inertia = self.follower_terms(segment, angle)
        per_preload = np.ones(angle.shape)
        if self.spring_is_on_tool:
            spring = (self.preload + self.spring_rate * (tool[0] - self.lash)) * travel_ratio
            per_preload = travel_ratio
        inertia = inertia + self.mass * tool[2] * travel_ratio
        return EffortTerms(spring, per_preload, inertia, self.process_force(segment, angle) * travel_ratio)

    def effort(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the effort at the train's speed. Where it is negative, the cam would have to pull."""
        spring, _, inertia, process = self.effort_terms(segment, angle)
        effort: Reals = spring + inertia * self.speed**2 + process
        return effort

    def torque(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the torque on the camshaft."""
        torque: Reals = self.effort(segment, angle) * rate(1, self.follower_scale)(self.follower(segment), angle)
        return torque

    def mean(self, function: AngleFunction) -> float:
        """Return the mean of an angle function over the cycle."""
        parts = (
            integrals(partial(function, segment), np.linspace(segment.start, segment.end, 33)).sum()
            for segment in self.cycle.segments
        )
        return float(sum(parts)) / math.tau

    def _greatest(self, function: Callable[[EffortTerms], Reals], rounds: int = 5) -> float:
        """Return the maximum of a function of the effort's terms, over the engaged segments."""
        return self.engaged.greatest(lambda *at: function(self.effort_terms(*at)), rounds=rounds).value

    @property
    def lift_off_rpm(self) -> float | None:
        """The speed at which the spring no longer holds the follower on; None if it always does."""
        if self._greatest(lambda terms: -terms.spring - terms.process) > 1e-9:
            return 0.0
        worst_ratio = self._greatest(lambda terms: -terms.inertia / (terms.spring + terms.process).clip(1e-30))
        return round(60 / math.tau / math.sqrt(worst_ratio), 6) if worst_ratio > 0 else None

    def _lifting_force(self, terms: EffortTerms) -> Reals:
        """Return the force with which inertia and the process try to lift the follower off the cam."""
        force: Reals = -terms.inertia * self.speed**2 - terms.process
        return force

    @property
    def least_preload(self) -> float:
        """The smallest preload that holds the follower on the cam at the train's speed."""
        shortfall = self._greatest(lambda terms: (self._lifting_force(terms) - terms.spring) / terms.per_preload, 3)
        return max(self.preload + shortfall, 0.0)

    @property
    def spring_margin(self) -> float | None:
        """The least ratio of the spring's force to what it must hold back; None if that is nothing."""
        worst_ratio = self._greatest(lambda terms: self._lifting_force(terms) / terms.spring.clip(1e-30), 3)
        return round(1 / worst_ratio, 9) if worst_ratio > 1e-9 else None
