"""Followers as users describe them. Lengths are millimetres, angles degrees."""

import cmath
import math
from dataclasses import dataclass

from camcad.arguments import require_finite
from camcad.cams.mounts import FollowerGeometry, SlidingFace, SlidingPoint, SwingingFace, SwingingPoint
from camcad.errors import DesignError, JobError
from camcad.units import length_text

Place = complex | tuple[float, float]


@dataclass(frozen=True)
class FlatFollower:
    """A flat face that slides along +x. Its positions are in mm.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=10, span=180, law="harmonic").move(to=0, span=180, law="harmonic")
    >>> round(camcad.Cam(motion, camcad.FlatFollower(), base_radius=30).face_width, 3)
    10.0
    """


@dataclass(frozen=True)
class RollerFollower:
    """A roller of `radius` whose centre slides along the line y = `offset`. Both, and its positions, are in mm.

    >>> import camcad
    >>> follower = camcad.RollerFollower(radius=10, offset=20)
    >>> round(camcad.Cam(camcad.Motion().dwell(360), follower, base_radius=30).max_pressure_angle, 3)
    30.0
    """

    radius: float
    offset: float = 0.0


@dataclass(frozen=True)
class KnifeFollower:
    """A point that slides along the line y = `offset`. That, and its positions, are in mm.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=10, span=180).move(to=0, span=180)
    >>> round(camcad.Cam(motion, camcad.KnifeFollower(), base_radius=30).contour.max_radius, 3)
    40.0
    """

    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class PivotedRollerFollower:
    """A roller at `pivot + arm·exp(i(arm_angle + position))`. Its positions are in degrees.

    - `pivot`: from the cam's axis, as a complex number or (x, y), in mm.
    - `arm`, `radius`: the arm's length and the roller's radius, in mm.
    - `arm_angle`: from +x at position 0, in degrees. Without it, the cam's base radius sets it.

    >>> import camcad
    >>> follower = camcad.PivotedRollerFollower(pivot=(40, 30), arm=40, radius=10, arm_angle=180)
    >>> round(camcad.Cam(camcad.Motion().dwell(360), follower).base_radius, 3)
    20.0
    """

    pivot: Place
    arm: float
    radius: float
    arm_angle: float | None = None


@dataclass(frozen=True, kw_only=True)
class PivotedFlatFollower:
    """A face in the direction `arm_angle + position`. Its positions are in degrees.

    - `pivot`: from the cam's axis, as a complex number or (x, y), in mm.
    - `face_offset`: by how much the face is nearer the cam's axis than the pivot is, in mm.
    - `arm_angle`: from +x at position 0, in degrees. Without it, the cam's base radius sets it.

    >>> import camcad
    >>> follower = camcad.PivotedFlatFollower(pivot=(60, 30), face_offset=5, arm_angle=180)
    >>> round(camcad.Cam(camcad.Motion().dwell(360), follower).base_radius, 3)
    25.0
    """

    pivot: Place
    face_offset: float = 0.0
    arm_angle: float | None = None


Follower = FlatFollower | RollerFollower | KnifeFollower | PivotedRollerFollower | PivotedFlatFollower


def as_complex(point: Place) -> complex:
    return complex(*point) if isinstance(point, tuple | list) else complex(point)


def unsized(follower: Follower, outward: float = 1.0, side: float = 1.0) -> FollowerGeometry:
    """Place the follower at its own arm angle, or without one on any base circle.

    `outward` and `side` are as for a FollowerGeometry.
    """
    if not isinstance(follower, Follower):
        raise JobError(f"{follower!r} is no follower. Pass one such as FlatFollower() or RollerFollower(radius=10).")
    require_finite(**{key: as_complex(value) if key == "pivot" else value for key, value in vars(follower).items()})
    if getattr(follower, "radius", 0) < 0:
        raise JobError("the roller's radius must not be negative.")
    if isinstance(follower, FlatFollower):
        return SlidingFace(1.0)
    if isinstance(follower, RollerFollower | KnifeFollower):
        return SlidingPoint(complex(1, follower.offset), getattr(follower, "radius", 0.0), side)
    pivot = as_complex(follower.pivot)
    if pivot == 0:
        raise JobError("the follower's pivot lies on the cam's axis. Move it beside the cam.")
    angle = (
        cmath.phase(pivot) - side * outward * 0.75 * math.pi
        if follower.arm_angle is None
        else math.radians(follower.arm_angle)
    )
    if isinstance(follower, PivotedRollerFollower):
        if not follower.arm > 0:
            raise JobError("the follower's arm must have a positive length.")
        return SwingingPoint(pivot, cmath.rect(follower.arm, angle), follower.radius, side)
    across = 1j * cmath.rect(1, angle)
    return SwingingFace(pivot, across * math.copysign(1, (pivot / across).real), follower.face_offset)


def mounted(follower: Follower, base_radius: float | None, outward: float = 1.0, side: float = 1.0) -> FollowerGeometry:
    mount = unsized(follower, outward, side)
    if getattr(follower, "arm_angle", None) is None:
        if base_radius is None:
            raise JobError("the cam needs a base_radius, or a pivoted follower with an arm_angle.")
        return mount.on(base_radius)
    if base_radius is not None:
        raise JobError("a pivoted follower takes arm_angle or base_radius, not both. Remove one.")
    if mount.base_radius <= 0:
        raise DesignError(
            f"at this arm_angle the follower covers the cam's axis by {length_text(-mount.base_radius)}. "
            "Turn the arm away from the axis, or give base_radius instead."
        )
    return mount
