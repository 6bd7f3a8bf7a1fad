"""A motion with its follower in place: everything that varies with the cam angle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from camcad.cams.motions.cycle import Cycle, Stretch
from camcad.cams.mounts import DEGREE, FaceMount, FollowerContact, Mount, SwingingFace, SwingingPoint
from camcad.geometry.contour import GAP
from camcad.geometry.curve import Curve, Frame
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import segment


@dataclass(frozen=True)
class Drive:
    """The methods that take a stretch and cam angles are Quantities, for `cycle.sample` and `cycle.greatest`."""

    cycle: Cycle
    mount: Mount
    sense: float  # +1 counter-clockwise

    def resized(self, size: float) -> Drive:
        return replace(self, mount=self.mount.resized(size))

    def contact(self, stretch: Stretch, angle: Reals) -> FollowerContact:
        return self.mount.contact(stretch.jet(angle, 1), self.sense)

    def pressure_angle(self, stretch: Stretch, angle: Reals) -> Reals:
        """Between the normal and the follower's travel, signed. At a right angle the follower jams."""
        contact = self.contact(stretch, angle)
        return np.angle(contact.normal * (self.mount.outward * contact.travel).conj())

    def steepness(self, stretch: Stretch, angle: Reals) -> Reals:
        return np.abs(self.pressure_angle(stretch, angle))

    def transmission_angle(self, stretch: Stretch, angle: Reals) -> Reals:
        """Bäsel's definition 3.1: between the follower's travel and its path on the cam, from 0 to π."""
        contact = self.contact(stretch, angle)
        return np.abs(np.angle(contact.travel / (-1j * self.sense * contact.normal)))

    def reach(self, stretch: Stretch, angle: Reals) -> Reals:
        return self.mount.reach(stretch.jet(angle, 0)[0])

    def pitch_frame(self, stretch: Stretch, angle: Reals) -> Frame:
        return self.mount.frame(stretch, angle, self.sense)

    def curvature_radius(self, stretch: Stretch, angle: Reals) -> Reals:
        return self.mount.curvature_radius(stretch, angle, self.sense)

    def flank_radius(self, stretch: Stretch, angle: Reals, depth: float) -> Reals:
        return self.mount.flank_radius(stretch, angle, self.sense, depth)

    def convex_radius(self, stretch: Stretch, angle: Reals) -> Reals:
        return self.flank_radius(stretch, angle, self.mount.depth)

    def overtaking(self, stretch: Stretch, angle: Reals) -> Reals:
        """A swinging face's speed as a share of the cam's. At 1 it has no envelope."""
        share: Reals = stretch.jet(angle, 1)[1] * (self.sense * DEGREE if isinstance(self.mount, SwingingFace) else 0.0)
        return share

    @cached_property
    def stretch_pieces(self) -> tuple[Curve, ...]:
        """The pitch curve of each stretch, counter-clockwise."""
        return tuple(self.mount.piece(each, self.sense) for each in self.cycle.stretches[:: -int(self.sense)])

    @cached_property
    def pitch_pieces(self) -> tuple[Curve, ...]:
        """The pitch curve. A face's surface has a flat where its velocity jumps, and a drop follows the travel."""
        if not (self.cycle.drops or isinstance(self.mount, FaceMount)):
            return self.stretch_pieces
        if not isinstance(self.mount, SwingingPoint):
            return bridged(self.stretch_pieces)
        ends = np.array([stretch.ends(0)[0] for stretch in self.cycle.stretches])[
            :: -int(self.sense), :: -int(self.sense)
        ]
        return bridged(self.stretch_pieces, DEGREE * (np.roll(ends[:, 0], -1) - ends[:, 1]))


def bridged(pieces: Sequence[Curve], sweeps: Reals | None = None) -> tuple[Curve, ...]:
    """A loop, with a line across each gap; or an arc, given by how much it turns after each piece."""
    ends, joined = [piece.ends.point.tolist() for piece in pieces], []
    for index, piece in enumerate(pieces):
        first, last = ends[index][1], ends[(index + 1) % len(pieces)][0]
        joined.append(piece)
        if abs(last - first) > GAP:
            joined.append(segment(first, last, 0.0 if sweeps is None else float(sweeps[index])))
    return tuple(joined)
