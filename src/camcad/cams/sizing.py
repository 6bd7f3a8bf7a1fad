"""Finds the smallest cam that meets its limits, and that holds its bore, its boss and its holes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camcad.bodies.clearances import LEAST_LAND
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.errors import DesignError, JobError
from camcad.keys.fields import LARGEST
from camcad.units import length_text

_PRECISION = 0.001  # In mm, to which a size is found.
_UNDERCUT_MARGIN = 1e-4  # The mm of radius of curvature, so that a cam sized by its undercut is not undercut.
HOLDING_WALL = 1.0  # The mm of wall that a cam is given round a feature which sets its size.
_JAMMING_ANGLE = math.radians(89.9)


@dataclass(frozen=True)
class Limits:
    """The limits that a cam's geometry must keep, in radians and millimetres, with facts for wording remedies."""

    pressure_angles: tuple[float | None, ...] = (None, None)  # On the rise, and on the return.
    min_curvature_radius: float | None = None
    # The roller's radius plus half the running clearance. With it, `min_curvature_radius` holds for both flanks.
    groove_half_width: float | None = None
    step_radius: float | None = None  # The radius of the fillet at the foot of a drop.
    conjugate_clearance: float = 0.0  # The amount by which a conjugate cam is made smaller than its true envelope.
    clearance: float = 0.0  # That amount for this cam itself.
    # For the remedies in messages: the key that sets this cam's size, if one does, and what else the job could change.
    size_key: str = "base_radius"
    has_spans: bool = True
    may_trim: bool = True

    def of_conjugate(self) -> "Limits":
        """Return the limits of the second cam of a pair."""
        return replace(self, size_key="conjugate_base_radius", clearance=self.conjugate_clearance)

    def flank_depths(self, kinematics: CamKinematics) -> tuple[float, ...]:
        """Return how far each working flank lies inside the pitch curve. An outer flank's depth is negative."""
        if self.groove_half_width is None:
            return (kinematics.mount.depth + self.clearance,)
        return self.groove_half_width, -self.groove_half_width

    def pressure_angle_limits(self, kinematics: CamKinematics) -> dict[str, tuple[Cycle, float]]:
        """Map the key of each given limit on the pressure angle to the part of the cycle it holds on, and the limit."""
        rise, back = self.pressure_angles
        if rise == back:
            return {"max_pressure_angle": (kinematics.cycle, rise)} if rise else {}
        outward = kinematics.mount.outward
        candidates = [
            ("max_pressure_angle.rise", kinematics.cycle.strokes[outward], rise),
            ("max_pressure_angle.return", kinematics.cycle.strokes[-outward], back),
        ]
        return {key: (stroke, limit) for key, stroke, limit in candidates if limit and stroke.segments}

    def least_radius(self, kinematics: CamKinematics, rounds: int) -> float:
        """Return the least convex radius of the working flanks. The search refines it `rounds` times."""
        radii = (partial(kinematics.flank_radius, depth=depth) for depth in self.flank_depths(kinematics))
        return min(kinematics.cycle.least(radius, rounds=rounds).value for radius in radii)

    def margins(self, kinematics: CamKinematics, rounds: int) -> dict[str, float]:
        """Return how far the cam is inside each limit, by the limit's name, in mm or degrees. Negative is outside.

        Three limits hold even if none is given: the cam must not be undercut, jam its follower, or let it reach the
        axis.
        """
        cycle, radius = kinematics.cycle, self.least_radius(kinematics, rounds)
        margins = {}
        if self.min_curvature_radius:
            margins["min_curvature_radius"] = radius - self.min_curvature_radius
        else:
            margins["undercut"] = radius - _UNDERCUT_MARGIN
        angle_limits = self.pressure_angle_limits(kinematics)
        if "max_pressure_angle" not in angle_limits:
            angle_limits["jamming"] = (cycle, _JAMMING_ANGLE)
        for key, (part, limit) in angle_limits.items():
            margins[key] = math.degrees(limit - part.greatest(kinematics.abs_pressure_angle, rounds=rounds).value)
        margins["axis"] = float(kinematics.mount.dwell_radius(np.array(cycle.position_range)).min()) - 10 * _PRECISION
        return margins


