"""The globoidal cam: an hourglass whose ribs drive a turret of radial rollers, to index it or to swing it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from camcad.bodies.rims import ThroatRim
from camcad.bodies.turret import Turret
from camcad.cams.keys.motion import MotionKey
from camcad.deliver.datasheet import Row
from camcad.designs.arguments import checked
from camcad.errors import DesignError, JobError
from camcad.figures import DEGREES, LENGTH
from camcad.indexers.keys import (
    GloboidalIndexKeys,
    GloboidalPartKeys,
    IndexKeys,
    LawTable,
    OscillatingKeys,
    Period,
    Stops,
    ThroatKeys,
)
from camcad.indexers.motion import TurretMotion
from camcad.indexers.spatial import OVERRUN, SpatialCam
from camcad.keys.reading import Reader
from camcad.programs.poses import PoseRoute
from camcad.programs.routes import Route
from camcad.units import Units, at_least, at_most

_FLOOR_CLEARANCE = 1.5  # In mm, between the floor and the rim of a roller's end.
_WIDEST = 0.87  # The greatest half length of the cam, as a share of its throat. The rim then spans about 120°.


class _Arguments(GloboidalPartKeys, ThroatKeys):
    """The arguments that a GloboidalCam takes whether it indexes or swings."""


class GloboidalCam(SpatialCam):
    """A globoidal cam about the z axis, from z = 0 to `thickness`. Lengths are mm, and angles degrees.

    The turret's axis is parallel to y, on +x at half the thickness. Its rollers point away from that axis. Milling
    such a cam takes two rotary axes, so it gets no program, but a table of the cutter's poses.

    - `stops`, `index_period`, `law`: for a cam that indexes, as for `ParallelIndexer`.
    - `motion`: for a cam that swings its turret to and fro, a `Motion` in degrees in their place.
    - `centre_distance`: that between the two axes.
    - `turret`: a mapping with the `pitch_radius`, which reaches to the middle of a roller. It also has the number of
      `rollers`; or, for a motion, their `angles` from the line of centres at position 0.
    - `roller`: a mapping with its `radius` and `length`; and if wanted its `rating`, `static_rating` and `material`.
    - `hand`: "left", with which the rollers move towards +z; or "right".
    - `throat`: the radius of the hollow rim. By default it is that at which the rollers start.
    - `groove_depth`: that from the rim to the floor. By default the floor clears the rollers by 1.5 mm.
    - `clearance`, `max_pressure_angle`, `rpm`, `inertia`, `friction`, `max_output_torque`, `max_input_torque`,
      `max_drive_power`: as for `ParallelIndexer`.
    - `thickness`: the cam's length. Without it, the cam is made long enough to hold the turret.
    - `bore`, `holes`, `boss`, `shank`, `tolerance`, `construction`, `csv`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> turret, roller = {"rollers": 8, "pitch_radius": 84}, {"radius": 22, "length": 24}
    >>> cam = camcad.GloboidalCam(
    ...     stops=8, index_period=120, centre_distance=180, turret=turret, roller=roller, thickness=90
    ... )
    >>> round(cam.results.indexer.max_pressure_angle, 2), round(cam.results.indexer.grooves.min_rib_width, 2)
    (37.02, 7.79)
    """

    _title = "Globoidal cam"
    _key_table = _Arguments
    _larger = "a larger centre_distance"
    _hold_remedy = (
        "Use a greater thickness or more rollers for the hold, or a longer move or a larger centre_distance for the "
        "angle"
    )

    @checked
    def __init__(
        self,
        motion: MotionKey | None = None,
        *,
        stops: Stops | None = None,
        index_period: Period | None = None,
        law: LawTable | None = None,
        **keys: Any,
    ) -> None:
        """Read the keys as those of an index or of a motion, whose rules differ."""
        index = {name: value for name, value in self._arguments.items() if name in IndexKeys.model_fields}
        if bool(motion) == bool(index):
            raise JobError("GloboidalCam needs either a `motion`, or `stops` and `index_period`. Give one of the two.")
        own = {name: value for name, value in keys.items() if name in ThroatKeys.model_fields}
        self._own: ThroatKeys
        if motion:
            self._own = Reader("GloboidalCam").table(OscillatingKeys, own | {"motion": motion})
            turret_motion = TurretMotion.of_swing(motion, self._own.rpm)
        else:
            self._own = Reader("GloboidalCam").table(GloboidalIndexKeys, own | index)
            turret_motion = TurretMotion.of_index(self._own.as_kind(IndexKeys))
        super().__init__(turret_motion, self._own, keys)

    @property
    def _reach(self) -> tuple[float, float]:
        middle, half = self._own.turret.pitch_radius, self._own.roller.length / 2
        return middle - half, middle + half

    @property
    def _throat(self) -> float:
        """The rim's radius. It is refused unless the rollers stand out of it, and are narrow beside it."""
        (root, tip), throat = self._reach, self._own.throat or self._reach[0]
        if root < 1.3 * self._half_width:
            least = at_least(1.3 * self._half_width + self._own.roller.length / 2)
            raise DesignError(f"the rollers start too near the turret's axis. Use a pitch_radius of at least {least}.")
        if not root - 1e-9 <= throat < tip:
            raise DesignError(
                f"the throat must lie along the rollers. Use one from {at_least(root)} to below {at_most(tip)}."
            )
        return throat

    @cached_property
    def _main_starts(self) -> tuple[float, ...]:
        """The rollers' angles; but of a swinging turret's rollers in equal steps, only those of the middle two."""
        turret = self._own.turret
        if turret.angles:
            return tuple(sorted(map(math.radians, turret.angles)))
        pitch = math.tau / (turret.rollers or 1)
        if self._motion.index:
            return tuple((index - 0.5) * pitch for index in range(turret.rollers or 0))
        middle = math.radians(sum(self._motion.cycle.position_range) / 2)
        return (-middle - pitch / 2, -middle + pitch / 2)

    @cached_property
    def _starts(self) -> tuple[float, ...]:
        """The rollers' angles. Of rollers in equal steps, a swinging turret has all those that come onto the cam."""
        count = self._own.turret.rollers
        if self._motion.index or not count:
            return self._main_starts
        low = math.radians(self._motion.cycle.position_range[0])
        pitch, (lower, upper) = math.tau / count, self._main_starts
        reach = math.asin(min(self._thickness / 2 / self._throat, 1)) + math.asin(self._half_width / self._throat)
        further = max(math.floor((reach - upper - low) / pitch), 0)  # As many come onto the other end.
        return tuple(lower + index * pitch for index in range(-further, further + 2))

    def _farthest_angle(self, starts: tuple[float, ...]) -> float:
        """Return the greatest angle from the line of centres that these rollers swing to, in radians."""
        low, high = map(math.radians, self._motion.cycle.position_range)
        return max(abs(starts[0] + low), abs(starts[-1] + high))

    @property
    def _usual_length(self) -> float:
        """A length that holds an indexer's two dwelling rollers well, or all of a swinging turret's grooves."""
        if self._motion.index:
            half = self._own.turret.pitch_radius * math.sin(1.45 * math.pi / len(self._starts))
        else:
            half = (
                self._reach[1] * math.sin(min(self._farthest_angle(self._main_starts), math.pi / 2))
                + 2 * self._half_width
            )
        return min(math.ceil(2 * half), math.floor(2 * _WIDEST * self._throat))

    @cached_property
    def _rim(self) -> ThroatRim:
        """The rim, whose floor must clear the rollers and leave a core round the cam's axis."""
        own, throat = self._own, self._throat
        reached = math.hypot(self._reach[1], own.roller.radius) - throat
        depth = own.groove_depth or reached + _FLOOR_CLEARANCE
        if depth < reached:
            raise DesignError(f"the rollers strike the floor. Use a groove_depth of at least {at_least(reached)}.")
        if own.centre_distance < throat + depth + 1.2 * self._half_width:
            least = at_least(throat + depth + 2 * self._half_width)
            raise DesignError(f"the grooves leave too small a core. Use a centre_distance of {least} or more.")
        if self._thickness > 2 * _WIDEST * throat:
            most = at_most(2 * _WIDEST * throat)
            raise DesignError(f"the cam would wrap too far round the turret. Use a thickness of at most {most}.")
        farthest = math.degrees(self._farthest_angle(self._starts))
        if not self._motion.index and farthest > 80:
            remedy = "turret.angles that lie closer and evenly about that line at half stroke"
            if own.turret.rollers:
                remedy = "turret.angles in place of turret.rollers, for a lever with only two rollers"
            raise DesignError(
                f"a roller that comes onto the cam swings {farthest:.4g}° from the line of centres, and the limit is "
                f"80°. Use {remedy}, or a shorter stroke."
            )
        return ThroatRim(length=self._thickness, depth=depth, throat=throat, distance=own.centre_distance)

    @property
    def _turret(self) -> Turret:
        return Turret.globoidal(self._own.centre_distance, self._thickness / 2, self._lead)

    @property
    def _exit_angle(self) -> float:
        return float(self._rim.end(0.0)) + math.asin(self._half_width / self._throat) + 2 * OVERRUN / self._throat

    def _route(self) -> Route:
        return PoseRoute(carving=self._carving)

    def _own_results(self) -> dict[str, Any]:
        return {"grooves": replace(super()._own_results()["grooves"], throat=self._throat)}

    def _size_rows(self, units: Units) -> Iterator[Row]:
        root, tip = (LENGTH.text(each, units) for each in self._reach)
        yield "Rollers", f"{self._roller_text(units)}, from {root} to {tip} off the turret's axis"
        if not self._motion.index:
            yield "Rollers at position 0", ", ".join(DEGREES.text(math.degrees(start), units) for start in self._starts)
        yield "Throat", f"R{LENGTH.text(self._throat, units)} about the turret's axis, at half the length"
        yield from super()._size_rows(units)
