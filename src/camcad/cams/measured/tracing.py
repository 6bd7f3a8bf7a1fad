"""What is known of a cam because something traced it, and what another follower does on it."""

import math
from dataclasses import dataclass

import numpy as np

from camcad.cams.motions.cycle import SmoothSegment
from camcad.cams.mounts import FaceMount, FollowerGeometry
from camcad.geometry.curve import Frame
from camcad.geometry.jet import Flags, Jet, JetFunction, Points, Reals

_BLUNT = 0.02  # of the base radius: the least radius of a nose that a fit has to mend


@dataclass(frozen=True)
class Tracer:
    """The gauge's tip as it was mounted, if the cam's size is known. `follower` is to run on the same contour."""

    mount: FollowerGeometry | None = None
    sense: float = 1.0
    follower: FollowerGeometry | None = None
    lobe_sign: float = 1.0  # a pivoted follower's positions may fall as the cam rises

    def runout(self, angles: Reals, curve: JetFunction) -> Points:
        """A shift e of the cam in the drawing adds the real part of e times this to each reading."""
        turn = np.exp(1j * self.sense * angles)
        if self.mount is None:
            return turn
        with np.errstate(all="ignore"):
            contact = self.mount.contact(curve(angles, 1), self.sense)
            effect = turn / contact.normal / (contact.travel / contact.normal).real
        return np.where(np.isfinite(effect), effect, turn)

    def bounds(self, angles: Reals, curve: JetFunction) -> list[tuple[Reals, Reals, Flags]]:
        """Conditions a + b·acceleration ≥ 0 near this curve, each with the angles at which the curve breaks it.

        The first keeps the tip from undercutting. A second keeps the follower from bridging a hollow.
        """
        if (mount := self.mount) is None:
            return []
        position, velocity, acceleration = (curve(angles, 2)[k] for k in range(3))

        def frame(rate: float) -> Frame:
            terms = [position, velocity, np.full(len(angles), rate), np.zeros(len(angles))]
            segment = SmoothSegment(lambda _, order: Jet.of(terms[: order + 1]), 0.0, 0.0, math.tau, "")
            with np.errstate(all="ignore"):
                return mount.pitch(segment, self.sense).frame(-self.sense * angles)

        frames = frame(0.0), frame(1.0)

        def bound(of_speed: float, of_turn: float) -> tuple[Reals, Reals]:
            zero, one = (np.nan_to_num(of_speed * each.speed + of_turn * each.turn) for each in frames)
            return zero, one - zero

        size = mount.base_radius
        pairs = [((1.0, -mount.radius), (1.0, -mount.radius - _BLUNT * size))]
        if self.follower and not isinstance(mount, FaceMount):
            wider = 1e4 * size if isinstance(self.follower, FaceMount) else self.follower.radius - mount.radius
            pairs += [((1 / wider, 1.0), (0.95 / wider - 0.002 / size, 1.0))] if wider > 0 else []
        found = []
        for limit, aim in pairs:
            zero, slope = bound(*limit)
            found.append((*bound(*aim), zero + slope * acceleration < 0))
        return found
