"""Measures a milling program against the part's walls: what it cuts that it must not, and what it leaves."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.geometry.contour import Contour, offsets
from camcad.geometry.jet import Indices, Points, Reals
from camcad.geometry.primitives import Line
from camcad.geometry.search import maximum_along_curves
from camcad.machining.setup.tools import CHAMFER_MILL
from camcad.units import length_text
from camcad.verify.machining.milling.removal import Removal
from camcad.verify.machining.milling.tabs import StandingTabs
from camcad.verify.machining.milling.tool_path import ToolPath
from camcad.verify.machining.model import Gouge
from camcad.verify.measure import CurveSet, Measurement, curve_set, near
from camcad.verify.segments import Segments

_MAX_SAMPLES = 2000  # The most samples on one move; more would mean that it runs far beyond the part.
_SQUEEZE = 1e-5  # The mm taken off the cutter's radius, so that it passes through a slot that is as wide as itself.


def centre_limits(wall: Feature, radius: float) -> list[Contour]:
    """Return the loops on which a cutter's centre lies when it touches the wall."""
    return offsets(wall.contour, wall.outward_sign * (radius - _SQUEEZE))


def _reliefs(removal: Removal) -> CurveSet | None:
    """Return the lines on which the cutter's centre may go past the walls to relieve corners, or None if it may not.

    Each runs straight into an inside corner, until the cutter touches the corner's tip.
    """
    radius = removal.finish_radius
    if removal.settings.corners != "relief":
        return None
    legs = []
    for wall in removal.walls:
        tips = np.array([corner.point for corner in wall.contour.corners if corner.turn * wall.outward_sign < 0])
        if not len(tips):
            continue
        for loop in offsets(wall.contour, wall.outward_sign * radius):
            starts = loop.locator.nearest(tips).point
            ends = tips + radius * np.exp(1j * np.angle(starts - tips))
            pairs = zip(starts.tolist(), ends.tolist(), strict=True)
            legs += [Line(start, end) for start, end in pairs if start != end]
    return CurveSet(legs) if legs else None


def gouge(path: ToolPath, removal: Removal) -> Gouge:
    """Return the deepest cut into the part or its shank. A chamfer cutter may take its chamfer off the edges."""
    plate, tools, reliefs = removal.part, removal.settings.tools, _reliefs(removal)
    tool_rows = [(tool.radius, tool.point_slope, tool.chamfer if tool.kind is CHAMFER_MILL else 0.0) for tool in tools]
    radii, rises, chamfers = np.array(tool_rows)[path.tool].T
    features = plate.features
    heights = sorted({z for feature in features for z in (feature.bottom, feature.top)})
    # The part is divided into horizontal slices. Each is given by the Z of its top, and by the features that it has.
    slices = [
        (top - plate.top, [index for index, each in enumerate(features) if each.bottom <= bottom and top <= each.top])
        for bottom, top in pairwise(heights)
    ]

    def depth(index: Indices, fraction: Reals) -> Reals:
        """Return the least move, sideways or up, that would free the cutter from the part at each sample."""
        points, z = path.segments.at(index, fraction), path.height(index, fraction)
        nearest, depths = np.full((len(slices), len(points)), np.inf), np.full(len(points), -np.inf)
        for number, feature in enumerate(features):
            distance = feature.signed_distance(points)
            if feature.slope:  # An end mill meets a taper at its tip, and a chamfer cutter at the top.
                height = np.where(rises[index] > 0, feature.top, (z + plate.top).clip(feature.bottom, feature.top))
                distance = distance - feature.outward_sign * feature.slope * height
            is_slot = plate.slot and feature.layer == Layer.GROOVE  # A slot adds to the empty space round the outline.
            for row, (_, present) in zip(nearest, slices, strict=True):
                if number in present:
                    is_decisive = distance > row if is_slot else np.abs(distance) < np.abs(row)
                    np.copyto(row, distance, where=is_decisive)
        for distance, (top, _) in zip(nearest, slices, strict=True):
            cone_radius = np.where(rises[index] > 0, (top - z).clip(0) / np.maximum(rises[index], 1e-9), np.inf)
            sideways = np.minimum(radii[index], cone_radius) - chamfers[index] - distance
            depths = np.maximum(depths, np.minimum(sideways, top - z))
        if reliefs:
            into_shank = -z + removal.underside if plate.below else -np.inf
            allowed = np.maximum(reliefs.distance(points), into_shank)
            depths = np.where(radii[index] == removal.finish_radius, np.minimum(depths, allowed), depths)
        return depths

    # Between samples this close, a convex corner can hide no more than the slack, within which all peaks are refined.
    lengths, radius = path.segments.lengths, removal.settings.end_mills[-1].radius
    least_counts = np.where(lengths > 0, 8, 1)
    counts = np.ceil(np.maximum(4 * lengths / radii, least_counts).clip(1, _MAX_SAMPLES)).astype(int)
    index, fraction = path.segments.cut(counts)
    slack = max(radius / 64, float(((lengths / counts) ** 2 / radii).max()) / 4)
    peak = maximum_along_curves(depth, index, fraction, depth(index, fraction), slack)
    point = path.segments.at(np.array([peak.curve]), np.array([peak.share]))[0]
    return Gouge(peak.value, int(path.line[peak.curve]), bool(path.rapid[peak.curve]), near(point))


