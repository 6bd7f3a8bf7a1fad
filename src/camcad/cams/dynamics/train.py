"""All that the cam drives, taken as rigid and without friction, at a constant speed.

In newtons, millimetres, tonnes and radians. For what turns, forces are moments and masses are inertias. Without a
linkage, the follower is itself the tool.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from camcad.cams.motions.cycle import Cycle, Gearing, SmoothSegment, rate
from camcad.geometry.jet import Reals
from camcad.geometry.search import roots


class ProcessForce(NamedTuple):
    """It changes evenly from `first` to `last`. Positive presses the follower onto the cam."""

    start: float
    length: float
    first: float
    last: float


class Effort(NamedTuple):
    """What the cam must exert along the follower's travel, by its causes."""

    spring: Reals
    per_preload: Reals  # the spring's growth with its preload
    inertia: Reals  # at 1 rad/s
    process: Reals


@dataclass(frozen=True, kw_only=True)
class Train:
    """The methods that take a segment and cam angles are angle functions on `cycle`."""

    asked: Cycle  # the tool's motion
    lead: Callable[
        [SmoothSegment], SmoothSegment
    ]  # from that to where a rigid train would put the tool; polydyne changes it
    gearing: Gearing  # from there to the follower
    # From a position to the travel that leads the follower outwards:
    tool_scale: float
    follower_scale: float
    rpm: float
    mass: float
    follower_mass: float = 0.0
    spring_rate: float
    preload: float  # where the tool starts to move, pressing the follower onto the cam
    spring_is_on_tool: bool = True
    lash: float = 0.0  # of travel at the tool
    forces: Sequence[ProcessForce] = ()

    @property
    def speed(self) -> float:
        return self.rpm * math.tau / 60

    @cached_property
    def cycle(self) -> Cycle:
        """Cut wherever a force sets in or the lash is taken up."""
        cuts = [force.start + part for force in self.forces for part in (0, force.length)]
        for segment in self.asked.segments if self.lash else ():
            cuts += roots(lambda angle: self.travel(segment, angle), segment.grid()).tolist()  # noqa: B023
        return self.asked.cut(cuts)

    @cached_property
    def engaged(self) -> Cycle:
        return self.cycle.where(self.is_engaged)

    def is_engaged(self, segment: SmoothSegment) -> bool:
        return not self.lash or bool(self.travel(segment, segment.middle)[0] > 1e-9)

    def is_in_lash(self, segment: SmoothSegment) -> bool:
        """At its start."""
        return bool(self.lash and self.travel(segment, np.array([segment.start]))[0] < 1e-9)

    @property
    def has_impact(self) -> bool:
        return any(
            jump.order == 0 or (jump.order == 1 and not self.is_in_lash(jump.segment)) for jump in self.asked.jumps
        )

    @property
    def seatings(self) -> list[tuple[SmoothSegment, Reals]]:
        """Where the lash is taken up or given back: the engaged segment, and the angle."""
        every = self.cycle.segments
        return [
            (segment, np.array([angle]))
            for index, segment in enumerate(every)
            for angle, beside in ((segment.start, every[index - 1]), (segment.end, every[(index + 1) % len(every)]))
            if self.is_engaged(segment) and not self.is_engaged(beside)
        ]

    def follower(self, segment: SmoothSegment) -> SmoothSegment:
        return self.lead(segment).through(self.gearing)

    def travel(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Of the tool; negative within the lash."""
        return rate(0, self.tool_scale)(segment, angle) - self.lash

    def advantage(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """The tool's travel for each unit of the follower's."""
        slope = self.gearing(rate(0)(self.lead(segment), angle), 1)[1] if callable(self.gearing) else self.gearing
        advantage: Reals = np.full(angle.shape, self.tool_scale / self.follower_scale) / slope
        return advantage

    def process(self, segment: SmoothSegment, angle: Reals) -> Reals:
        total, middle = np.zeros(angle.shape), float(segment.middle[0])
        for start, length, first, last in self.forces:
            if (past := (middle - start) % math.tau) < length:
                total += first + (last - first) * (past + angle - middle) / length
        return total

    def on_follower(self, segment: SmoothSegment, angle: Reals) -> tuple[Reals, Reals]:
        """The force of a spring on the follower itself, and its own inertia at 1 rad/s."""
        if self.spring_is_on_tool and not self.follower_mass:
            return np.zeros(angle.shape), np.zeros(angle.shape)
        own = self.follower(segment).jet(angle, 2) * self.follower_scale
        return (self.preload + self.spring_rate * own[0]) * (not self.spring_is_on_tool), self.follower_mass * own[2]

    def causes(self, segment: SmoothSegment, angle: Reals) -> Effort:
        """By virtual work."""
        if not self.is_engaged(segment):
            return Effort(*np.zeros((4, *angle.shape)))
        tool, advantage = segment.jet(angle, 2) * self.tool_scale, self.advantage(segment, angle)
        (spring, inertia), per_preload = self.on_follower(segment, angle), np.ones(angle.shape)
        if self.spring_is_on_tool:
            spring, per_preload = (self.preload + self.spring_rate * (tool[0] - self.lash)) * advantage, advantage
        inertia = inertia + self.mass * tool[2] * advantage
        return Effort(spring, per_preload, inertia, self.process(segment, angle) * advantage)

    def effort(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Below zero the cam would have to pull."""
        spring, _, inertia, process = self.causes(segment, angle)
        effort: Reals = spring + inertia * self.speed**2 + process
        return effort

    def torque(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """On the camshaft."""
        torque: Reals = self.effort(segment, angle) * rate(1, self.follower_scale)(self.follower(segment), angle)
        return torque

    def _greatest(self, function: Callable[[Effort], Reals], rounds: int = 5) -> float:
        return self.engaged.greatest(lambda *at: function(self.causes(*at)), rounds=rounds).value

    @property
    def lift_off_rpm(self) -> float | None:
        """The speed at which the spring no longer holds the follower on; None if it always does."""
        if self._greatest(lambda by: -by.spring - by.process) > 1e-9:
            return 0.0
        most = self._greatest(lambda by: -by.inertia / (by.spring + by.process).clip(1e-30))
        return round(60 / math.tau / math.sqrt(most), 6) if most > 0 else None

    def _pull(self, by: Effort) -> Reals:
        pull: Reals = -by.inertia * self.speed**2 - by.process
        return pull

    @property
    def least_preload(self) -> float:
        return max(self.preload + self._greatest(lambda by: (self._pull(by) - by.spring) / by.per_preload, 3), 0.0)

    @property
    def spring_margin(self) -> float | None:
        """The least ratio of the spring's force to what it must hold back; None if that is nothing."""
        most = self._greatest(lambda by: self._pull(by) / by.spring.clip(1e-30), 3)
        return round(1 / most, 9) if most > 1e-9 else None