class Size(NamedTuple):
    """A size that was found, in mm: the base radius of a disc or a ring, or the outer diameter of a barrel."""

    value: float
    binding: str  # The limit that a smaller cam would break.
    is_set_by_feature: bool = False  # `binding` then names a feature that a smaller cam would not hold.
    is_set_by_load: bool = False  # `binding` then names a check of strength that a smaller cam would fail.


class FeatureWall(NamedTuple):
    """The thinnest wall between a cam's flank and what it must hold, such as its "bore". It may be negative."""

    wall: float
    feature: str


WallFinder = Callable[[CamKinematics], FeatureWall]
"""A function that finds the thinnest wall round the features of a cam of some size."""
Demand = Callable[[CamKinematics], tuple[float, str]]
"""A function that gives the margin that a cam of some size has in a check of its strength, and that check's name."""

Companions = Callable[[CamKinematics], list[CamKinematics]]
"""A function that gives the other cams whose size follows from this one's, and which must meet the limits too."""


def worst_margin(
    kinematics: CamKinematics, limits: Limits, companions: Companions, size: float, rounds: int = 2
) -> tuple[float, str]:
    """Return the least margin that the cam or a companion has at this `size`, and the name of that limit."""
    sized = kinematics.resized(size)
    try:
        cams = [(sized, limits), *((cam, limits.of_conjugate()) for cam in companions(sized))]
    except DesignError:
        return -math.inf, "conjugate"
    return min((margin, name) for cam, own in cams for name, margin in own.margins(cam, rounds).items())


def smallest_size(
    kinematics: CamKinematics, limits: Limits, companions: Companions = lambda kinematics: []
) -> Size | None:
    """Return the smallest size that meets the limits, to 0.001 mm, or None if there is none.

    A pivoted follower works only in a window of radii, so the whole range is scanned before it is bisected.
    """
    if kinematics.cycle.greatest(kinematics.face_speed_ratio).value >= 1:
        return None

    margin_at = partial(worst_margin, kinematics, limits, companions)
    low, high = kinematics.mount.size_range
    if high <= low:
        return None
    # An unbounded range is scanned in steps that about double, and a bounded one evenly, without its ends.
    scan = low + np.geomspace(_PRECISION, 1e5, 28) if high == math.inf else np.linspace(low, high, 50)[1:-1]
    for _ in range(4):
        margins = []
        for radius in scan:
            margins.append(margin_at(radius, rounds=0)[0])  # A quick estimate, which is refined only if it passes.
            if margins[-1] >= 0 and margin_at(radius)[0] >= 0:
                return _bisect_size(margin_at, max(scan[scan < radius], default=low), radius)
        best = int(np.argmax(margins))  # A narrow window may hide beside the best sample.
        scan = np.linspace(scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)], 17)
    return None


def _bisect_size(margin_at: Callable[[float], tuple[float, str]], low: float, high: float) -> Size:
    """Bisect between a size `low` that fails and a size `high` that passes. `margin_at` is like `worst_margin`."""
    binding = "axis"
    while high - low > _PRECISION / 2:
        middle = (low + high) / 2
        margin, name = margin_at(middle)
        if margin >= 0:
            high = middle
        else:
            low, binding = middle, name
    return Size(float(high), binding)


def rounded_size(kinematics: CamKinematics, limits: Limits, least: float) -> float:
    """Return the `least` size in whole micrometres: rounded down if that still meets the limits, or else up.

    A size that a drawing dimensions needs this.
    """
    micrometres = math.floor(1000 * least)
    margin, _ = worst_margin(kinematics, limits, lambda _: [], micrometres / 1000)
    if margin < 0:
        micrometres += 1
    return micrometres / 1000