@lru_cache(maxsize=8)
def _passes(path: ToolPath, removal: Removal, z: float) -> list[tuple[Segments, float]]:
    """Return, for each tool, the steps in which it has its full width at this height, and its radius.

    The result is cached, since holes of one depth share it.
    """
    by_tool = [
        (path[path.tool == index].reaching(z - tool.point_length).segments, tool.radius)
        for index, tool in enumerate(removal.settings.tools)
    ]
    return [(segments, radius) for segments, radius in by_tool if len(segments)]


def left_on_wall(
    path: ToolPath, removal: Removal, wall: Feature, tabs: StandingTabs | None, result: Measurement
) -> float:
    """Return the most material that stays on a wall, and record it in `result`.

    It is measured at the wall's foot, or beside a tab at the tab's top. In a corner, what no cutter of this size can
    reach is not recorded as a deviation.
    """
    settings, floor = removal.settings, removal.foot(wall)
    tolerance = settings.tolerance
    tabs = tabs if wall.layer == Layer.OUTLINE else None
    drill = removal.drill_of(wall)
    if drill and removal.keeps_cone(wall):
        floor += drill.point_length
    lowest = _passes(path, removal, floor + tolerance)
    if not lowest:
        result.faults.append(f"it never reaches the floor of {wall.name}, at Z = {length_text(floor)}.")
        return -floor
    over_tabs = _passes(path, removal, tabs.top + tolerance) if tabs else lowest

    def left(points: Points) -> Reals:
        left: Reals = np.min([segments.distance(points) - radius for segments, radius in lowest], axis=0)
        if tabs:
            by_tab = tabs.is_near(points, settings.end_mills[0].radius)
            left[by_tab] = np.min(
                [segments.distance(points[by_tab]) - radius for segments, radius in over_tabs], axis=0
            )
        return left

    slot = removal.part.slot if wall.layer == Layer.GROOVE else None
    curves = curve_set(slot.lower + slot.upper if slot else wall.contour.pieces)
    most, point, values = curves.greatest(left)
    excess = most
    if most > tolerance:
        corner_radius = removal.corner_radius
        limits = centre_limits(wall, corner_radius)
        cap = math.inf if settings.corners == "accept" else tolerance / 2

        def avoidable(points: Points) -> Reals:
            to_centre = np.min([np.abs(loop.distance(points)) for loop in limits], axis=0) if limits else 0
            avoidable: Reals = left(points) - np.clip(to_centre - corner_radius, 0, cap)
            return avoidable

        excess, point, values = curves.greatest(avoidable)
    result.record(excess, f"on {wall.name} {near(point)}, where it leaves material")
    result.profile.append((curves.points, values.clip(0)))
    return max(most, 0.0)
