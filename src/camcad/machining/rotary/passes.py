"""Turning cutter paths round a barrel into blocks of X, Y, Z and A.

The blocks are spaced by their true error on the flank, and timed by their load.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from camcad.errors import DesignError
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import nodes_within_limit, subdivided
from camcad.machining.least_feed import split_into_bursts
from camcad.machining.look_ahead import reachable_minutes
from camcad.machining.moves import MAX_MOVES, AxisMove, InverseTimeMove, Move
from camcad.machining.rotary.layout import BarrelLayout
from camcad.machining.rotary.paths import OffsetPath, normals
from camcad.machining.setup.tools import Tool

Feeds = Callable[[Reals], Reals]
"""A function that gives each block's feed from its width of cut, which is its distance from the pass before."""
Motion = Callable[[Reals], tuple[Points, Reals]]
"""A function that gives the cutter's y + iz and its Z for each direction t."""

CLEARANCE = 0.5  # Rapids end this many mm above the blank.
_MAX_BLOCK_ANGLE = math.radians(45)  # Blocks are this short so that a wrapped axis knows which direction to turn.
_SHARES = np.linspace(0, 1, 7)[1:-1]  # A block's error is measured at these shares of its length.
_BURST_SHARE = 0.4  # A burst is this share of the allowed error long, and strays by half its length.


