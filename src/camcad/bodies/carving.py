"""The grooves that a turret's rollers carve into the rim of a cam. Their flanks are the rollers' true envelope.

A direction is an angle about z on the cam as it is drawn, which is at the cam angle 0. It is not wrapped: a groove
that winds round several times passes the directions d, d − 2π and so on. Each such winding is called a lane.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camcad.bodies.rims import Depths, Rim
from camcad.bodies.turret import Swing, SwingStage, Turret
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import gauss_rule, subdivided

SIDES = (-1.0, 1.0)  # The lower and the upper flank of a groove.
_BATCH = 20_000  # Points are measured this many at a time, so that their arrays stay in the processor's cache.
_EDGE_MARGIN = 0.02  # Sample points keep this share of the depth away from the edges of their faces.


class CarvedGroove(NamedTuple):
    """The way of the roller that stands at the turret's angle `start` when the cam angle is 0.

    It runs from the cam angle `first` to `last`. A groove that is not closed starts and ends outside the cam.
    """

    start: float
    first: float
    last: float
    is_closed: bool

    def within(self, cam_angles: Reals) -> Reals:
        """Return the cam angles, kept to those of the groove. A closed one has them all."""
        return cam_angles if self.is_closed else cam_angles.clip(self.first, self.last)


class Lane(NamedTuple):
    """The winding of a groove that the roller passes about `turn` whole turns after the cam angle 0."""

    groove: CarvedGroove
    turn: int


class FlankPoints(NamedTuple):
    """Points of a flank, by their direction and lateral place, with the place `along` the roller that touches them."""

    direction: Reals
    lateral: Reals
    along: Reals


def in_space(direction: Reals, meridian_points: Points) -> Reals:
    """Return points of meridians in space, with x, y and z along the last axis."""
    plan = meridian_points.real * np.exp(1j * direction)
    return np.stack(np.broadcast_arrays(plan.real, plan.imag, meridian_points.imag), axis=-1)


@dataclass(frozen=True, eq=False)
class Carving:
    """A `rim` with the `grooves` of a turret's rollers. `half_width` is a roller's radius with its clearance.

    `lead` is +1 if a roller moves towards +z as the turret's angle grows, and −1 if towards −z.
    """

    rim: Rim
    turret: Turret
    swing: Swing
    half_width: float
    grooves: tuple[CarvedGroove, ...]
    lead: int

    def stages(self, groove: CarvedGroove) -> list[SwingStage]:
        """Return the moves and the dwells of a groove's roller."""
        return self.swing.stages_between(groove.first, groove.last)

    def cam_angles(self, groove: CarvedGroove, per_turn: int) -> Reals:
        """Return a grid of cam angles along a groove, which includes the ends of its stages and their knots."""
        edges = np.unique(np.concatenate([stage.edges for stage in self.stages(groove)]).round(12))
        return subdivided(edges, math.ceil(per_turn * (groove.last - groove.first) / math.tau), least=per_turn // 60)

    def flank(self, groove: CarvedGroove, side: Depths, cam_angles: Reals, depth: Depths) -> FlankPoints:
        """Return where the roller touches a flank at these cam angles and depths. The arguments are broadcast.

        The secant method finds the place along the roller whose contact has the depth.
        """
        sides, cam_angles, depths = np.broadcast_arrays(side, cam_angles, depth)
        state = self.swing.state(groove.within(cam_angles.ravel()), groove.start)
        line, wanted = self.turret.contact_line(state, self.half_width * sides.ravel()), depths.ravel()

        def excess(along: Reals) -> Reals:
            x, y, z = line(along)
            return np.asarray(self.rim.coordinates(np.hypot(x, y) + 1j * z)[0] - wanted)

        along, step = np.asarray(self.rim.along_roller(wanted)), np.full(len(wanted), -0.01 * self.half_width)
        error = excess(along)
        for _ in range(20):
            along, before = along + step, error
            error = excess(along)
            if not np.abs(error).max(initial=0) > 1e-10:
                break
            step = np.divide(
                step * error, before - error, out=np.zeros(len(step)), where=np.abs(before - error) > 1e-13
            )
        x, y, z = line(along)
        lateral = self.rim.coordinates(np.hypot(x, y) + 1j * z)[1]
        beside = np.arctan2(y, x).reshape(cam_angles.shape)
        return FlankPoints(beside - cam_angles, lateral.reshape(beside.shape), along.reshape(beside.shape))

    def points(self, groove: CarvedGroove, cam_angles: Reals, across: Depths, depth: Depths) -> Reals:
        """Return points of a groove's cross-sections. `across` runs from 0 on its lower flank to 1 on its upper one."""
        lower, upper = (self.flank(groove, side, cam_angles, depth) for side in SIDES)
        direction = lower.direction + across * (upper.direction - lower.direction)
        return in_space(direction, self.rim.point(depth, lower.lateral + across * (upper.lateral - lower.lateral)))

    @cached_property
    def lanes(self) -> tuple[Lane, ...]:
        """The lanes that cross the directions from 0 to 2π, from the bottom up.

        Where the grooves are open, the first and the last lanes lie wholly outside the cam.
        """
        turns = range(1)
        if self.swing.advance:
            first, last = min(groove.first for groove in self.grooves), max(groove.last for groove in self.grooves)
            turns = range(math.floor(first / math.tau - 0.25), math.ceil(last / math.tau + 0.25) + 2)
        lanes = [Lane(groove, turn) for turn in turns for groove in self.grooves]
        return tuple(sorted(lanes, key=lambda lane: self.lead * (lane.groove.start + lane.turn * self.swing.advance)))

    @property
    def lanes_per_turn(self) -> int:
        """The number by which the index of a lane falls, when it is followed from the direction 0 to 2π."""
        return self.lead * len(self.grooves) if self.swing.advance else 0

    def lateral(self, lane: Lane, side: Depths, direction: Reals, depth: Depths) -> Reals:
        """Return the lateral place of a lane's flank at these directions and depths. The arguments are broadcast.

        The roller that touches there is less than a quarter turn away, which brackets its cam angle.
        """
        from scipy.optimize.elementwise import find_root

        groove = lane.groove
        sides, facing, depths = np.broadcast_arrays(side, lane.turn * math.tau - direction, depth)
        cam_angles = facing.copy()
        is_near = np.abs(groove.within(facing) - facing) < math.pi / 2  # Elsewhere the flank stays as at its end.

        def miss(cam_angle: Reals, sides: Reals, facing: Reals, depths: Reals) -> Reals:
            return np.asarray(self.flank(groove, sides, cam_angle, depths).direction + facing)

        if is_near.any():
            bracket = (facing[is_near] - math.pi / 2, facing[is_near] + math.pi / 2)
            arguments = (sides[is_near], facing[is_near], depths[is_near])
            cam_angles[is_near] = find_root(miss, bracket, args=arguments, tolerances={"fatol": 1e-10}).x
        return self.flank(groove, sides, cam_angles, depths).lateral.clip(-self.rim.far, self.rim.far)

    def distance_from_rollers(self, points: Points, z: Reals) -> Reals:
        """Return each point's least distance from the axis of any roller, at any cam angle.

        This uses the rollers' motion alone, and no envelope: a flank is wherever that distance is `half_width`.
        """
        batches = (slice(at, at + _BATCH) for at in range(0, len(points), _BATCH))
        return np.concatenate([np.empty(0), *(self._distance_of_batch(points[each], z[each]) for each in batches)])

    @cached_property
    def _lanes_searched(self) -> int:
        """The number of lanes, to either side of a point, in which its nearest roller may lie.

        A roller touches a point before or after that faces the turret. In a steep groove it moves far meanwhile.
        """
        places = [lane.groove.start + lane.turn * self.swing.advance for lane in self.lanes]
        pitch, shift = np.abs(np.diff(places)).min(initial=math.inf), 0.0
        for groove in self.grooves:
            cam_angles = self.cam_angles(groove, 120)
            facing = -self.flank(groove, np.reshape(SIDES, (2, 1)), cam_angles, self.rim.depth).direction
            shift = max(shift, np.abs(self.swing.state(facing).angle - self.swing.state(cam_angles).angle).max())
        return min(1 + math.floor(shift / max(pitch, 1e-9) + 0.6), len(places))

    def _distance_of_batch(self, points: Points, z: Reals) -> Reals:
        """Refine, by Newton's method, the distance from the lanes just below each point and from those just above."""
        radius, direction = np.abs(points), np.angle(points) % math.tau
        starts, firsts, lasts, is_closed = np.array([lane.groove for lane in self.lanes]).T
        firsts, lasts = np.where(is_closed, -np.inf, firsts), np.where(is_closed, np.inf, lasts)
        turns = math.tau * np.array([lane.turn for lane in self.lanes])
        # The index of the lane above is the count of those whose roller lies below the point as it passes.
        lateral, turned = self.rim.coordinates(radius + 1j * z)[1], self.swing.state(-direction).angle
        above = np.zeros(len(points), int)
        for groove, turn in self.lanes:
            angles = (groove.start + turn * self.swing.advance + turned).clip(-math.pi / 2, math.pi / 2)
            base, along = self.turret.roller(angles)
            x, _, height = base + self.rim.along_roller(0.0) * along
            above += self.rim.coordinates(x + 1j * height)[1] < lateral
        offsets = np.arange(-self._lanes_searched, self._lanes_searched)
        lane = (above + offsets[:, None]).ravel().clip(0, len(self.lanes) - 1)
        radius, direction, z = (np.tile(each, len(offsets)) for each in (radius, direction, z))
        # A roller's axis runs on through the cam's far side, so the search keeps to the half turn that faces it.
        facing = turns[lane] - direction
        lows, highs = ((facing + way * math.pi / 2).clip(firsts[lane], lasts[lane]) for way in (-1, 1))
        cam_angles = facing.clip(lows, highs)
        reach = float(np.linalg.norm(self.turret.arm)) or self.rim.along_roller(self.rim.depth)
        least, active = np.full(len(lane), np.inf), np.arange(len(lane))
        for _ in range(40):
            at, own = cam_angles[active], lane[active]
            placed = radius[active] * np.exp(1j * (direction[active] + at))
            state = self.swing.state(at, starts[own])
            distance, step = self.turret.approach(state, np.array([placed.real, placed.imag, z[active]]))
            least[active] = np.minimum(least[active], distance)
            cam_angles[active] = (at + step.clip(-0.15, 0.15)).clip(lows[active], highs[active])
            # The distance is least there, so its error is about the square of the step that remains.
            remaining = radius[active] * np.abs(cam_angles[active] - at)
            speed = radius[active] + np.abs(state.velocity) * reach  # No roller passes the point faster.
            is_clear = distance - 3 * speed * np.abs(step) > 1.5 * self.half_width
            active = active[(remaining > 1e-4) & ~is_clear]
            if not len(active):
                break
        return np.asarray(least.reshape(len(offsets), -1).min(axis=0))

    def depth_in_cut(self, points: Points, z: Reals) -> Reals:
        """Return how deep each point lies within the air above the rim or in a groove. It is negative elsewhere."""
        depth = self.rim.coordinates(np.abs(points) + 1j * z)[0]
        between_flanks, over_floor = self.half_width - self.distance_from_rollers(points, z), self.rim.depth - depth
        inside = np.minimum(between_flanks, over_floor)
        in_groove = np.where(inside > 0, inside, -np.hypot(between_flanks.clip(None, 0), over_floor.clip(None, 0)))
        return np.asarray(np.maximum(-depth, in_groove))

    @cached_property
    def volume(self) -> float:
        """The volume that is cut from a cylinder of the rim's outer radius."""
        rim, (nodes, weights) = self.rim, gauss_rule(32)
        laterals = rim.end(0.0) * nodes
        surface, rise = (
            rim.point(0.0, laterals),
            (rim.point(0.0, laterals + 1e-4) - rim.point(0.0, laterals - 1e-4)).imag / 2e-4,
        )
        volume = float(math.pi * (rim.outer**2 - surface.real**2) * rise @ weights * rim.end(0.0))
        # A groove is what lies under its upper flank, less what lies under its lower one.
        depths = rim.depth * (1 + nodes) / 2
        for groove in self.grooves:
            flanks = self.flank(groove, np.reshape(SIDES, (2, 1, 1)), self.cam_angles(groove, 3600)[:, None], depths)
            moments = rim.moment(depths, flanks.lateral.clip(-rim.end(depths), rim.end(depths)))
            # Each flank is counted on to the direction of the roller's own axis at both ends.
            ends = np.broadcast_to(-np.array([groove.first, groove.last])[:, None, None, None], (2, 2, 1, len(depths)))
            directions = np.concatenate([ends[0], flanks.direction, ends[1]], axis=1)
            under = -np.trapezoid(np.pad(moments, ((0, 0), (1, 1), (0, 0)), mode="edge"), directions, axis=1)
            volume += float((under[1] - under[0]) @ weights) * rim.depth / 2
        return volume

    def dwell_edges(self) -> Iterator[tuple[float, Reals]]:
        """Yield each flank of each dwell as its side, and the heights of its upper edge and of its foot."""
        depths = np.array([0.0, self.rim.depth])
        for groove in self.grooves:
            for stage in (stage for stage in self.stages(groove) if stage.is_dwell):
                for side in SIDES:
                    flank = self.flank(groove, side, np.array([(stage.start + stage.end) / 2]), depths)
                    yield side, self.rim.point(depths, flank.lateral).imag

    @cached_property
    def levels(self) -> list[float]:
        """The heights of the flanks that are level, as those of a barrel's dwells are."""
        return [float(top) for _, (top, foot) in self.dwell_edges() if abs(top - foot) < 1e-6]

    def sloping_points(self) -> Reals:
        """Return rows of x, y and z that sample the floors and the flanks that are not level, clear of their edges."""
        margin, samples = _EDGE_MARGIN * self.rim.depth, []
        depths, across = np.linspace(margin, self.rim.depth - margin, 5), np.array([0.1, 0.5, 0.9])
        for groove in self.grooves:
            for stage in self.stages(groove):
                cam_angles = np.linspace(stage.start, stage.end, 61)[1::2, None] + 1e-3 * (stage.end - stage.start)
                samples.append(self.points(groove, cam_angles, across, self.rim.depth).reshape(-1, 3))
                for side in (0.0, 1.0):
                    flank = self.points(groove, cam_angles, side, depths).reshape(-1, 3)
                    if np.ptp(flank[:, 2]) > 1e-6:
                        samples.append(flank)
        points = np.concatenate(samples)
        x, y, z = points.T
        # A groove that runs far round a globoidal cam's turret comes back between the ends' heights, outside the cam.
        return np.asarray(points[(z > margin) & (z < self.rim.length - margin) & (np.hypot(x, y) < self.rim.outer)])

    @cached_property
    def rib_width(self) -> float | None:
        """The least width of any rib, at any depth. It is negative if the grooves run into each other.

        It is None if no two grooves lie side by side. A globoidal cam's ribs are mostly thinnest at the top. A barrel's
        are thinnest at the foot, where the grooves are steepest.
        """
        widths = (self._rib_width_at(share * self.rim.depth) for share in (0.0, 0.5, 1.0))
        return min((width for width in widths if width is not None), default=None)

    def _rib_width_at(self, depth: float) -> float | None:
        """Return the least distance between the two flanks of any rib, at one depth."""
        from scipy.spatial import KDTree

        directions, end, widths = np.radians(np.arange(-20, 380, 0.25)), self.rim.end(depth), []
        for below, above in pairwise(self.lanes):
            low, high = self.lateral(below, 1.0, directions, depth), self.lateral(above, -1.0, directions, depth)
            is_inside = (np.abs(low) < end) & (np.abs(high) < end)
            if not is_inside.any():
                continue
            lower, upper = (in_space(directions, self.rim.point(depth, edge)) for edge in (low, high))
            if (high <= low)[is_inside].any():
                return -float(np.linalg.norm(upper - lower, axis=1)[is_inside & (high <= low)].max())
            # Each point of the lower edge is measured to the tangent at the nearest point of the upper one.
            lower = lower[np.abs(low) < end]
            nearest = KDTree(upper).query(lower)[1]
            apart, tangent = lower - upper[nearest], np.gradient(upper, axis=0)[nearest]
            share = ((apart * tangent).sum(axis=1) / (tangent**2).sum(axis=1)).clip(-0.5, 0.5)
            widths += np.linalg.norm(apart - share[:, None] * tangent, axis=1)[np.abs(high[nearest]) < end].tolist()
        return min(widths, default=None)
