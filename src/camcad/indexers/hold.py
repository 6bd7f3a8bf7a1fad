"""How a cam holds its turret: at each cam angle, the roller that best drives it, and the one that best brakes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from camcad.bodies.turret import ContactLine, Swing, Turret
from camcad.geometry.jet import Flags, Reals
from camcad.geometry.search import Extreme, intervals, maximum, minimum, subdivided

WAYS = (1.0, -1.0)  # A flank drives the turret onwards, or brakes it.
_SHARES = np.linspace(0, 1, 5)[:, None]  # A roller is judged at these shares of the length that touches.
Engagement = Callable[[ContactLine], tuple[Reals, Reals]]
"""A function that gives the first and the last place along a roller at which its line of contact lies on the cam."""


class Run(NamedTuple):
    """A flank that one roller touches on its `side`, from the cam angle `first` to `last`, in radians.

    `start` is the roller's angle on the turret at the cam angle 0.
    """

    start: float
    side: float
    first: float
    last: float


class Touches(NamedTuple):
    """The contacts at some cam angles. Each array has the shape (contact, cam angle), or the cam angles' alone.

    Where a roller does not touch, its `length` is 0. The other fields hold at the worst place along that length, but
    for the lever, which is taken midway.
    """

    length: Reals
    lever: Reals
    pressure_angle: Reals
    path_curvature: Reals  # That of the surface which the roller's axis sweeps, positive where the flank is convex.
    relative_curvature: Reals  # That between the roller and the flank, across their line of contact.


@dataclass(frozen=True, eq=False, kw_only=True)
class Hold:
    """The contacts of a turret's rollers with all the `runs` of flank. `half_width` includes the clearance."""

    swing: Swing
    turret: Turret
    half_width: float
    runs: Sequence[Run]
    engagement: Engagement

    @cached_property
    def _passes(self) -> Reals:
        """Each run in each turn that it lasts, as if that were the first turn. The rows are the fields of a Run."""
        passes = [
            (start + turn * self.swing.advance, side, first - turn * math.tau, last - turn * math.tau)
            for start, side, first, last in self.runs
            for turn in range(math.floor(first / math.tau), math.ceil(last / math.tau))
        ]
        return np.array(passes).T

    @cached_property
    def grid(self) -> Reals:
        """Cam angles over one turn, which include those just before and after the end of each run."""
        edges = np.unique(np.concatenate([stage.edges for stage in self.swing.stages]).round(12))
        ends = (self._passes[2:].ravel()[:, None] + [-1e-9, 1e-9]).ravel()
        return np.union1d(subdivided(edges, 720, least=24), ends[(ends > 0) & (ends < math.tau)]).clip(0, math.tau)

    def touches(self, cam_angles: Reals) -> Touches:
        """Return all contacts at cam angles from 0 to 2π."""
        starts, sides, firsts, lasts = self._passes
        which, when = np.nonzero((firsts[:, None] <= cam_angles) & (cam_angles <= lasts[:, None]))
        state = self.swing.state(cam_angles[when], starts[which])
        low, high = self.engagement(self.turret.contact_line(state, self.half_width * sides[which]))
        contacts = [self.turret.contact(state, along, sides[which]) for along in low + _SHARES * (high - low)]
        curvatures = np.array([contact.curvatures for contact in contacts])
        # An offset's principal curvatures add up with the roller's, since the two touch along a line.
        of_flank = curvatures / (1 - self.half_width * curvatures).clip(1e-9)
        fields = (
            (high - low).clip(0),
            contacts[len(contacts) // 2].lever,
            np.arccos(np.abs([contact.cosine for contact in contacts]).min(axis=0).clip(0, 1)),
            curvatures.max(axis=(0, 1)),
            1 / self.half_width + of_flank.sum(axis=1).max(axis=0),
        )
        arrays = np.zeros((len(fields), len(starts), len(cam_angles)))
        arrays[:, which, when] = fields
        return Touches(*arrays)

    def best(self, cam_angles: Reals, way: float | Reals) -> Touches:
        """Return the contact that holds best in one way: the longest, and of those the least steep."""
        touches = self.touches(cam_angles)
        lengths = np.where(way * touches.lever > 0, touches.length, 0)
        is_longest = lengths >= lengths.max(axis=0) - 1e-6
        chosen = np.where(is_longest, touches.pressure_angle, np.inf).argmin(axis=0)
        return Touches(*np.array([lengths, *touches[1:]])[:, chosen, np.arange(len(cam_angles))])

    def loose_spans(self) -> list[tuple[float, float]]:
        """Return the spans of cam angle in which the turret is free to turn one way or the other."""

        def is_loose(cam_angles: Reals) -> Flags:
            touches = self.touches(cam_angles)
            return np.asarray(
                ~np.all([((way * touches.lever > 0) & (touches.length > 0)).any(axis=0) for way in WAYS], axis=0)
            )

        return [span for span in intervals(is_loose, self.grid, rounds=4) if span[1] - span[0] > 1e-7]

    def _of_best(self, field: str, way: float, cam_angles: Reals) -> Reals:
        return np.asarray(getattr(self.best(cam_angles, way), field))

    @cached_property
    def pressure_angle(self) -> Extreme:
        """The pressure angle of the best holding roller at its worst, in either way."""
        return max(maximum(partial(self._of_best, "pressure_angle", way), self.grid, rounds=3) for way in WAYS)

    @cached_property
    def least_length(self) -> Extreme:
        """The length over which the best holding roller touches, at its worst."""
        return min(minimum(partial(self._of_best, "length", way), self.grid, rounds=2) for way in WAYS)

    def greatest(self, field: str) -> Extreme:
        """Return the greatest value of a field of the Touches, among all rollers that touch."""

        def values(cam_angles: Reals) -> Reals:
            touches = self.touches(cam_angles)
            return np.asarray(np.where(touches.length > 0, getattr(touches, field), -np.inf).max(axis=0))

        return maximum(values, self.grid, rounds=3)
