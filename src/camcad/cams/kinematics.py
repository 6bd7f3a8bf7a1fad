"""A motion with its follower in place: everything that varies with the cam angle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle, SmoothSegment
from camcad.cams.mounts import DEGREE, FaceMount, FollowerContact, FollowerGeometry, SwingingPoint
from camcad.geometry.contour import GAP
from camcad.geometry.curve import Curve, Frame
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import segment as line_or_arc


@dataclass(frozen=True)
class CamKinematics:
    """The methods that take a segment and cam angles are angle functions, for `cycle.sample` and `cycle.greatest`."""

    cycle: Cycle
    mount: FollowerGeometry
    sense: float  # +1 counter-clockwise

    @property
    def scale(self) -> MotionScale:
        return MotionScale(self.mount.is_angular, self.cycle.axis)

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
        """Bäsel's definition 3.1: between the follower's travel and its path on the cam, from 0 to π."""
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
        return self.flank_radius(segment, angle, self.mount.depth)

    def face_speed_ratio(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """A swinging face's speed as a share of the cam's. At 1 it has no envelope."""
        share: Reals = segment.jet(angle, 1)[1] * (self.sense * self.mount.face_swing)
        return share

    @cached_property
    def segment_pieces(self) -> tuple[Curve, ...]:
        """The pitch curve of each segment, counter-clockwise."""
        return tuple(self.mount.piece(each, self.sense) for each in self.cycle.segments[:: -int(self.sense)])

    @cached_property
    def pitch_pieces(self) -> tuple[Curve, ...]:
        """The pitch curve. A face's surface has a flat where its velocity jumps, and a drop follows the travel."""
        if not (self.cycle.drops or isinstance(self.mount, FaceMount)):
            return self.segment_pieces
        if not isinstance(self.mount, SwingingPoint):
            return bridged(self.segment_pieces)
        ends = np.array([segment.ends(0)[0] for segment in self.cycle.segments])[
            :: -int(self.sense), :: -int(self.sense)
        ]
        return bridged(self.segment_pieces, DEGREE * (np.roll(ends[:, 0], -1) - ends[:, 1]))


def bridged(pieces: Sequence[Curve], sweeps: Reals | None = None) -> tuple[Curve, ...]:
    """A loop, with a line across each gap; or an arc, given by how much it turns after each piece."""
    ends, joined = [piece.ends.point.tolist() for piece in pieces], []
    for index, piece in enumerate(pieces):
        first, last = ends[index][1], ends[(index + 1) % len(pieces)][0]
        joined.append(piece)
        if abs(last - first) > GAP:
            joined.append(line_or_arc(first, last, 0.0 if sweeps is None else float(sweeps[index])))
    return tuple(joined)
