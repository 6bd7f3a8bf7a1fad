"""The disc cam."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import require_positive
from camcad.cams import faults, undercut
from camcad.cams.drops import stepped
from camcad.cams.follow import follow
from camcad.cams.followers import Follower, mounted, unsized
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.motion import Motion, cycle_of
from camcad.cams.mounts import FaceMount
from camcad.cams.sizing import Limits, auto_size
from camcad.errors import DesignError, JobError
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import Arc
from camcad.geometry.search import Extreme

Rotation = Literal["ccw", "cw"]


def sense_of(rotation: Rotation) -> float:
    if rotation not in ("ccw", "cw"):
        raise JobError(f'the rotation must be "ccw" or "cw", not {rotation!r}.')
    return 1.0 if rotation == "ccw" else -1.0


class Cam:
    """The disc cam that gives a follower its motion. Its axis is the origin.

    - `motion`: a `Motion` over one turn.
    - `follower`: any of the five followers.
    - `base_radius`: of the cam's surface at position 0, in mm. Leave it out if the follower has an `arm_angle`.
    - `rotation`: "ccw" or "cw", seen from +z.
    - `trim`: an undercut cam can be analysed, but has no `contour` unless this asks for what is left of it.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=150)
    >>> cam = camcad.Cam(motion, camcad.RollerFollower(radius=10), base_radius=30)
    >>> round(cam.contour.max_radius, 3), round(cam.max_pressure_angle, 1)
    (48.0, 15.9)
    """

    def __init__(
        self,
        motion: Motion,
        follower: Follower,
        base_radius: float | None = None,
        *,
        rotation: Rotation = "ccw",
        trim: bool = False,
    ) -> None:
        self._drive = CamKinematics(cycle_of(motion), mounted(follower, base_radius), sense_of(rotation))
        self._trim = trim

    @classmethod
    def smallest(
        cls,
        motion: Motion,
        follower: Follower,
        *,
        max_pressure_angle: float | None = None,
        min_curvature_radius: float | None = None,
        rotation: Rotation = "ccw",
    ) -> Cam:
        """The cam with the smallest base radius that keeps both limits.

        `max_pressure_angle` is in degrees. `min_curvature_radius` is in mm, and holds on the convex parts.
        `motion`, `follower` and `rotation` are as for `Cam`.
        """
        require_positive(max_pressure_angle=max_pressure_angle, min_curvature_radius=min_curvature_radius)
        limits = Limits((max_pressure_angle and math.radians(max_pressure_angle),) * 2, min_curvature_radius)
        size = auto_size(CamKinematics(cycle_of(motion), unsized(follower), sense_of(rotation)), limits)
        return cls(motion, follower, size.value, rotation=rotation)

    @property
    def base_radius(self) -> float:
        return self._drive.mount.base_radius

    @cached_property
    def contour(self) -> Contour:
        """The cam's surface at cam angle 0: the true envelope of the follower."""
        return cam_contour(self._drive, trim=self._trim)

    @cached_property
    def pitch_curve(self) -> Contour:
        """The path of the roller's centre on the cam. For other followers it is the contour."""
        return Contour(self._drive.pitch_pieces) if self._drive.mount.radius else self.contour

    def pressure_angle(self, angle: ArrayLike) -> Reals:
        """In degrees, at each cam `angle` in degrees.

        It is positive where the normal points counter-clockwise of the follower's travel.
        """
        return np.degrees(self._drive.cycle.sample(self._drive.pressure_angle, angle))

    def transmission_angle(self, angle: ArrayLike) -> Reals:
        """From 0° to 180°, at each cam `angle` in degrees; 90° is best."""
        return np.degrees(self._drive.cycle.sample(self._drive.transmission_angle, angle))

    def curvature_radius(self, angle: ArrayLike) -> Reals:
        """Of the surface in mm, at each cam `angle` in degrees; negative where it is concave or undercut."""
        return self._drive.cycle.sample(self._drive.curvature_radius, angle)

    @property
    def max_pressure_angle(self) -> float:
        return math.degrees(self._drive.cycle.greatest(self._drive.abs_pressure_angle).value)

    @property
    def face_width(self) -> float | None:
        """The length of face that the contact sweeps; None unless the follower is flat."""
        ends = face_range(self._drive)
        return ends and ends[1].value - ends[0].value

    @cached_property
    def undercuts(self) -> tuple[undercut.Undercut, ...]:
        faults.check_follower(self._drive, Limits())
        return undercut.undercuts(self._drive)

    def actual_motion(self, angle: ArrayLike, derivative: int = 0) -> Reals:
        """What the follower really does on the cam as cut. It falls short of the motion at an undercut.

        At each cam `angle` in degrees, it gives the position in the motion's unit, or that `derivative` per radian.
        """
        contour = undercut.trimmed_contour(self._drive) if self.undercuts else self.contour
        angles = np.radians(np.asarray(angle, float))
        followed = follow(contour, self._drive.mount, self._drive.sense, angles.ravel(), derivative)
        return followed.position[derivative].reshape(angles.shape)


def face_range(kinematics: CamKinematics) -> tuple[Extreme, Extreme] | None:
    """The two ends of the contact's path along a flat face."""
    mount = kinematics.mount
    if not isinstance(mount, FaceMount):
        return None
    low, high = (
        extreme(lambda segment, angle: mount.along(kinematics.contact(segment, angle)))
        for extreme in (kinematics.cycle.least, kinematics.cycle.greatest)
    )
    return low, high


def cam_contour(
    kinematics: CamKinematics, *, trim: bool = False, limits: Limits | None = None, name: str = "the contour"
) -> Contour:
    """The cam's surface. Of the `limits`, only `step_radius` shapes it; the rest sharpen the remedies."""
    limits = limits or Limits()
    faults.check_follower(kinematics, limits)
    depth = kinematics.mount.depth
    if kinematics.cycle.drops:
        faults.check_flank(kinematics, depth, replace(limits, may_trim=False), name)
        return stepped(kinematics, limits.step_radius)
    if trim and (faults.cusps(kinematics, depth) or faults.sharp_jumps(kinematics, depth)):
        return undercut.trimmed_contour(kinematics)
    return flank(kinematics, depth, limits, name)


def flank(kinematics: CamKinematics, depth: float, limits: Limits, name: str) -> Contour:
    """The surface `depth` inside the pitch curve, or outside if negative."""
    faults.check_flank(kinematics, depth, limits, name)
    pitch = Contour(kinematics.pitch_pieces)
    if not depth:
        return pitch
    pieces = [piece.offset(-depth) for piece in pitch.fanned]
    contour = Contour(tuple(piece for piece in pieces if not (isinstance(piece, Arc) and piece.length < 1e-9)))
    if contour.crosses_itself:
        raise DesignError(
            f"{name} crosses itself: the roller cuts through from one side of the cam to the other. "
            f"Use a larger {limits.size_key} or a smaller roller."
        )
    return contour
