"""A barrel cam: where its roller stands, and its tracks."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

from camcad.bodies.feature import circle_of
from camcad.bodies.track import Track
from camcad.cams import faults
from camcad.cams.barrel import BarrelMount, track_of
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle, rate
from camcad.cams.sizing import Limits
from camcad.errors import DesignError, JobError
from camcad.figures import UnitSystem, degrees
from camcad.job.design.shaft import cut_profile
from camcad.job.schema.cam import CamTable
from camcad.job.schema.job import Job
from camcad.units import at_least, length_text

_FACED = 1.0  # mm from the blank's end down to an end face, unless the job places it
_WELL_ENGAGED = 0.9  # of the depth
_SIDES = {"groove": {1: "lower", -1: "upper"}, "rib": {-1: "lower", 1: "upper"}, "face": {1: ""}}  # from below


def barrel_mount(job: Job, table: CamTable, cycle: Cycle) -> BarrelMount:
    """Of any size, if that is yet to be found."""
    follower, radius = table.follower, table.follower.radius or 0.0
    diameter = table.outer_diameter if isinstance(table.outer_diameter, float) else 0.0
    if follower.pivot is None:
        low, high = cycle.travel
        fitting = job.thickness - _FACED + radius - high if table.track == "face" else (job.thickness - low - high) / 2
        rest = complex(float(follower.offset), fitting if table.start is None else table.start)
    else:
        rest = follower.pivot + _arm(table, follower.pivot, follower.arm or 0.0)
    return BarrelMount(
        diameter=diameter,
        reach_in=table.groove_depth or _tube_wall(job, diameter),
        radius=radius,
        clearance=table.groove_clearance / 2,
        rest=rest,
        pivot=follower.pivot,
        spacing=table.roller_spacing or 0.0,
    )


def _arm(table: CamTable, pivot: complex, length: float) -> complex:
    """With `start`, it points from the pivot towards the barrel."""
    if table.start is None:
        return cmath.rect(length, math.radians(table.follower.arm_angle or 0))
    if abs(rise := table.start - pivot.imag) >= length:
        raise DesignError("the follower's arm does not reach from its pivot to `start`. Move either, or lengthen it.")
    return complex(-math.copysign(math.sqrt(length**2 - rise**2), pivot.real), rise)


def _tube_wall(job: Job, diameter: float) -> float:
    assert job.bore
    bore = circle_of(cut_profile(job.bore, "bore", job.thickness, UnitSystem(job.units))[0])
    if bore is None:
        raise JobError("a tube's bore must be a plain circle. Remove its keyway, or give cam.groove_depth.")
    if 2 * bore.radius > diameter - 0.1:
        raise DesignError(f"the bore leaves no wall. Use an outer_diameter above {length_text(2 * bore.radius + 0.1)}.")
    return diameter / 2 - bore.radius


def tracks_of(table: CamTable, kinematics: CamKinematics, limits: Limits) -> tuple[Track, ...]:
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    if (engaged := engaged_length(kinematics)) < mount.reach_in / 2:
        raise DesignError(f"{_aside_text(kinematics, engaged)} {_centring(mount)}.")
    if (spare := kinematics.cycle.least(kinematics.dwell_radius, rounds=3).value) <= 0:
        larger = f"an outer_diameter above {at_least(mount.diameter - 2 * spare)}, less groove_depth,"
        larger = larger if table.groove_depth else f"a bore above {at_least(2 * (mount.floor - spare))}"
        raise DesignError(f"the floor is too small for the roller to go round. Use {larger} or a smaller roller.")
    faults.check_follower(kinematics, limits)
    half = mount.radius + mount.clearance
    for side in (1, -1):
        faults.check_jumps(kinematics, side * half, limits)
    for side, name in _SIDES[table.track].items():
        faults.check_flank(kinematics, side * half, limits, f"the {table.track}" + f"'s {name} flank" * bool(name))
    return tuple(track_of(kinematics, side) for side in _SIDES[table.track])


def _furthest_aside(kinematics: CamKinematics) -> float:
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    return kinematics.cycle.greatest(lambda stretch, angle: mount.aside(rate(0)(stretch, angle)), rounds=2).value


def engaged_length(kinematics: CamKinematics) -> float:
    """The least of the roller that lies within the barrel. Its end just clears the floor at y = 0."""
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    return math.sqrt(max((mount.diameter / 2) ** 2 - _furthest_aside(kinematics) ** 2, 0)) - mount.floor


def _aside_text(kinematics: CamKinematics, engaged: float) -> str:
    aside, left = length_text(_furthest_aside(kinematics)), length_text(max(engaged, 0), digits=2)
    return f"the roller stands up to {aside} beside the barrel's axis, where only {left} of its length is in the track."


def _centring(mount: BarrelMount) -> str:
    return "Use less offset" if mount.pivot is None else "Move the pivot so that the roller swings about y = 0"


def barrel_warnings(kinematics: CamKinematics, tracks: Sequence[Track], length: float) -> Iterator[str]:
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    if (engaged := engaged_length(kinematics)) < _WELL_ENGAGED * mount.reach_in:
        yield f"T{_aside_text(kinematics, engaged)[1:]} {_centring(mount)}."
    lands = [tracks[0].heights[0]] * (tracks[0].side > 0) + [length - tracks[-1].heights[1]] * (tracks[-1].side < 0)
    if 0 < min(lands, default=math.inf) < mount.reach_in / 10:
        wall = length_text(min(lands), digits=2)
        yield f"The track leaves a wall of only {wall} at an end of the barrel. Make it longer."


def barrel_placement(mount: BarrelMount, gauge: UnitSystem) -> dict[str, Any]:
    figures = {
        "outer_diameter": gauge(mount.diameter),
        "floor_diameter": gauge(2 * mount.floor),
        "start": gauge(mount.rest.imag),
    }
    if mount.pivot is not None:
        figures["arm_angle"] = degrees(cmath.phase(mount.rest - mount.pivot) % math.tau)
    return figures
