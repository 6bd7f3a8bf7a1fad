"""A cam worked out, and all that varies with its angle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from camcad.bodies.plate import Plate
from camcad.cams.dynamics.loads import Flank
from camcad.cams.kinematics import CamKinematics
from camcad.cams.linear import LinearMount
from camcad.cams.motions.cycle import Cycle, rate
from camcad.cams.motions.motion import Motion
from camcad.cams.sizing import Limits
from camcad.figures import Quantity, UnitSystem
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.job.design.cams.tool import Tool

RATES = {"position": "", "velocity": "/rad", "acceleration": "/rad²", "jerk": "/rad³"}
Columns = Callable[[Reals], dict[str, Quantity]]


@dataclass(frozen=True)
class Travel:
    """Makes a Quantity of a position or a rate of it."""

    gauge: UnitSystem
    is_angular: bool
    run: float | None = None  # the length of a linear cam, whose rates are given per length

    def place(self, degrees: float) -> Quantity:
        """Of a cam angle or a span."""
        return self.gauge(round(degrees * self.run / 360, 9)) if self.run else Quantity(round(degrees, 9), "°")

    def __call__(self, value: Any, per: str = "") -> Quantity:
        if self.run and per.startswith("/rad"):
            (unit, size), order = self.gauge.unit("length"), [*RATES.values()].index(per)
            value = None if value is None else value * (math.tau * size / self.run) ** order
            per = per.replace("rad", unit)
        return Quantity(value, f"°{per}") if self.is_angular else self.gauge(value, per=per)

    def columns(self, cycle: Cycle, angles: Reals, prefix: str = "") -> dict[str, Quantity]:
        return {prefix + name: self(cycle.sample(rate(k), angles), per) for k, (name, per) in enumerate(RATES.items())}


@dataclass(frozen=True, eq=False)
class CamDesign:
    """`motion` is the follower's. The drives have it on +x, and `heading` turns that into the drawing."""

    motion: Motion
    kinematics: CamKinematics
    limits: Limits
    gauge: UnitSystem
    tool: Tool
    has_groove: bool
    heading: complex
    conjugate: CamKinematics | None = None
    stepped: Contour | None = None  # of a drop cam, on which the follower falls later than asked
    flanks: tuple[Flank, ...] = ()  # those that carry, if loads are given
    further: tuple[Columns, ...] = ()
    phase: float = 0.0  # degrees by which its contours are turned, so that the motion comes later

    @property
    def travel(self) -> Travel:
        mount = self.kinematics.mount
        return Travel(self.gauge, mount.is_angular, mount.length if isinstance(mount, LinearMount) else None)

    @property
    def tool_travel(self) -> Travel:
        return Travel(self.gauge, self.tool.is_angular, self.travel.run)

    def flank_of(self, plate: Plate) -> Contour:
        """Of a disc or a ring: the one that pushes the follower."""
        if plate.bore and self.kinematics.mount.side < 0:
            return plate.bore
        return plate.groove.inner if plate.groove else plate.outline

    def facing(self, *, is_conjugate: bool) -> complex:
        """The second of two sliding followers is described as seen after a half turn."""
        return -self.heading if is_conjugate and not self.kinematics.mount.is_angular else self.heading

    def columns(self, angles: Reals) -> dict[str, Quantity]:
        """Everything that varies with the cam angle, in degrees."""
        sample, kinematics = self.kinematics.cycle.sample, self.kinematics
        columns = self.travel.columns(kinematics.cycle, angles)
        columns["pressure angle"] = Quantity(np.degrees(sample(kinematics.pressure_angle, angles)), "°")
        columns["radius of curvature"] = self.gauge(sample(kinematics.curvature_radius, angles).clip(-1e15, 1e15))
        columns |= self.tool_travel.columns(self.tool.asked, angles, "tool ") if self.tool.is_apart else {}
        return columns | {name: column for more in self.further for name, column in more(angles).items()}
