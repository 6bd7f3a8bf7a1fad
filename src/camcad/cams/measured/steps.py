"""Finds the steps in a cam's readings, which are drops, and fits a motion to the flanks between them."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from camcad.cams.measured.readings import PLACE, Readings
from camcad.cams.motions.cycle import SmoothSegment
from camcad.cams.motions.motion import Motion, motion_of
from camcad.errors import JobError
from camcad.geometry.jet import Indices, Jet, JetFunction, Reals

_SMALLEST_STEP = 0.02  # As a share of the stroke.
_LARGEST_DRIFT = 0.15  # A step from the last reading to the first, up to this share of the stroke, is drift.
_COARSE_TABLE = 10.5  # In degrees between two readings.
_BESIDE = np.array([3.0, 10.0])  # The flank's slope beside a step is taken between these distances, in degrees.
_APART = 1e-6  # Degrees, by which the tip and the foot of a step are kept apart.


class LiftStep(NamedTuple):
    """A sudden change between two readings. `face` holds the rows between them, which lie on the step's face."""

    before: int  # The row of the last reading before it, by cam angle.
    after: int
    height: float  # The later reading less the earlier.
    face: tuple[int, ...]


def _in_turn_order(readings: Readings) -> tuple[Indices, Reals]:
    """Return the rows in the order of their angles within one turn, and those angles.

    Of two rows at one angle, as at 0° and 360°, the one that continues the flank before them comes first.
    """
    angles = np.round(readings.degrees % 360, 5) % 360
    order, values = np.argsort(angles, kind="stable"), readings.values
    for at in np.flatnonzero(np.diff(angles[order]) == 0).tolist():
        previous, first, second, following = values[order[(at + np.arange(-1, 3)) % len(order)]]
        if abs(previous - second) + abs(first - following) < abs(previous - first) + abs(second - following):
            order[[at, at + 1]] = order[[at + 1, at]]
    return order, angles[order]


def find_steps(readings: Readings, *, may_drift: bool) -> list[LiftStep]:
    """Return the places where the readings jump far more steeply than the flank on either side, and stay there."""
    order, angles = _in_turn_order(readings)
    values, count, stroke = readings.values[order], len(order), float(np.ptp(readings.values))
    gaps, changes = np.diff(angles, append=angles[0] + 360), np.diff(values, append=values[0])

    def at(degrees: Reals | float) -> Reals:
        return np.asarray(np.interp(degrees, angles + np.arange(count) * 1e-12, values, period=360))

    near, far = _BESIDE
    slopes_before = (at(angles - near) - at(angles - far)) / (far - near)
    slopes_after = (at(angles + gaps + far) - at(angles + gaps + near)) / (far - near)
    usual_slope = 6 * np.maximum(np.abs(slopes_before), np.abs(slopes_after)) + math.radians(stroke) / 2
    noise = 4 * readings.step + 0.005 * stroke + 3 * float(np.quantile(np.abs(np.diff(changes, 2)), 0.5))
    is_steep = (np.abs(changes) > usual_slope * gaps + noise) & (gaps < _COARSE_TABLE)
    # In a coarser table a whole return could hide. It is a step only if the flank before it has not slowed down.
    is_unbraked = (slopes_before * np.sign(-changes) > stroke / 720) & (np.abs(changes) > 0.5 * stroke)
    is_steep |= is_unbraked & (np.abs(changes) > usual_slope * gaps) & (gaps < 3 * _COARSE_TABLE)
    steps = []
    for first in np.flatnonzero(is_steep & ~np.roll(is_steep, 1)).tolist():
        last = (first + int(np.roll(is_steep, -first).argmin())) % count  # The first reading after the step.
        height, reach = values[last] - values[first], max(near, 3.5 * float(np.median(gaps)))
        # A spike comes back within a few readings, and a step does not.
        lasting = at(angles[last] + reach) - at(angles[first] - reach)
        lasting -= reach * (slopes_before[first] + slopes_after[last - 1])
        is_at_seam = {int(order[first]), int(order[last])} <= {0, count - 1, *_extreme_rows(readings)}
        smallest = _LARGEST_DRIFT if is_at_seam and may_drift else _SMALLEST_STEP
        if abs(height) >= smallest * stroke and lasting / height > 0.6:
            face = order[np.arange(first + 1, first + (last - first) % count) % count]
            steps.append(LiftStep(int(order[first]), int(order[last]), float(height), tuple(face.tolist())))
    return steps


def _extreme_rows(readings: Readings) -> tuple[int, int]:
    return int(readings.degrees.argmin()), int(readings.degrees.argmax())


