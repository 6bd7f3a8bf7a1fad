"""A height map of the stock: a grid of dexels (vertical needles of material), which each move cuts down.

Each dexel stands at a random place in its cell, so that no straight cut lines up with a row of them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.jet import Flags, Indices, Points, Reals
from camcad.geometry.regions import contains, grown, region
from camcad.machining.setup.tools import Tool
from camcad.verify.machining.milling.removal import Removal
from camcad.verify.machining.milling.tool_path import ToolPath

_MAX_CELLS = 2500  # The most cells along a side of the map.
_MAX_SEGMENTS = 2000  # The most segments of one move; more would mean that it runs far beyond the stock.
_MAX_CACHED = 40_000_000  # The most dexel indices that are cached for the next level.
_GRAZE = 0.03  # In mm. A rapid that comes no further into the stock only brushes the wall that it cut.
_NO_CUT = (0.0,) * 5  # The result of a segment that meets no stock.
_FRONT = np.exp(1j * np.radians(np.arange(-88.5, 90, 3)))  # Directions round the tool's front, from its heading.


@dataclass(frozen=True, eq=False)
class CutSegments:
    """The short, straight segments into which the moves are divided, and what each one cut. Lengths are in mm."""

    step: Indices  # The index of its step in the tool path.
    ends: Points
    length: Reals  # The length in space.
    minutes: Reals
    volume: Reals
    area: Reals  # The area in plan of the dexels that it cut.
    depth: Reals  # The most that it took off one of those dexels.
    contact_height: Reals  # The height of the tallest of them above the tool's tip.
    engagement: Reals  # The angle in radians over which it meets stock that is deeper than half the step-down.


class _Segment(NamedTuple):
    """A segment in plan, measured from the map's origin. It is the key under which its footprint is cached."""

    first: complex
    last: complex
    heading: complex  # The unit direction at its end.
    radius: float
    is_continuation: bool  # Whether it follows one at the same height, which has cut all under the tool at its start.


class _Footprint(NamedTuple):
    """The dexels that a segment passes over, as indices into the flattened map."""

    dexels: Indices
    front: Indices  # The dexels round the front of the tool at the segment's end.
    angles: Indices  # Where in _FRONT each of them stands.


