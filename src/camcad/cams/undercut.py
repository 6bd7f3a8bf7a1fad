"""What is left of an undercut cam once it is cut, and the loops that are lost."""

import math
from dataclasses import dataclass

import numpy as np

from camcad.cams import faults
from camcad.cams.kinematics import CamKinematics
from camcad.cams.mounts import FaceMount
from camcad.cams.sizing import Limits
from camcad.errors import DesignError
from camcad.geometry.contour import Contour, offsets
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Jet


@dataclass(frozen=True)
class Undercut:
    """A loop of the envelope. Angles are cam angles in degrees."""

    crossing: tuple[float, float]  # the follower rides on the corner from the first angle to the second
    point: complex  # the corner, where the envelope crosses itself
    cusps: tuple[float, ...]
    loop: tuple[Curve, ...]


def trimmed_contour(kinematics: CamKinematics) -> Contour:
    """The material that the follower leaves standing, all the way round."""
    pitch, depth = kinematics.pitch_pieces, kinematics.mount.radius
    if isinstance(kinematics.mount, FaceMount):
        # Far enough out, the parallel curve has no loops. Offsetting it back removes them.
        faults.check_jumps(kinematics, 0.0, Limits())
        depth = kinematics.mount.base_radius + max(-kinematics.cycle.least(kinematics.convex_radius).value, 0)
        pitch = tuple(piece.offset(depth) for piece in pitch)
    loops = [loop for loop in offsets(Contour(pitch), -depth) if loop.distance(np.zeros(1))[0] < 0]
    if not loops:
        raise DesignError("the undercut takes away the cam's axis. Use a larger base_radius.")
    return loops[0]


def undercuts(kinematics: CamKinematics) -> tuple[Undercut, ...]:
    ranges = faults.cusps(kinematics, kinematics.mount.radius)
    jumps = [jump.segment.start for jump in faults.sharp_jumps(kinematics, kinematics.mount.radius)]
    if not ranges and not jumps:
        return ()
    found = []
    for corner in trimmed_contour(kinematics).corners:
        normals = -1j * corner.tangent * np.exp([0, 1j * corner.turn])
        turn, _ = kinematics.mount.touch(Jet.constant(np.full(2, corner.point), 0), Jet.constant(normals, 0))
        first, last = (kinematics.sense * turn[0] % math.tau)[:: -int(kinematics.sense)].tolist()
        width = (last - first) % math.tau
        inside = [angle % math.tau for pair in ranges for angle in pair if (angle - first) % math.tau <= width]
        if 1e-5 < width < math.pi:
            degrees = tuple(math.degrees(angle) for angle in inside)
            found.append(
                Undercut(
                    (math.degrees(first), math.degrees(last)), corner.point, degrees, _loop(kinematics, first, width)
                )
            )
    return tuple(sorted(found, key=lambda undercut: undercut.crossing))


def _loop(kinematics: CamKinematics, first: float, width: float) -> tuple[Curve, ...]:
    curves = []
    for lap in (0, math.tau):
        for segment in kinematics.cycle.segments:
            start, end = max(first - lap, segment.start), min(first + width - lap, segment.end)
            if start < end:
                low, high = sorted((-kinematics.sense * start, -kinematics.sense * end))
                curves.append(
                    kinematics.mount.pitch(segment, kinematics.sense)
                    .trimmed(low, high)
                    .offset(-kinematics.mount.radius)
                )
    return tuple(curves[:: -int(kinematics.sense)])