def with_clean_steps(readings: Readings, steps: list[LiftStep]) -> Readings:
    """Return the readings without those on the steps' faces. The foot of each step lies just after its tip."""
    degrees = readings.degrees % 360
    for step in steps:
        if abs((degrees[step.after] - degrees[step.before] + 180) % 360 - 180) < 1e-4:
            degrees[step.before] = (degrees[step.after] - 1e-4) % 360
    on_faces = [row for step in steps for row in step.face]
    return replace(readings, degrees=degrees).select(np.delete(np.arange(len(degrees)), on_faces))


def without_steps(readings: Readings, steps: list[LiftStep]) -> Readings:
    """Return the readings with each step closed, by adding a sawtooth. Noise and spikes can be looked for in them."""
    values = readings.values.copy()
    for step in steps:
        turns_since_foot = (readings.degrees - readings.degrees[step.after]) % 360 / 360
        values += step.height * turns_since_foot
    return replace(readings, values=values)


def stepped_motion(readings: Readings, tips: list[float], tolerance: float) -> Motion:
    """Fit a smoothing spline to each flank, with a drop after each of the `tips`, which are angles in degrees.

    From a tip to the next reading the follower rests at that reading's level, so the cam is nowhere larger or smaller
    than it was measured.
    """
    segments, ordered = [], sorted(tip % 360 for tip in tips)
    for tip, next_tip in zip(ordered, [*ordered[1:], ordered[0] + 360], strict=True):
        since_tip = (readings.degrees - tip - _APART) % 360 + _APART
        is_on_flank = since_tip <= next_tip - tip + 1.5 * _APART
        angles, group = np.unique(np.radians(tip + since_tip[is_on_flank]).round(10), return_inverse=True)
        if len(angles) < 2:
            raise JobError(f"{PLACE}: it has too few readings after the step at {tip:.4g}°. Add rows there.")
        values = np.bincount(group, readings.values[is_on_flank]) / np.bincount(group)
        start, end = math.radians(tip + _APART / 2), math.radians(next_tip + _APART / 2)
        flank = _smoothing_spline(angles, values, tolerance, start, end)
        if angles[0] - start > 1e-4:
            floor = SmoothSegment.dwell(float(flank.jet(angles[:1], 0)[0][0]), start, float(angles[0]), PLACE)
            segments += [replace(floor, drop=PLACE), replace(flank, start=float(angles[0]))]
        else:
            segments.append(replace(flank, drop=PLACE))
    return motion_of(_within_one_turn(segments))


def _smoothing_spline(angles: Reals, values: Reals, tolerance: float, start: float, end: float) -> SmoothSegment:
    """Return the smoothest of FITPACK's quintic smoothing splines that passes within the tolerance of every value."""
    from scipy.interpolate import BSpline, splrep

    budget = len(values) * tolerance**2 / 3  # The sum of squares that errors spread evenly over ±tolerance would have.
    for share in (1, 0.5, 0.25, 0.1, 0.03, 0.01, 0):
        with warnings.catch_warnings(action="ignore"):  # FITPACK warns if it misses the budget, which is checked here.
            spline = BSpline(*splrep(angles, values, k=min(5, len(values) - 1), s=share * budget))
        if np.abs(spline(angles) - values).max() <= tolerance:
            break

    def function(angle: Reals, order: int) -> Jet:
        return Jet.of([spline(angle, derivative) for derivative in range(order + 1)])

    return SmoothSegment(function, 0.0, start, end, PLACE, None, tuple(np.unique(spline.t).tolist()))


def _within_one_turn(segments: list[SmoothSegment]) -> list[SmoothSegment]:
    """Take segments that cover a turn from any angle, and return them from 0 to 2π."""

    def one_turn_earlier(function: JetFunction) -> JetFunction:
        return lambda angle, order: function(angle + math.tau, order)

    early, late = [], []
    for segment in segments:
        is_split = segment.start < math.tau - 1e-5 and segment.end > math.tau + 1e-5
        for part in (
            [segment.part(segment.start, math.tau), segment.part(math.tau, segment.end)] if is_split else [segment]
        ):
            if part.middle[0] < math.tau:
                late.append(part)
            else:
                knots = tuple(knot - math.tau for knot in part.knots)
                function, start, end = one_turn_earlier(part.function), part.start - math.tau, part.end - math.tau
                early.append(replace(part, function=function, start=start, end=end, knots=knots))
    ordered = [*early, *late]
    ordered[0] = replace(ordered[0], start=0.0)
    ordered[-1] = replace(ordered[-1], end=math.tau)
    return ordered
