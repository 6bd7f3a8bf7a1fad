"""The outline of a parallel indexer's disc: the border of the region round its axis that no roller enters.

Each roller of the disc is followed once round the turret. Both offsets of its pitch curve are cut into a net, whose
face round the axis is the disc. Each run of that face is then one exact curve, and its ends are refined as crossings.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from camcad.bodies.turret import Swing, SwingStage
from camcad.errors import DesignError
from camcad.geometry.contour import GAP, Contour
from camcad.geometry.coordinates import points_of, xy_rows
from camcad.geometry.curve import Curve, Formula, backwards
from camcad.geometry.jet import Jet, Points, Reals
from camcad.geometry.primitives import Arc
from camcad.geometry.search import intervals, subdivided
from camcad.indexers.hold import Run

_MOVE_STEPS, _DWELL_STEP = 1200, math.radians(0.25)  # The net's chords: so many to an index, and so long in a dwell.


class LostFlank(NamedTuple):
    """The cam angles between which a flank is lost, and the corner that is left in its place."""

    first: float
    last: float
    corner: complex


@dataclass(frozen=True, eq=False, kw_only=True)
class Disc:
    """The disc for the rollers that stand at the turret's angles `starts` when the cam angle is 0.

    The turret's axis is at `distance` on +x, and the rollers are `half_width` in radius, with their clearance.
    """

    swing: Swing
    distance: float
    pitch_radius: float
    half_width: float
    starts: tuple[float, ...]

    def _pitch(self, start: float, stage: SwingStage, cam_angles: Reals, order: int) -> Jet:
        """Return the jet of a roller's centre on the disc."""
        arm = (-(stage.function(cam_angles, order) + start)).cis()
        return (self.distance - arm * self.pitch_radius) * Jet.wave(cam_angles, order, -1.0)

    def _flank(self, start: float, side: float, stage: SwingStage) -> Curve:
        """Return the flank that a roller touches during a stage. A dwell's is an arc about the axis."""
        if stage.is_dwell:
            centre = complex(self._pitch(start, stage, np.array([stage.start]), 0)[0][0])
            return Arc(0j, abs(centre), cmath.phase(centre), stage.start - stage.end).offset(side * self.half_width)
        pitch = Formula(partial(self._pitch, start, stage), stage.start, stage.end, None, stage.knots)
        return pitch.offset(side * self.half_width)

    def _offset_at(self, start: float, side: float, cam_angles: Reals) -> tuple[Points, Points, Reals]:
        """Return a flank's points at any cam angles, their velocities, and speeds that are negative in a loop."""
        angle, velocity, acceleration = self.swing.state(cam_angles, start)
        arm = (-Jet.of([angle, velocity, acceleration])).cis()
        pitch = (self.distance - arm * self.pitch_radius) * Jet.wave(cam_angles, 2, -1.0)
        tangent = pitch.derivative().unit()
        flank = pitch - tangent * (1j * side * self.half_width)
        return flank[0], flank[1], (flank[1] * tangent[0].conj()).real

    @cached_property
    def _net(self) -> list[tuple[float, float, Reals]]:
        """For each roller and side: its start, the side, and a fine grid of cam angles for one turn of the turret."""
        curves = []
        for start in self.starts:
            grids = []
            for stage in self.swing.stages_between(*self.swing.passage(start, math.pi)):
                steps = math.ceil((stage.end - stage.start) / _DWELL_STEP)
                grids.append(subdivided(stage.edges, steps if stage.is_dwell else max(steps, _MOVE_STEPS))[:-1])
            curves += [(start, side, np.concatenate(grids)) for side in (1.0, -1.0)]
        return curves

    @cached_property
    def _face(self) -> list[tuple[int, int]]:
        """The vertices round the face that holds the axis, clockwise, each as its curve's index and its own there."""
        import shapely

        lines = [self._offset_at(*curve)[0] for curve in self._net]
        net = shapely.union_all([shapely.linestrings(xy_rows(line)) for line in lines])
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(net)))
        holding = faces[shapely.contains_xy(faces, 0, 0)]
        if not len(holding):
            raise DesignError(
                "the rollers do not close round the cam's axis. Use more stops, or a smaller pitch_radius."
            )
        ring = holding[0].exterior
        points = points_of(ring.reverse() if ring.is_ccw else ring)[:-1].tolist()
        known = {point: (curve, at) for curve, line in enumerate(lines) for at, point in enumerate(line.tolist())}
        return [known[point] for point in points if point in known]  # The others are crossings of two chords.

    @cached_property
    def _runs_in_order(self) -> list[Run]:
        """The runs of the outline, clockwise. One that is passed backwards has its `first` angle above its `last`."""
        face = self._face
        is_break = [
            curve != before[0] or abs(at - before[1]) != 1
            for before, (curve, at) in zip([face[-1], *face], face, strict=False)
        ]
        turn = is_break.index(True)  # The list is made to start with the start of a run.
        numbers = np.cumsum(is_break[turn:] + is_break[:turn]).tolist()
        runs = []
        for _, group in groupby(zip(numbers, face[turn:] + face[:turn], strict=True), key=lambda pair: pair[0]):
            vertices = [vertex for _, vertex in group]
            (curve, first), (_, last) = vertices[0], vertices[-1]
            start, side, grid = self._net[curve]
            runs.append(Run(start, side, float(grid[first]), float(grid[last])))
        for index in range(len(runs)):
            leaves_at, enters_at = self._crossing(runs[index - 1], runs[index])
            runs[index - 1] = runs[index - 1]._replace(last=leaves_at)
            runs[index] = runs[index]._replace(first=enters_at)
        return runs

    def _crossing(self, before: Run, after: Run) -> tuple[float, float]:
        """Return the two cam angles at which one run's flank meets the next one's, by Newton's method."""
        last, first = before.last, after.first
        for _ in range(60):
            (end,), (end_rate,), _ = self._offset_at(before.start, before.side, np.array([last]))
            (start,), (start_rate,), _ = self._offset_at(after.start, after.side, np.array([first]))
            if abs(start - end) < 1e-12 * self.distance:
                break
            # Solve end + a·end_rate = start + b·start_rate for the real numbers a and b.
            determinant = (end_rate.conjugate() * start_rate).imag or 1e-300
            last += np.clip(((start - end).conjugate() * start_rate).imag / determinant, -0.01, 0.01)
            first += np.clip(((start - end).conjugate() * end_rate).imag / determinant, -0.01, 0.01)
        if not abs(start - end) < GAP / 10:
            raise DesignError(
                "two flanks only graze each other, so their corner cannot be found. Change the roller's radius a "
                "little.",
                point=complex(end),
            )
        return float(last), float(first)

    @property
    def runs(self) -> list[Run]:
        """The flanks that are left on the disc."""
        return [Run(start, side, *sorted((first, last))) for start, side, first, last in self._runs_in_order]

    def undercuts(self) -> list[LostFlank]:
        """Find where a roller cuts away a part of its own flank, since the pitch curve bends more tightly than it.

        A lobe's tip is no undercut: there a roller leaves the disc.
        """
        found, runs = [], self._runs_in_order
        for before, after in zip([runs[-1], *runs], runs, strict=False):
            goes_on = before[:2] == after[:2] and 0 < before.side * (after.first - before.last) < math.pi
            if goes_on and self._loops(after, before.last, after.first):
                corner = complex(self._offset_at(after.start, after.side, np.array([after.first]))[0][0])
                found.append(LostFlank(min(before.last, after.first), max(before.last, after.first), corner))
            for first, last in self._loops(after, after.first, after.last):  # These are too small for the net.
                found.append(
                    LostFlank(first, last, complex(self._offset_at(after.start, after.side, np.array([first]))[0][0]))
                )
        return found

    def _loops(self, run: Run, one: float, other: float) -> list[tuple[float, float]]:
        """Return the spans between two cam angles in which a run's flank goes backwards."""
        grid = np.linspace(min(one, other), max(one, other), 200 + int(1000 * abs(other - one)))
        return intervals(lambda at: self._offset_at(run.start, run.side, at)[2] <= 0, grid, rounds=2)

    @cached_property
    def outline(self) -> Contour:
        pieces: list[Curve] = []
        for start, side, first, last in self._runs_in_order:
            stages = self.swing.stages_between(min(first, last), max(first, last))
            flanks = [self._flank(start, side, stage) for stage in stages]
            pieces += flanks if first < last else backwards(flanks)
        return Contour(backwards(pieces))
