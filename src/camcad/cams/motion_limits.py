"""States a cam's limits as conditions on its stated motion, which the optimiser of a spline can then keep."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle, SmoothSegment
from camcad.cams.motions.linear_program import MotionLimit
from camcad.cams.mounts import FaceMount
from camcad.cams.placed import PlacedCam
from camcad.cams.sizing import Limits
from camcad.geometry.jet import Jet, Reals


class Aim(NamedTuple):
    """The margins by which a motion is to stay inside its limits."""

    angle: float  # In radians.
    radius: float  # In mm.
    nose: float  # With no limit on the radius of curvature, it is held to this share of the cam's size.


AT_LIMITS = Aim(-1e-9, -1e-7, 0.0)  # A cam that passes a limit by more than this is refused.
INSIDE_LIMITS = Aim(2e-5, 1e-3, 0.01)


def motion_limits(
    placed: PlacedCam, aim: Aim, *, conjugate: CamKinematics | None = None, may_undercut: bool = False
) -> Iterator[MotionLimit]:
    """Yield the limits of a placed cam, or those of its `conjugate`, with the follower standing where it does."""
    kinematics, output = conjugate or placed.kinematics, placed.output
    direction = -1.0 if conjugate and not kinematics.mount.is_angular else 1.0
    derivatives = 2 if output.is_polydyne else 0  # A polydyne cam's position depends on the stated acceleration.

    def to_follower(segment: SmoothSegment) -> SmoothSegment:
        return output.rigid_tool_motion(segment).through(output.gearing).scaled(direction)

    limits = placed.limits.of_conjugate() if conjugate else placed.limits
    for limit in follower_limits(kinematics, limits, aim, may_undercut=may_undercut, to_follower=to_follower):
        name = f"{limit.name} of the conjugate cam" if conjugate else limit.name
        yield MotionLimit(name, limit.margin, limit.order + derivatives)


def follower_limits(
    kinematics: CamKinematics,
    limits: Limits,
    aim: Aim,
    *,
    may_undercut: bool = False,
    to_follower: Callable[[SmoothSegment], SmoothSegment] = lambda segment: segment,
) -> Iterator[MotionLimit]:
    """Yield a cam's limits as conditions on its follower's motion, or on a motion that `to_follower` maps to that."""

    def on_stated(quantity: Callable[[SmoothSegment, Reals], Reals]) -> Callable[[Reals], Reals]:
        """Turn an angle function into one of the stated position and its derivatives, which are the rows of `rates`."""

        def evaluate(rates: Reals) -> Reals:
            padded = [*rates, *np.zeros((4, rates.shape[1]))]
            segment = SmoothSegment(lambda _, order: Jet.of(padded[: order + 1]), 0.0, 0.0, math.tau, "")
            with np.errstate(all="ignore"):
                return quantity(to_follower(segment), np.zeros(rates.shape[1]))

        return evaluate

    # The tangent of the pressure angle is linear in the velocity. A rise moves it one way, and a return the other.
    at_rest, rising = kinematics.pressure_angle(_moving_outwards(kinematics), np.zeros(2))
    rise_sign = math.copysign(1, rising - at_rest)
    names = ("max_pressure_angle.rise", "max_pressure_angle.return")
    for name, sign, limit in zip(names, (rise_sign, -rise_sign), limits.pressure_angles, strict=True):
        if limit:
            name = "max_pressure_angle" if len(set(limits.pressure_angles)) == 1 else name
            margin = _angle_margin(kinematics, sign, limit - aim.angle)
            yield MotionLimit(name, on_stated(margin), 1)

    if limits.min_curvature_radius:
        name, least = "min_curvature_radius", limits.min_curvature_radius
    elif may_undercut or not (kinematics.mount.radius or isinstance(kinematics.mount, FaceMount)):
        return
    else:
        size = max(abs(kinematics.mount.base_radius), kinematics.mount.radius)
        name, least = "freedom from undercut", aim.nose * size
    least += aim.radius
    for depth in limits.flank_depths(kinematics):
        yield MotionLimit(name, on_stated(_radius_margin(kinematics, depth, least)), 2)


def keeps_all(stated: Cycle, limits: Sequence[MotionLimit]) -> bool:
    """Tell whether a stated motion keeps all these limits."""

    def margin(limit: MotionLimit, segment: SmoothSegment, angle: Reals) -> Reals:
        jet = segment.jet(angle, limit.order)
        return limit.margin(np.array([jet[order] for order in range(limit.order + 1)]))

    return all(stated.least(partial(margin, limit), rounds=3).value >= 0 for limit in limits)


def _moving_outwards(kinematics: CamKinematics) -> SmoothSegment:
    """Return a segment that gives two states of the follower at position 0: at rest, and rising a little."""
    rates = [np.zeros(2), np.array([0, 1e-3 * kinematics.mount.outward])]
    return replace(kinematics.cycle.segments[0], function=lambda _, order: Jet.of(rates), level=0.0)


def _angle_margin(kinematics: CamKinematics, sign: float, limit: float) -> Callable[[SmoothSegment, Reals], Reals]:
    return lambda segment, angle: math.tan(limit) - sign * np.tan(kinematics.pressure_angle(segment, angle))


def _radius_margin(kinematics: CamKinematics, depth: float, least: float) -> Callable[[SmoothSegment, Reals], Reals]:
    """Return a margin of the flank's radius of curvature that is linear in the acceleration.

    Under a flat face the radius itself is. Under a roller, the curvature of the pitch curve is.
    """

    def margin(segment: SmoothSegment, angle: Reals) -> Reals:
        radius = kinematics.flank_radius(segment, angle, depth)
        if isinstance(kinematics.mount, FaceMount):
            return (radius - least) / kinematics.mount.base_radius
        return 1 - (least + abs(depth)) / (radius + abs(depth))

    return margin
