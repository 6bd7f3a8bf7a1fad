"""A barrel indexer as a four-axis mill sees it: a barrel with grooves that run in at one end and out at the other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from camcad.bodies.carved import CarvedCam
from camcad.bodies.carving import Carving
from camcad.bodies.track import Track
from camcad.bodies.tracked import TrackedBarrel
from camcad.bodies.turret import SwingStage
from camcad.geometry.curve import Formula
from camcad.geometry.jet import Jet, Points, Reals


class OpenTrack(Track):
    """A flank that does not close. Its paths may run through several turns, and end outside the barrel."""

    is_closed = False

    def _trials(self, directions: Reals) -> Reals:
        """Try the same directions in every turn that the track makes.

        A roller's axis runs on through the barrel's far side. So an end of the track is not tried from there.
        """
        first, last = self.span
        turns = np.arange(math.floor(first / math.tau) - 1, math.ceil(last / math.tau) + 2)
        wanted = np.concatenate([directions + turn * math.tau for turn in turns], axis=1)
        trials = wanted.clip(first, last)
        moved = np.abs(trials - wanted)
        least_moved = np.take_along_axis(trials, moved.argmin(axis=1)[:, None], axis=1)
        return np.where(moved < math.pi / 4, trials, least_moved)


@dataclass(frozen=True, eq=False, kw_only=True)
class ThreadedBarrel(TrackedBarrel):
    """The tracks of a carved `cam` whose rim is a cylinder: for each groove, its lower flank and then its upper one."""

    cam: CarvedCam

    @classmethod
    def of(cls, cam: CarvedCam) -> ThreadedBarrel:
        """Return a carved cam's grooves as the tracks of a barrel."""
        carving, rim = cam.carving, cam.carving.rim
        tracks = []
        for groove in carving.grooves:
            stages = carving.stages(groove)[::-1]  # A track's parameter is the cam angle's negative.
            paths = tuple(
                Formula(
                    partial(_place, carving, groove.start, stage),
                    -stage.end,
                    -stage.start,
                    None,
                    tuple(-stage.edges[::-1]),
                )
                for stage in stages
            )
            dwells = tuple(stage.is_dwell for stage in stages)
            tracks += [OpenTrack(paths, dwells, side * carving.half_width, rim.core, rim.outer) for side in (1, -1)]
        return cls(cam.blank, tuple(tracks), cam=cam)

    @property
    def body(self) -> CarvedCam:
        return self.cam

    @property
    def track_sets(self) -> Sequence[tuple[Track, ...]]:
        return list(zip(self.tracks[::2], self.tracks[1::2], strict=True))

    def thickened(self, stock: float) -> ThreadedBarrel:
        carving = replace(self.cam.carving, half_width=self.cam.carving.half_width - stock)
        return self.of(replace(self.cam, carving=carving))

    def flank_clearance(self, points: Points, z: Reals) -> Reals:
        return np.asarray(self.cam.carving.half_width - self.cam.carving.distance_from_rollers(points, z))


def _place(carving: Carving, start: float, stage: SwingStage, t: Reals, order: int) -> Jet:
    """Return the jet of y + iz of a roller's axis, which faces the direction t on the cam."""
    angle, (_, y, z) = stage.function(-t, order).chained(-1) + start, carving.turret.centre
    return (angle * -carving.lead).cis() * float(carving.turret.arm[1]) + complex(y, z)
