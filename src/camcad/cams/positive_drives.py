"""Positive drives, which need no spring: a face groove, or a conjugate cam for a second follower."""

import numpy as np

from camcad.bodies.plate import Groove
from camcad.cams import faults
from camcad.cams.contours import cam_contour, offset_flank
from camcad.cams.kinematics import CamKinematics
from camcad.cams.sizing import Limits
from camcad.geometry.contour import Contour


def groove_of(kinematics: CamKinematics, limits: Limits, depth: float) -> Groove:
    """Return the face groove of this `depth` in mm, or refuse one with a flank that is undercut."""
    faults.check_follower(kinematics, limits)
    half_width = limits.groove_half_width or kinematics.mount.radius
    inner = offset_flank(kinematics, half_width, limits, "the groove's inner flank")
    outer = offset_flank(kinematics, -half_width, limits, "the groove's outer flank")
    return Groove(inner, outer, 2 * half_width, depth)


def conjugate_kinematics(kinematics: CamKinematics, base_radius: float | None = None) -> CamKinematics:
    """Return the kinematics of the second follower, which is rigid with the first and on the other side of the axis.

    Without a `base_radius`, its cam covers the same radii as the first. A sliding follower is described as seen after a
    half turn, so that it too stands on +x.
    """
    mount = kinematics.mount
    if base_radius is None:
        base_radius = float(mount.dwell_radius(np.array([sum(kinematics.cycle.position_range)]))[0])
    cycle = kinematics.cycle if mount.is_angular else kinematics.cycle.mapped(lambda segment: segment.scaled(-1))
    return CamKinematics(cycle, mount.mirrored().on_base_circle(base_radius), kinematics.sense)


def conjugate_contour(conjugate: CamKinematics, limits: Limits) -> Contour:
    """Return the conjugate cam's contour as it stands beside the first cam, at cam angle 0."""
    contour = cam_contour(conjugate, limits=limits, name="the conjugate cam").offset(-limits.clearance)
    return contour if conjugate.mount.is_angular else contour.moved(-1)  # Undo a sliding follower's half turn.


def conjugate_facing(conjugate: CamKinematics, heading: complex) -> complex:
    """Return the rotation from the second follower's own frame to the drawing. `heading` is that of the first."""
    return heading if conjugate.mount.is_angular else -heading
