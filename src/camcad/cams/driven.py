"""A member that is driven through a motion which may advance with each turn, and the torques that this takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Annotated

import numpy as np

from camcad.cams.columns import Column, rate_columns
from camcad.cams.drive import DriveResults, drive_results
from camcad.cams.keys.drive import DriveKeys
from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import AngleFunction, Cycle, SmoothSegment
from camcad.checks import Check, upper_check
from camcad.figures import POWER, TORQUE, Dimension
from camcad.geometry.jet import Reals
from camcad.geometry.search import integrals
from camcad.results import Layout, NewtonMetres, Result
from camcad.units import Units

_RESTING = 1e-12  # Below this velocity, in radians for each radian, the member is at rest and has no friction.


class TorqueResults(Result):
    """The peak torques at the output and at the input shaft. They are None if an impact leaves them unbounded."""

    max_output_torque: NewtonMetres | None
    max_input_torque: NewtonMetres | None
    drive: Annotated[DriveResults | None, Layout.INLINE] = None


@dataclass(frozen=True, eq=False)
class Torques:
    """The torques in N·m that take an inertia with dry friction through a `cycle` in degrees, at a steady input speed.

    All is rigid, and the cam itself loses nothing: the input's power is the output's.
    """

    cycle: Cycle
    keys: DriveKeys

    def output(self, velocity: Reals, acceleration: Reals) -> Reals:
        """Return the torque on the driven member, from its rates in radians for each radian of the input."""
        speed = (self.keys.rpm or 0.0) * math.tau / 60
        friction = np.where(np.abs(velocity) > _RESTING, np.sign(velocity), 0) * (self.keys.friction or 0.0)
        return np.asarray((self.keys.inertia or 0.0) * speed**2 * acceleration + friction)

    def _output(self, segment: SmoothSegment, angle: Reals) -> Reals:
        jet = segment.jet(angle, 2)
        return self.output(np.radians(jet[1]), np.radians(jet[2]))

    def _input(self, segment: SmoothSegment, angle: Reals) -> Reals:
        return np.asarray(self._output(segment, angle) * np.radians(segment.jet(angle, 1)[1]))

    def _mean(self, quantity: AngleFunction) -> float:
        parts = (integrals(partial(quantity, segment), segment.grid()).sum() for segment in self.cycle.segments)
        return float(sum(parts)) / math.tau

    @cached_property
    def results(self) -> TorqueResults:
        # An inertia cannot follow a jump in velocity. A jump in position takes work against friction in no time.
        if any(jump.order < (2 if self.keys.inertia else 1) for jump in self.cycle.jumps):
            return TorqueResults(max_output_torque=None, max_input_torque=None)
        peak_output = self.cycle.greatest(lambda *at: np.abs(self._output(*at))).value
        peak_input = self.cycle.greatest(lambda *at: np.abs(self._input(*at))).value
        rms = math.sqrt(self._mean(lambda *at: self._input(*at) ** 2))
        drive = drive_results(rms=rms, mean=self._mean(self._input), peak=peak_input, rpm=self.keys.rpm or 0.0)
        return TorqueResults(max_output_torque=peak_output, max_input_torque=peak_input, drive=drive)

    def checks(self) -> Iterator[Check]:
        """Judge both torques and the drive's power by the limits that the keys give."""
        results, keys = self.results, self.keys
        power = results.drive.drive_power if results.drive else None
        yield _load_check(
            "Output torque", results.max_output_torque, keys.max_output_torque, "max_output_torque", TORQUE
        )
        yield _load_check("Input torque", results.max_input_torque, keys.max_input_torque, "max_input_torque", TORQUE)
        yield _load_check("Drive power", power, keys.max_drive_power, "max_drive_power", POWER)

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        yield Column("output torque", TORQUE.of(self.cycle.sample(self._output, angles), units))
        yield Column("input torque", TORQUE.of(self.cycle.sample(self._input, angles), units))


def _load_check(name: str, value: float | None, limit: float | None, key: str, dimension: Dimension) -> Check:
    if limit is None:
        return upper_check(name, value, None, dimension, source=f"needs {key}")
    reached = "has no bound at an impact, and so is" if value is None else f"is {dimension.in_message(value)},"
    advice = (
        f"The {name.lower()} {reached} above {key} = {dimension.in_message(limit)}. "
        "Use a lower speed, less inertia, or a longer or gentler move."
    )
    return upper_check(name, value, limit, dimension, advice=advice)


@dataclass(frozen=True, eq=False)
class DrivenMotion:
    """The columns of a motion that gets further by `advance` in each turn, with its `torques` if they are known."""

    cycle: Cycle
    scale: MotionScale
    advance: float
    torques: Torques | None

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        """Yield the position and its derivatives. The position adds up over turns, so 360° shows the advance."""
        position, *rates = rate_columns(self.cycle, self.scale, angles, units)
        advanced = self.scale.quantity(self.advance * (angles // 360), units).value
        yield position._replace(values=replace(position.values, value=position.values.value + advanced))
        yield from rates
        if self.torques:
            yield from self.torques.columns(angles, units)