def _grow_for_features(kinematics: CamKinematics, size: Size, find_wall: WallFinder) -> Size:
    """Return the size as it is, if it holds the cam's features; or else the least that leaves them a wall."""

    def spare_wall(value: float) -> tuple[float, str]:
        try:
            thinnest = find_wall(kinematics.resized(value))
        except DesignError:
            return -math.inf, ""
        return thinnest.wall - HOLDING_WALL, thinnest.feature

    if spare_wall(size.value)[0] + HOLDING_WALL > LEAST_LAND:
        return size
    # Double the step until the cam is large enough, and then bisect.
    low, step, largest = size.value, 1.0, min(kinematics.mount.size_range[1] - _PRECISION, 1e5)
    while low < largest:
        high = min(low + step, largest)
        margin, feature = spare_wall(high)
        if margin >= 0:
            return Size(_bisect_size(spare_wall, low, high).value, feature, is_set_by_feature=True)
        low, step = high, 2 * step
    return size


def _grow_for_loads(
    kinematics: CamKinematics, limits: Limits, companions: Companions, size: Size, demands: Sequence[Demand]
) -> Size:
    """Return the size as it is, if it meets the `demands`; or else the least above it that also keeps the limits."""

    def margin_at(value: float) -> tuple[float, str]:
        geometric = worst_margin(kinematics, limits, companions, value)
        return geometric if geometric[0] < 0 else min(demand(kinematics.resized(value)) for demand in demands)

    margin, name = min(demand(kinematics.resized(size.value)) for demand in demands)
    if margin >= 0:
        return size
    largest = min(kinematics.mount.size_range[1] - _PRECISION, LARGEST)
    scan = size.value + np.append(0, np.geomspace(0.5, max(largest - size.value, 0.5), 32))
    for low, high in pairwise(scan.tolist()):
        if margin_at(high)[0] >= 0:
            found = _bisect_size(margin_at, low, high)
            return Size(found.value, name if found.binding == "axis" else found.binding, is_set_by_load=True)
    raise DesignError(
        f"no {limits.size_key.replace('_', ' ')} passes the check of the {name}. "
        "Use a wider cam, a larger roller, a stronger material or less load."
    )


def auto_size(
    kinematics: CamKinematics,
    limits: Limits,
    companions: Companions = lambda kinematics: [],
    find_wall: WallFinder | None = None,
    demands: Sequence[Demand] = (),
) -> Size:
    """Find the smallest size that meets the limits, holds the features and bears the loads.

    Raise where there is no useful answer.
    """
    size, size_name = smallest_size(kinematics, limits, companions), limits.size_key.replace("_", " ")
    if size is None:
        raise DesignError(
            f"no {size_name} meets max_pressure_angle and min_curvature_radius with this follower. "
            "Relax a limit, lengthen the spans, or change the follower's pivot, arm or offset."
        )
    if find_wall:
        size = _grow_for_features(kinematics, size, find_wall)
    if demands:
        size = _grow_for_loads(kinematics, limits, companions, size, demands)
    if size.binding == "axis":
        given = {"max_pressure_angle": all(limits.pressure_angles), "min_curvature_radius": limits.min_curvature_radius}
        missing = [name for name, value in given.items() if not value]
        article = "an" if size_name.startswith("o") else "a"
        raise DesignError(
            "the limits do not bound the cam's size: "
            f"it could shrink to {article} {size_name} of {length_text(size.value)}. "
            f"Give {' or '.join(missing) or 'tighter limits'}, or {limits.size_key} as a number."
        )
    return size


def size_for_key(
    kinematics: CamKinematics,
    limits: Limits,
    companions: Companions,
    find_wall: WallFinder | None,
    demands: Sequence[Demand],
) -> Size:
    """Find the size that "auto" stands for. A cam that is merely short of jamming is of no use."""
    size = auto_size(kinematics, limits, companions, find_wall, demands)
    if size.binding == "jamming":
        raise JobError(f'{limits.size_key} = "auto" needs cam.max_pressure_angle for this follower, such as 30.')
    return size
