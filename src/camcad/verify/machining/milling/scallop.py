"""Measures the steps that a flat end mill leaves on a taper."""

import math

import numpy as np

from camcad.bodies.feature import Feature
from camcad.machining.setup.tools import END_MILL
from camcad.units import angle_text, length_text
from camcad.verify.machining.milling.removal import Removal
from camcad.verify.machining.milling.tool_path import ToolPath
from camcad.verify.measure import Measurement

_RAYS = 360


def scallop(path: ToolPath, removal: Removal, wall: Feature, result: Measurement) -> float:
    """Return the height of the tallest step on a tapered wall, along its normal. Too tall a step is a fault.

    The wall is examined on rays from the axis. Each time that the cutter crosses a ray, it clears the wall there from
    its tip upwards.
    """
    tools = removal.settings.tools
    path = path[np.array([tool.kind is END_MILL for tool in tools])[path.tool]]
    radii = np.array([tool.radius for tool in tools])[path.tool]
    index, fraction = path.segments.cut(np.ceil(2 * path.segments.lengths / radii).clip(1, 2000).astype(int))
    points, starts = path.segments.at(index, fraction), np.flatnonzero(fraction < 1)
    # `first` and `last` are the directions of each chord's ends, counted in rays. The odd offset keeps the rays away
    # from the places where passes are likely to end.
    first = np.angle(points[starts]) * _RAYS / math.tau + 1 / math.e
    last = first + np.angle(points[starts + 1] * points[starts].conj()) * _RAYS / math.tau
    low = np.ceil(np.minimum(first, last)).astype(int)
    counts = np.ceil(np.maximum(first, last)).astype(int) - low
    # From here on, the arrays have one entry for each crossing of a chord and a ray.
    chord = np.repeat(np.arange(len(starts)), counts)
    ray = low[chord] + np.arange(len(chord)) - (np.cumsum(counts) - counts)[chord]
    at = starts[chord]
    step = index[at]
    fraction = fraction[at] + (ray - first[chord]) / (last - first)[chord] * (fraction[at + 1] - fraction[at])
    height = (path.height(step, fraction) - removal.underside).clip(0, wall.top)
    clearance = wall.signed_distance(path.segments.at(step, fraction)) - radii[step]
    tallest, worst = 0.0, 0
    for number in range(_RAYS):
        crossings = np.flatnonzero(ray % _RAYS == number)
        crossings = crossings[np.argsort(height[crossings])]
        tops = np.append(height[crossings][1:], wall.top)[: len(crossings)]
        left = (np.minimum.accumulate(clearance[crossings]) - wall.slope * tops)[tops > height[crossings] + 1e-6]
        along_normal = float(left.max(initial=0)) / math.hypot(1, wall.slope)
        tallest, worst = max((tallest, worst), (along_normal, number))
    if tallest > removal.settings.scallop:
        result.faults.append(
            f"it leaves steps {length_text(tallest)} high on the taper near {angle_text(worst * math.tau / _RAYS)}; "
            f"the job's scallop is {length_text(removal.settings.scallop)}."
        )
    return tallest
