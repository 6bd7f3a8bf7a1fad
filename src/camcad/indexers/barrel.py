"""The barrel indexer: a cylinder whose grooves drive a turret with rollers that are parallel to its axis."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from camcad.bodies.clearances import LEAST_LAND
from camcad.bodies.rims import CylinderRim
from camcad.bodies.threaded import ThreadedBarrel
from camcad.bodies.turret import Turret
from camcad.deliver.datasheet import Row
from camcad.designs.arguments import checked
from camcad.errors import DesignError
from camcad.figures import LENGTH
from camcad.indexers.keys import BarrelIndexKeys, BarrelPartKeys, IndexKeys
from camcad.indexers.motion import TurretMotion
from camcad.indexers.spatial import OVERRUN, SpatialCam
from camcad.programs.routes import BarrelRoute, Route
from camcad.units import Units, at_least, at_most, length_text

_FLOOR_CLEARANCE = 1.0  # In mm, between the floor and a roller's end.
_AIMED_PRESSURE_ANGLE = 30.0  # In degrees. An automatic diameter aims at this, unless the limit is lower.
_WALL = 3.0  # In mm. An automatic diameter leaves this much between the floor and a bore or a hole.
_FARTHEST = math.sin(math.radians(70))  # A roller must have left the cam by this share of the pitch radius.


class _Arguments(BarrelPartKeys, BarrelIndexKeys):
    """All the arguments of a BarrelIndexer."""


class BarrelIndexer(SpatialCam):
    """A barrel about the z axis, from z = 0 to `thickness`, that indexes a turret. Lengths are mm, and angles degrees.

    The turret's axis and its rollers are parallel to x. That axis lies at y = `centre_distance`, at half the thickness.

    - `stops`, `index_period`, `law`: as for `ParallelIndexer`.
    - `centre_distance`: that between the two axes. It is best a little less than the pitch radius.
    - `turret`: a mapping with the number of `rollers` and their `pitch_radius`.
    - `roller`: a mapping with its `radius` and `length`; and if wanted its `rating`, `static_rating` and `material`.
    - `outer_diameter`: the barrel's, at which the rollers start. The default, "auto", aims at a pressure angle of 30°.
    - `hand`: "left", with which the rollers move towards +z; or "right".
    - `groove_depth`: by default, 1 mm more than the rollers' length.
    - `clearance`, `max_pressure_angle`, `rpm`, `inertia`, `friction`, `max_output_torque`, `max_input_torque`,
      `max_drive_power`: as for `ParallelIndexer`.
    - `thickness`: the barrel's length. Without it, the barrel is made long enough to hold the turret.
    - `bore`, `holes`, `boss`, `shank`, `mill`, `hardening`, `tolerance`, `construction`, `csv`, `material`, `drawing`:
      see Design.

    >>> import camcad
    >>> turret, roller = {"rollers": 12, "pitch_radius": 100}, {"radius": 11, "length": 15}
    >>> barrel = camcad.BarrelIndexer(stops=12, index_period=180, centre_distance=97, turret=turret, roller=roller)
    >>> barrel.results.indexer.grooves.outer_diameter, barrel.ok
    (132.0, True)
    """

    _title = "Barrel indexer"
    _key_table = _Arguments
    _larger = "a larger outer_diameter"
    _hold_remedy = (
        "Use a greater thickness or more rollers for the hold, or a longer index_period or a larger outer_diameter "
        "for the angle"
    )

    @checked
    def __init__(self, **keys: Any) -> None:
        self._own = _Arguments.model_construct(**keys)
        super().__init__(TurretMotion.of_index(self._own.as_kind(IndexKeys)), self._own, keys)

    @property
    def _starts(self) -> tuple[float, ...]:
        count = self._own.turret.rollers
        return tuple((index - 0.5) * math.tau / count for index in range(count))

    @property
    def _depth(self) -> float:
        return self._own.groove_depth or self._own.roller.length + _FLOOR_CLEARANCE

    @property
    def _usual_length(self) -> float:
        """A length that reaches just past the axes of the two rollers that dwell, and so leaves no wall behind them."""
        return math.ceil(
            2 * self._own.turret.pitch_radius * math.sin(math.pi / len(self._starts)) + 1.5 * self._half_width
        )

    @cached_property
    def _exit_angle(self) -> float:
        pitch_radius = self._own.turret.pitch_radius
        share = (self._thickness / 2 + self._half_width + OVERRUN) / pitch_radius
        if share > _FARTHEST:
            most = 2 * (_FARTHEST * pitch_radius - self._half_width - OVERRUN)
            shorter = f"a thickness of at most {at_most(most)}, or " if most > 0 else ""
            raise DesignError(
                f"the rollers do not swing clear of the barrel's ends. Use {shorter}more rollers on a larger "
                f"pitch_radius."
            )
        return math.asin(share)

    @property
    def _side_reach(self) -> float:
        """The furthest that a roller reaches to either side of the barrel's axis, while it is in a groove."""
        offsets = self._own.centre_distance - self._own.turret.pitch_radius * np.cos([0, self._exit_angle])
        return float(np.abs(offsets).max()) + self._half_width

    @cached_property
    def _radius(self) -> float:
        """The barrel's outer radius. An automatic one starts from an estimate, and grows until the design passes."""
        own = self._own
        if not isinstance(own.outer_diameter, str):
            return own.outer_diameter / 2
        velocity, acceleration = (
            own.turret.pitch_radius * math.radians(self._motion.cycle.peak(order) or 0) for order in (1, 2)
        )
        aim = math.radians(min(_AIMED_PRESSURE_ANGLE, own.max_pressure_angle or 90))
        features = [self._bore.max_radius] if self._bore else []
        features += [abs(hole.at) + hole.diameter / 2 for hole in self._plate_keys.patterns]
        features += [step.diameter / 2 for step in (*self._plate_keys.steps_above, *self._plate_keys.steps_below)]
        # At a roller's tip, the groove's slope is about velocity / radius, and its curvature acceleration / radius².
        tip = max(velocity / math.tan(aim), math.sqrt(2 * self._half_width * acceleration))
        core = max(1.5 * self._side_reach, max(features, default=0) + _WALL)
        estimate = max(tip + own.roller.length, core + self._depth)
        for radius in (math.ceil(estimate * 1.05**step) for step in range(12)):
            with suppress(DesignError):
                _ = self.replace(outer_diameter=2 * radius)._hold
                return radius
        return math.ceil(estimate)  # No size mends this design, so its fault is told at the estimate.

    @property
    def _reach(self) -> tuple[float, float]:
        return self._radius, self._radius - self._own.roller.length

    @cached_property
    def _rim(self) -> CylinderRim:
        """The rim, whose floor must clear the rollers and be wider than they swing."""
        own, core = self._own, self._radius - self._depth
        if self._depth < own.roller.length + LEAST_LAND:
            raise DesignError(
                f"the rollers strike the floor. Use a groove_depth of at least "
                f"{at_least(own.roller.length + 2 * LEAST_LAND)}."
            )
        if core < 1.2 * self._side_reach:
            raise DesignError(
                f"the rollers reach {length_text(self._side_reach)} beside the barrel's axis, which is too far for its "
                f"floor. Use an outer_diameter of at least {at_least(2 * (1.2 * self._side_reach + self._depth))}, or "
                "a centre_distance a little below the pitch_radius."
            )
        behind = own.centre_distance + own.turret.pitch_radius * math.cos(self._exit_angle) - self._half_width
        # The tip of such a roller comes nearest to the barrel's axis. This is the radius that just reaches it.
        largest = (max(behind, 0) ** 2 + own.roller.length**2) / (2 * own.roller.length)
        if largest < self._radius + LEAST_LAND:
            most = 2 * (largest - 2 * LEAST_LAND)
            is_possible = most > 2 * (1.2 * self._side_reach + self._depth)
            smaller = f"an outer_diameter of at most {at_most(most)}, " if is_possible else ""
            raise DesignError(
                f"the rollers on the turret's far side strike the barrel. Use {smaller}shorter rollers, or a larger "
                "pitch_radius and centre_distance."
            )
        return CylinderRim(length=self._thickness, depth=self._depth, radius=self._radius)

    @property
    def _turret(self) -> Turret:
        return Turret.barrel(self._own.centre_distance, self._own.turret.pitch_radius, self._thickness / 2, self._lead)

    def _route(self) -> Route:
        return BarrelRoute(keys=self._keys, barrel=ThreadedBarrel.of(self._body), material=self._material)

    def _size_rows(self, units: Units) -> Iterator[Row]:
        yield "Rollers", f"{self._roller_text(units)}, on Ø{LENGTH.text(2 * self._own.turret.pitch_radius, units)}"
        yield "Outer diameter", LENGTH.text(2 * self._radius, units)
        yield from super()._size_rows(units)
