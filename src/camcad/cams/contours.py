"""The contour of a cam that turns in its plane: the envelope of its follower."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from camcad.cams import faults, undercut
from camcad.cams.drops import stepped
from camcad.cams.kinematics import CamKinematics
from camcad.cams.mounts import FaceMount
from camcad.cams.sizing import Limits
from camcad.errors import DesignError, JobError
from camcad.geometry.contour import Contour
from camcad.geometry.primitives import Arc
from camcad.geometry.search import Extreme

Rotation = Literal["ccw", "cw"]


def sense_of(rotation: Rotation) -> float:
    if rotation not in ("ccw", "cw"):
        raise JobError(f'the rotation must be "ccw" or "cw", not {rotation!r}.')
    return 1.0 if rotation == "ccw" else -1.0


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