class HeightMap:
    """The stock of a plate. `heights` holds the Z of each dexel's top, in the shape (cells along X, cells along Y)."""

    def __init__(self, removal: Removal) -> None:
        """Lay out the blank, with cells that are small beside the cutters and their step-over, but not too many."""
        self._removal, mills = removal, removal.settings.end_mills
        left, bottom, right, top = removal.setup.stock.region.bounds
        fine = min(min(tool.step_over / 10, tool.radius / 14) for tool in mills)
        self.cell = max(
            fine,
            min(mills[0].radius / 50, mills[-1].radius / 8),
            mills[-1].radius / 40,
            max(right - left, top - bottom) / _MAX_CELLS,
        )
        self.sag = self.cell / 16  # The most by which a segment departs from its arc.
        self._origin = complex(left, bottom)
        shape = (int((right - left) / self.cell) + 1, int((top - bottom) / self.cell) + 1)
        rng = np.random.default_rng(0)
        x = np.arange(shape[0], dtype=np.float32)[:, None] + rng.random(shape, np.float32)
        y = np.arange(shape[1], dtype=np.float32) + rng.random(shape, np.float32)
        self._positions = ((x + 1j * y) * self.cell).astype(np.complex64)  # Measured from the origin.
        self._footprints: dict[_Segment, _Footprint] = {}
        self._cached = 0
        self.bottom = removal.underside
        self.heights = self._blank()

    def points(self, where: tuple[Indices, ...]) -> Points:
        """Return the positions in plan of the dexels with these indices."""
        points: Points = self._origin + self._positions[where].astype(complex)
        return points

    def within(self, bounds: tuple[float, ...], *, above: float) -> tuple[Indices, ...]:
        """Return the indices of the dexels in `bounds` (left, bottom, right, top) that are higher than `above`."""
        i0, j0, i1, j1 = (
            ((np.array(bounds) - [self._origin.real, self._origin.imag] * 2) / self.cell).clip(0).astype(int)
        )
        i, j = np.nonzero(self.heights[i0 : i1 + 1, j0 : j1 + 1] > above)
        return i + i0, j + j0

    def _blank(self) -> Reals:
        """Return the heights before any cut. Where there is no stock, a dexel's top is at `bottom`."""
        removal, points = self._removal, self._positions + np.complex64(self._origin)
        from_axis, is_stock = np.abs(points), removal.setup.stock.contains(points)
        heights = np.zeros(points.shape, np.float32)
        if removal.part.above and Layer.BOSS not in removal.settings.cut:
            heights[from_axis > removal.part.diameter_above / 2] = removal.face
        heights[~is_stock | (from_axis < (removal.settings.pre_bore or 0) / 2)] = self.bottom
        if stock := removal.settings.finishing_stock:
            # Each wall is there already. Its air begins at that distance from it, and reaches down to its foot.
            for layer in removal.settings.cut:
                walls = removal.part.on(layer)
                sides = [
                    contains(grown(region(wall.contour), wall.outward_sign * stock), points) == wall.is_hole
                    for wall in walls
                ]
                is_air = np.all(sides, axis=0)
                heights[is_air] = np.minimum(heights[is_air], removal.foot(walls[0]))
        return heights

    def run(self, path: ToolPath) -> CutSegments:
        """Divide the path into short segments, cut each from the stock in turn, and return what they cut."""
        tools, segments = self._removal.settings.tools, path.segments
        radius = np.array([tool.radius for tool in tools])[path.tool]
        by_sag = np.sqrt(segments.lengths * np.abs(segments.sweep) / (8 * self.sag))
        counts = np.maximum(segments.lengths / radius, by_sag)  # A segment is at most a radius long.
        counts = np.maximum(counts, np.abs(segments.sweep) / 0.5)
        counts = np.where(path.z.min(axis=1) < 0, np.ceil(counts).clip(1, _MAX_SEGMENTS), 1).astype(int)
        index, fraction = segments.cut(counts)
        points, z, starts = segments.at(index, fraction), path.height(index, fraction), fraction < 1
        step, ends = index[starts], np.flatnonzero(starts) + 1
        results = np.zeros((len(step), len(_NO_CUT)))
        headings = np.angle(points[ends] - points[ends - 1]) + segments.sweep[step] / counts[step] / 2
        geometry = (
            points[ends - 1] - self._origin,
            points[ends] - self._origin,
            z[ends - 1],
            z[ends],
            np.exp(1j * headings),
        )
        rows = zip(*(each.tolist() for each in (*geometry, path.tool[step], path.rapid[step])), strict=True)
        previous = None  # The end, the height and the tool of the last cut, if that was level.
        for number, (first, last, start_z, end_z, heading, tool_index, is_rapid) in enumerate(rows):
            if min(start_z, end_z) < 0 and (first != last or end_z < start_z):
                tool = tools[tool_index]
                is_level = start_z == end_z and not (is_rapid or tool.point_slope)
                is_continuation = is_level and previous == (first, end_z, tool_index)
                cutting_radius = tool.radius - _GRAZE if is_rapid else tool.radius
                segment = _Segment(first, last, heading, cutting_radius, is_continuation)
                results[number] = self._cut_segment(segment, start_z, end_z, tool)
                previous = (last, end_z, tool_index) if is_level else None
        length = np.hypot(segments.lengths, np.diff(path.z)[:, 0]) / counts
        return CutSegments(step, points[ends], length[step], (path.minutes / counts)[step], *results.T)

    def _cut_segment(self, segment: _Segment, start: float, end: float, tool: Tool) -> tuple[float, ...]:
        """Cut one segment, on which the tool's tip goes from the height `start` to `end`.

        Return the volume, area, depth, contact height and engagement, as in `CutSegments`.
        """
        if self._cached > _MAX_CACHED:
            self._footprints, self._cached = {}, 0
        footprint = self._footprints.get(segment)  # Every level repeats the same segments.
        if footprint is None:
            footprint = self._footprints[segment] = self._footprint(segment)
            self._cached += len(footprint.dexels)
        all_heights, lowest = self.heights.ravel(), max(min(start, end), self.bottom)
        heights = all_heights[footprint.dexels]
        hit = (heights > lowest + (_GRAZE if segment.radius < tool.radius else 1e-4)).nonzero()[0]
        if not len(hit):
            return _NO_CUT
        before, length = heights[hit], abs(segment.last - segment.first)
        highest, tip = float(before.max()), min(start, end)
        engaged_above = max(end, self.bottom) + tool.step_down / 2 + 1e-3
        is_deep = highest > engaged_above
        is_wide = length > 0 and len(hit) * self.cell**2 > 0.02 * segment.radius * length
        engagement = 0.0
        if is_deep and is_wide and not tool.point_slope:
            engagement = _engagement(all_heights[footprint.front] > engaged_above, footprint.angles)
        # A pointed tool, a ramp, or stock above the flutes needs each dexel's position. Other cuts are simply level.
        if tool.point_slope or (start != end and length) or highest - tip > (tool.flute_length or math.inf):
            along, aside, distance = self._relative_to(segment, footprint.dexels[hit])
            highest = float(before[distance < segment.radius - _GRAZE].max(initial=lowest))
            if start != end and length:  # On a ramp, take the lowest position from which the tool covers each dexel.
                half_chord = math.copysign(1, start - end) * np.sqrt(np.maximum(segment.radius**2 - aside**2, 0))
                tip = start + (end - start) * ((along + half_chord) / length).clip(0, 1)
            after = np.minimum(before, np.maximum(tip + tool.point_slope * distance, self.bottom))
            all_heights[footprint.dexels[hit]] = after
            taken = before - after
            count = int(np.count_nonzero(taken > 1e-3))
        else:
            all_heights[footprint.dexels[hit]] = lowest
            taken, count = before - lowest, len(hit)
        area = self.cell**2
        return float(taken.sum()) * area, count * area, float(taken.max()), highest - min(start, end), engagement

    def _relative_to(self, segment: _Segment, dexels: Indices) -> tuple[Reals, Reals, Reals]:
        """Return how far each dexel lies along the segment, how far to its left, and its distance from it."""
        first, length = segment.first, abs(segment.last - segment.first)
        local = (self._positions.ravel()[dexels] - first) * (
            (segment.last - first).conjugate() / length if length else 1
        )
        along, aside = local.real.copy(), local.imag.copy()
        beyond = along - np.minimum(np.maximum(along, 0), length)
        return along, aside, np.sqrt(beyond * beyond + aside * aside)

    def _footprint(self, segment: _Segment) -> _Footprint:
        """Find the dexels that the tool passes over on a segment, and those round its front at the end."""
        first, last, heading, radius, is_continuation = segment
        cell = self.cell
        rows, columns = self.heights.shape
        i, j = (
            np.arange(max(int((min(a, b) - radius) / cell), 0), min(int((max(a, b) + radius) / cell) + 1, size))
            for a, b, size in ((first.real, last.real, rows), (first.imag, last.imag, columns))
        )
        in_box = (i[:, None] * columns + j).ravel()
        along, aside, distance = self._relative_to(segment, in_box)
        is_covered = distance < radius
        if is_continuation:
            is_covered &= along**2 + aside**2 >= 0.999 * radius**2
        probes = (last + (radius - cell / 2) * heading * _FRONT) / cell
        angles = ((probes.real >= 0) & (probes.imag >= 0) & (probes.real < rows) & (probes.imag < columns)).nonzero()[0]
        front = probes.real[angles].astype(int) * columns + probes.imag[angles].astype(int)
        is_cut = np.abs(self._positions.ravel()[front] - last) < radius
        return _Footprint(in_box[is_covered].astype(np.int32), front[is_cut], angles[is_cut])


def _engagement(is_standing: Flags, angles: Indices) -> float:
    """Return the angle in radians over which stock stands round the tool's front.

    It is taken at the end of a segment before that is cut, since the segment's own path lies behind the front.
    """
    standing = angles[is_standing]
    gaps = standing[1:] - standing[:-1]  # A short gap is only a probe whose dexel lay just beyond the tool.
    return float(gaps[gaps <= 3].sum() + 1.5) * math.pi / len(_FRONT) if len(standing) else 0.0
