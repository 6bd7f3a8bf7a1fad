"""Finds the load on the cutters: width × depth × feed of the cut, as a multiple of what the job asks for."""

from typing import NamedTuple

import numpy as np

from camcad.geometry.jet import Reals
from camcad.machining.setup.milling import MillSettings
from camcad.machining.setup.tools import CHAMFER_MILL, END_MILL
from camcad.verify.machining.milling.height_map import CutSegments
from camcad.verify.machining.milling.tool_path import ToolPath

_NOISE = 0.025  # The standard deviation that sampling by dexels may add to the load.


class Loads(NamedTuple):
    """The loads of a program, and two measures of its efficiency."""

    by_segment: Reals
    air_share: float  # The fraction of the time at feed in which nothing is cut.
    least_minutes: float  # The time that it would take if every tool always had a load of 1.


def loads_of(cuts: CutSegments, path: ToolPath, settings: MillSettings, cell: float) -> Loads:
    """Return the load in each segment, for a height map whose cells are `cell` mm wide.

    Each load is the mean over one cutter radius of the path, or over more where a thin, deep cut meets too few dexels.
    """
    tools, tool_index = settings.tools, path.tool[cuts.step]
    feeding = ~path.rapid[cuts.step]
    rate = np.array([tool.removal_rate for tool in tools])[tool_index]
    radius = np.array([tool.radius for tool in tools])[tool_index]
    is_judged = np.array([tool.kind is END_MILL for tool in tools])[tool_index] & feeding
    # The minutes that each segment's volume would take at the job's removal rate.
    needed = cuts.volume / rate * np.array([tool.kind is not CHAMFER_MILL for tool in tools])[tool_index] * feeding
    # Along a path of length L, the count of dexels in a cut is uncertain by the square root of L / (3 cells).
    speed = cuts.length / np.maximum(cuts.minutes, 1e-12)
    window = np.maximum(radius, cell**3 / 3 * (cuts.depth * speed / (_NOISE * rate)) ** 2).clip(None, 20 * radius)
    along = _running_total(cuts.length * is_judged)
    middle = (along[1:] + along[:-1]) / 2

    def sum_in_window(values: Reals) -> Reals:
        total = _running_total(values * is_judged)
        return np.asarray(np.interp(middle + window / 2, along, total) - np.interp(middle - window / 2, along, total))

    mean_loads = sum_in_window(needed) / np.maximum(sum_in_window(cuts.minutes), 1e-12)
    loads = np.where(is_judged & (cuts.volume > 0), mean_loads, 0.0)

    at_feed = float(cuts.minutes[feeding].sum())
    distance, volume = _running_total(cuts.length), _running_total(cuts.volume)
    margin = (4 * cell - cuts.length).clip(0)  # A very short segment may meet no dexel, so its neighbours count too.
    is_idle = np.interp(distance[1:] + margin, distance, volume) == np.interp(distance[:-1] - margin, distance, volume)
    in_air = float(cuts.minutes[feeding & is_idle].sum())
    return Loads(loads, in_air / at_feed if at_feed else 0.0, float(needed.sum()))


def _running_total(values: Reals) -> Reals:
    """Return the sum before each value, and then the sum of all."""
    return np.append(0, np.cumsum(values))
