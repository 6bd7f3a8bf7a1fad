"""The best offset of a sliding roller or knife edge."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from camcad.cams.kinematics import CamKinematics
from camcad.cams.mounts import SlidingPoint
from camcad.cams.sizing import Companions, Limits, smallest, worst_margin
from camcad.errors import JobError
from camcad.geometry.jet import Reals

_NO_SIZE = 1e6  # mm, where no cam keeps the limits


def best_offset(kinematics: CamKinematics, limits: Limits, base_radius: float | None, companions: Companions) -> float:
    """That of the smallest cam; or on a given base circle, the one that keeps furthest below the pressure angles.

    With the roller's centre at (d + s, e), the tangent of the pressure angle is |e + sense·s′| / (d + s).
    """
    radius, side, parts = kinematics.mount.depth, kinematics.mount.side, [*limits.steepest(kinematics).values()]
    if not parts and base_radius is None:
        raise JobError('offset = "auto" needs cam.max_pressure_angle, or a base_radius.')
    jets = [
        (segment.jet(np.linspace(segment.start, segment.end, 2001), 1).terms, limit)
        for cycle, limit in parts or [(kinematics.cycle, 1.0)]
        for segment in cycle.segments
    ]
    position, velocity = side * np.concatenate([terms for terms, _ in jets], axis=1)
    limit: Reals = np.repeat([limit for _, limit in jets], 2001)
    widest = float(np.abs(velocity).max())

    def abs_pressure_angle(offset: float) -> float:
        height = math.sqrt(((base_radius or 0) + radius) ** 2 - offset**2) + position
        return float((np.arctan2(np.abs(offset + kinematics.sense * velocity), height) / limit).max())

    def least_radius(offset: float) -> float:
        height = (np.abs(offset + kinematics.sense * velocity) / np.tan(limit) - position).max()
        return math.hypot(offset, max(height, 0)) - radius

    def placed(offset: float) -> CamKinematics:
        return replace(kinematics, mount=SlidingPoint(complex(1, offset), abs(radius), side))

    def true_radius(offset: float) -> float:
        size = smallest(placed(offset), limits, companions)
        return size.value if size else _NO_SIZE

    if base_radius is not None:
        return _least(abs_pressure_angle, min(widest, 0.99 * (base_radius + radius)), 1e-5)
    best = _least(least_radius, widest, 1e-5)
    if worst_margin(placed(best), limits, companions, max(least_radius(best), 0) + 0.002)[0] >= 0:
        return best
    return min(best, _least(true_radius, widest, 0.02), key=true_radius)  # another limit binds


def _least(function: Callable[[float], float], widest: float, precision: float) -> float:
    """Rounded to what a user would type."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(function, bounds=(-widest, widest), method="bounded", options={"xatol": precision})
    return round(float(found.x), 4) + 0.0