class PassBuilder:
    """A builder of one cutter's `moves`. It keeps the cutter's direction `t`, and the path that it is on."""

    def __init__(self, layout: BarrelLayout, tool: Tool, t: float) -> None:
        self._milling, self._precision, self._tool = layout.milling, layout.precision, tool
        self.t, self.moves = t, list[Move]()

    def _degrees(self, t: Reals) -> Reals:
        """Return A for the directions t, rounded to the controller's steps."""
        step = self._precision.angle_step
        return np.round(np.degrees(t) * self._milling.settings.axis.sense / step) * step

    def come_down(self, path: OffsetPath) -> None:
        """Go at rapid speed to the start of the path, and down to just above the blank."""
        self._approach(complex(path(np.array(self.t))), path)

    def _approach(self, place: complex, path: OffsetPath) -> None:
        """Go at rapid speed to a place y + iz of the path, and down to just above the blank."""
        milling = self._milling
        self._path = path._replace(band=(milling.part.outer + CLEARANCE, milling.part.outer + CLEARANCE))
        self._xy_path = path  # X and Y follow this path, while `_path` gives the height.
        across = [
            AxisMove("a", float(self._degrees(np.array(self.t)))),
            AxisMove("x", place.imag),
            AxisMove("y", -place.real),
        ]
        self.moves += [*across, AxisMove("z", milling.travel_z), AxisMove("z", self._path.band[0])]

    def go_up(self) -> None:
        self.moves.append(AxisMove("z", self._milling.travel_z))

    def move_to(self, path: OffsetPath) -> None:
        """Go straight to another path without turning the part. The line must lie in what is cut already."""
        here, there = (complex(each(np.array(self.t))) for each in (self._xy_path, path))
        self._feed_to(there, path.band[0], math.hypot(abs(there - here), path.band[0] - self._path.band[0]))
        self._path = self._xy_path = path

    def _feed_to(self, place: complex, z: float, length: float) -> None:
        """Add a straight move of this length through air, to a place y + iz and a height."""
        if length > 1e-6:
            minutes = max(length / self._tool.link_feed, 1 / self._precision.max_inverse_time)
            self.moves.append(
                InverseTimeMove(place.imag, float(self._degrees(np.array(self.t))), minutes, z, -place.real)
            )

    def _rounded(self, t: Reals) -> tuple[Reals, Reals]:
        """Return the distinct values of A for these directions, and the directions that those stand for."""
        angles = self._degrees(t)
        angles = angles[np.append(True, np.diff(angles) != 0)]
        return angles, np.radians(angles) * self._milling.settings.axis.sense

    def cut_pass(self, path: OffsetPath, sense: float, feeds: Feeds, error: float, *, goes_round: bool = True) -> None:
        """Lead gradually from the last path onto this one, and then follow it once round if it `goes_round`.

        `sense` is +1 for a rising t, and the blocks may stray by `error` mm.
        """
        before, top, start = self._xy_path, self._path.band[0], self.t
        ramp_length = (top - path.band[0]) / math.tan(math.radians(self._milling.settings.ramp_angle))
        lead_length = max(2 * self._tool.diameter, ramp_length)
        lead_angle = min(lead_length / max(path.band[0], self._tool.diameter), math.tau)

        def motion(t: Reals) -> tuple[Points, Reals]:
            share = (sense * (t - start) / lead_angle).clip(0, 1)
            place = path(t)
            if (share < 1).any():
                place = place + (1 - share) * (before(t) - place)
            return place, top + share * (path.band[0] - top)

        # These angles count from the start of the pass. A block ends wherever two pieces of the roller's path meet.
        whole_angle = lead_angle + math.tau if goes_round else lead_angle
        joints = (sense * (np.array([piece.start for piece in path.track.paths]) - start)) % math.tau
        edges = np.unique(np.r_[0, lead_angle, whole_angle, joints, joints + math.tau].clip(0, whole_angle))
        nodes = [
            self._nodes(lambda turned: motion(start + sense * turned), path, start, sense, span, error)
            for span in pairwise(edges)
        ]
        angles, t = self._rounded(start + sense * np.concatenate([[0], *nodes]))
        self._add_blocks(angles, t, motion, path, before, feeds, error)
        self.t, self._path, self._xy_path = float(t[-1]), path, path

    def _nodes(
        self, motion: Motion, path: OffsetPath, start: float, sense: float, span: tuple[float, float], error: float
    ) -> Reals:
        """Return the angles at which the blocks of a `span` end, in radians from the start of the pass.

        `motion` takes such angles too. Within a block all four axes move evenly. Its error is how far that leads
        towards the flank or away from it, at the top and the bottom of the cut. Along the flank it may stray 20 times
        as far.
        """
        ends = [(radius, radius) for radius in (self._milling.tip, self._milling.part.outer)]
        allowed = error * (1 - _BURST_SHARE / 2) if self._precision.least_feed else error

        def excess(low: Reals, high: Reals) -> Reals:
            first, last = motion(low)[0][:, None], motion(high)[0][:, None]
            inner = low[:, None] + (high - low)[:, None] * _SHARES
            departure = first + _SHARES * (last - first) - motion(inner)[0]
            towards = [np.abs((departure / normals(path.track, start + sense * inner, end)).real) for end in ends]
            worst = np.max([*towards, np.abs(departure) / 20], axis=(0, 2))
            return np.asarray(np.maximum(1.05 * worst / allowed, ((high - low) / _MAX_BLOCK_ANGLE) ** 2))

        return nodes_within_limit(excess, subdivided(np.array(span), math.ceil(60 * (span[1] - span[0])), least=4))[1:]

    def _add_blocks(
        self, angles: Reals, t: Reals, motion: Motion, path: OffsetPath, before: OffsetPath, feeds: Feeds, error: float
    ) -> None:
        """Time the blocks between these nodes, and add them to the moves. `angles` holds A for each direction `t`.

        The feed holds at the top of the cut, for the cutter's centre or its edge, whichever goes further.
        """
        tool, precision, top = self._tool, self._precision, path.band[1]
        place, z = motion(t)
        travel = np.diff(place + top * t)
        edge_travel = travel - tool.radius * np.diff(normals(path.track, t, (top, top)))
        widths = ((path(t) - before(t))[1:] * np.exp(-1j * np.angle(travel))).imag
        minutes = np.hypot(np.maximum(np.abs(travel), np.abs(edge_travel)), np.diff(z)) / feeds(np.abs(widths))
        turns, least_minutes = np.abs(np.diff(angles)), 1 / precision.max_inverse_time
        axis_minutes = np.maximum(turns / 360 / self._milling.settings.axis.max_rpm, -np.diff(z) / tool.plunge_feed)
        minutes = np.maximum(minutes, axis_minutes).clip(least_minutes)
        linear = np.round(np.c_[place.imag, -place.real, z] / precision.step) * precision.step
        if self._milling.settings.axis.is_linear:
            minutes = reachable_minutes(linear, angles, minutes, self._milling.settings.machine, precision)
        linear, angles, owner = split_into_bursts(
            linear, angles, minutes, precision.least_feed, precision.step, precision.angle_step, _BURST_SHARE * error
        )
        times = (minutes[owner] * np.abs(np.diff(angles)) / turns[owner]).clip(least_minutes)
        rows = zip(linear[1:].tolist(), angles[1:].tolist(), times.tolist(), strict=True)
        self.moves += [InverseTimeMove(x, angle, time, height, y) for (x, y, height), angle, time in rows]
        if len(self.moves) > MAX_MOVES:
            raise DesignError(f"mill: the program passes {MAX_MOVES} blocks. Use a wider tolerance or a larger cutter.")
