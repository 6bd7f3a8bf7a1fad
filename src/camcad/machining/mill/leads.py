"""Arcs that lead onto a wall and off it, from a place that is cleared."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from camcad.geometry.contour import GAP
from camcad.machining.mill.cutter import Cutter
from camcad.machining.mill.distance_field import DistanceField
from camcad.machining.mill.passes import Pass, heading, tangent_arc
from camcad.machining.mill.targets import Target

_RADII = np.array([1.5, 0.75, 0.4, 0.2, 0.1, 0.05])  # The radii to try, as multiples of the cutter's radius.
_SWEEPS = math.pi / 2 * np.linspace(0, 1, 81)[1:] ** 1.5  # The angles to try with each radius.
_TOUCH = 0.01  # A cutter that stands no more than this many mm in the stock only touches it.
_RAPID_MARGIN = 0.1  # In mm. The least gap to the stock at which the cutter may go down at rapid speed.
_SHORTEST = 0.1  # A lead is at least this many mm long.


class Lead(NamedTuple):
    """A lead-in or a lead-out, and how the cutter stands at the end of it that is away from the wall."""

    path: Pass  # Empty where no lead fits.
    is_clear: bool  # The cutter is clear of the stock there.
    has_margin: bool = False  # Whether the cutter is clear by enough to go down at rapid speed.


def find_lead(
    cutter: Cutter, target: Target, path: Pass, stocks: Sequence[DistanceField], *, at_end: bool, is_short: bool = False
) -> Lead:
    """Find the tangent arc that leads onto the start of a path, or with `at_end` off its end.

    It is the arc of the largest radius that gets the cutter clear of the `stocks`, or with `is_short` the shortest one.
    In a slot it goes just to the slot's middle. The arrays have a row for each radius, and a column for each sweep.
    """
    radius, side = cutter.tool.radius, cutter.settings.side
    if at_end:
        sense, point, tangent = 1, path[-1].last, heading(path[-1], 1)
    else:
        sense, point, tangent = -1, path[0].first, heading(path[0], 0)
    radii = radius * _RADII[:, None]
    points = point + 1j * side * tangent * radii * (1 - np.exp(1j * side * sense * _SWEEPS))
    from_walls = np.min([wall.signed_distance(np.append(points, point)) for wall in target.walls], axis=0)
    intrusion = np.max([stock.intrusion(points) for stock in stocks], axis=0)
    on_path = max(float(stock.intrusion(np.array(point))) for stock in stocks)
    # A lead goes no nearer to a wall than the path itself, and no further into the stock.
    is_safe = from_walls[:-1].reshape(points.shape) >= min(radius, from_walls[-1]) - GAP
    is_safe &= intrusion <= max(on_path, 0) + _TOUCH
    is_safe &= np.abs(points) >= target.keep_out
    usable = np.logical_and.accumulate(is_safe, axis=1) & (radii * _SWEEPS >= _SHORTEST)
    if not usable.any():
        return Lead([], on_path <= _TOUCH)
    least = float(intrusion[usable].min())
    enough = -2 * _RAPID_MARGIN if least < -2 * _RAPID_MARGIN and not is_short else max(least, 0) + _TOUCH / 2
    margin = _RAPID_MARGIN
    if stock := cutter.settings.finishing_stock:  # A hardened part may be warped or set up off centre by its stock.
        margin += stock
        if not is_short:
            enough = max(least + _TOUCH / 2, -2 * margin)
    is_enough = usable & (intrusion <= enough)
    lengths = np.where(is_enough, radii * _SWEEPS, np.inf)
    row = int(lengths.min(axis=1).argmin()) if is_short else int(is_enough.any(axis=1).argmax())
    column = int(lengths[row].argmin())
    arc = tangent_arc(point, sense * tangent, float(radii[row, 0]), side * sense * float(_SWEEPS[column]))
    depth = intrusion[row, column]
    return Lead([arc if at_end else arc.reversed()], bool(depth <= 2 * _TOUCH), bool(depth < -margin))
