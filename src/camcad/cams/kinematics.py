"""The kinematics of a cam: a motion with its follower in place, and all that varies with the cam angle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle, SmoothSegment
from camcad.cams.mounts import DEGREE, FaceMount, FollowerContact, FollowerGeometry, SwingingPoint
from camcad.geometry.contour import GAP
from camcad.geometry.curve import Curve, Frame
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import segment as line_or_arc

Item = TypeVar("Item")


class Departure(NamedTuple):
    """The most by which a follower's position, and its acceleration per radian², differ from the stated ones."""

    position: float
    acceleration: float


@dataclass(frozen=True)
class CamKinematics:
    """A follower's motion, its geometry and the cam's direction, from which the cam's surface follows.

    The methods that take a segment and cam angles in radians are angle functions, to be passed to `cycle.sample`,
    `cycle.greatest` or `cycle.least`. Most of them call a method of the `mount`.
    """

    cycle: Cycle
    mount: FollowerGeometry
    sense: float  # +1 if the cam turns counter-clockwise, −1 if clockwise.

    @property
    def scale(self) -> MotionScale:
        return MotionScale(self.mount.is_angular, self.cycle.axis)

    @property
    def as_stated(self) -> CamKinematics:
        """The kinematics of the motion that was asked for. Only those of a rational curve differ from it."""
        return self

    @property
    def departure(self) -> Departure | None:
        """The amount by which the motion differs from the one asked for, or None if it is that one."""
        return None

    def resized(self, size: float) -> CamKinematics:
        return replace(self, mount=self.mount.resized(size))

    def contact(self, segment: SmoothSegment, angle: Reals) -> FollowerContact:
        return self.mount.contact(segment.jet(angle, 1), self.sense)

    def pressure_angle(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the signed angle between the normal and the follower's travel. At 90° the follower jams."""
        contact = self.contact(segment, angle)
        return np.angle(contact.normal * (self.mount.outward * contact.travel).conj())

    def abs_pressure_angle(self, segment: SmoothSegment, angle: Reals) -> Reals:
        return np.abs(self.pressure_angle(segment, angle))

    def transmission_angle(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the angle from 0 to π between the follower's travel and its path on the cam (Bäsel, def. 3.1)."""
        contact = self.contact(segment, angle)
        return np.abs(np.angle(contact.travel / (-1j * self.sense * contact.normal)))

    def dwell_radius(self, segment: SmoothSegment, angle: Reals) -> Reals:
        return self.mount.dwell_radius(segment.jet(angle, 0)[0])

    def pitch_frame(self, segment: SmoothSegment, angle: Reals) -> Frame:
        return self.mount.frame(segment, angle, self.sense)

    def curvature_radius(self, segment: SmoothSegment, angle: Reals) -> Reals:
        return self.mount.curvature_radius(segment, angle, self.sense)

    def flank_radius(self, segment: SmoothSegment, angle: Reals, depth: float) -> Reals:
        return self.mount.flank_radius(segment, angle, self.sense, depth)

    def convex_radius(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the convex radius of curvature of the flank that pushes the follower."""
        return self.flank_radius(segment, angle, self.mount.depth)

    def face_speed_ratio(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return a swinging face's angular speed over the cam's. At 1 the face has no envelope."""
        ratio: Reals = segment.jet(angle, 1)[1] * (self.sense * self.mount.face_swing)
        return ratio

    @cached_property
    def segment_pieces(self) -> tuple[Curve, ...]:
        """The pitch curve of each segment, in counter-clockwise order round the cam."""
        segments = counter_clockwise(self.cycle.segments, self.sense)
        return tuple(self.mount.piece(segment, self.sense) for segment in segments)

    @cached_property
    def pitch_pieces(self) -> tuple[Curve, ...]:
        """The whole pitch curve, with the gaps between the segments' pieces bridged.

        A flat face leaves a gap where its velocity jumps, and the cam has a flat there. A drop leaves a gap that is
        bridged along the follower's travel: by a line if it slides, and by an arc if it swings.
        """
        if not (self.cycle.drops or isinstance(self.mount, FaceMount)):
            return self.segment_pieces
        if not isinstance(self.mount, SwingingPoint):
            return bridge_gaps(self.segment_pieces)
        # Each row holds the arm's position at the start and at the end of one piece.
        ends = np.array([segment.ends(0)[0] for segment in self.cycle.segments])
        if self.sense > 0:  # The pieces run against the cam angle.
            ends = np.flip(ends)
        swings = DEGREE * (np.roll(ends[:, 0], -1) - ends[:, 1])
        return bridge_gaps(self.segment_pieces, swings)


def counter_clockwise(items: Sequence[Item], sense: float) -> Sequence[Item]:
    """Take items in order of cam angle, and return them in counter-clockwise order round the cam.

    A cam that turns counter-clockwise carries its contact clockwise round itself, so its order is reversed.
    """
    if sense > 0:
        return items[::-1]
    return items


def bridge_gaps(pieces: Sequence[Curve], sweeps: Reals | None = None) -> tuple[Curve, ...]:
    """Join the pieces into a loop, with a line across each gap.

    With `sweeps`, the gap after each piece is bridged by an arc that turns through that many radians.
    """
    ends = [piece.ends.point.tolist() for piece in pieces]
    joined = []
    for index, piece in enumerate(pieces):
        gap_start, gap_end = ends[index][1], ends[(index + 1) % len(pieces)][0]
        joined.append(piece)
        if abs(gap_end - gap_start) > GAP:
            joined.append(line_or_arc(gap_start, gap_end, 0.0 if sweeps is None else float(sweeps[index])))
    return tuple(joined)
