"""The base class of the cams that drive a turret. It holds all that follows from the motion and the rollers' hold."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from camcad.cams.columns import Column, ColumnTable, csv_step_count
from camcad.cams.contact_checks import ContactMaterials
from camcad.cams.datasheet import segment_table
from camcad.cams.driven import DrivenMotion, Torques
from camcad.cams.faults import motion_warnings
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.motions.axis import TURN
from camcad.cams.peaks import motion_results, segment_results
from camcad.checks import Check, upper_check
from camcad.deliver.datasheet import Datasheet, Row
from camcad.errors import DesignError
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.jet import Reals
from camcad.geometry.search import Extreme
from camcad.indexers.hold import WAYS, Hold
from camcad.indexers.keys import RollerKeys, TurretCamKeys
from camcad.indexers.loads import RollerLoads
from camcad.indexers.motion import SCALE, TurretMotion
from camcad.indexers.results import TurretCamResults, TurretResults
from camcad.indexers.views import TurretView
from camcad.results import values_of
from camcad.solids.design import SolidDesign
from camcad.units import Units, angle_text


class TurretCam(SolidDesign[TurretCamResults]):
    """A cam that turns counter-clockwise, and drives a turret of rollers in both ways.

    A subclass gives the flanks that the rollers touch, as `_contacts`, and makes its parts only once `_hold` is known.
    """

    _title: ClassVar[str]
    _usual_pressure_angle: ClassVar[float]  # The advisory limit in degrees, where the keys give none.
    _hold_remedy: ClassVar[str]  # What makes the hold better.

    def __init__(self, motion: TurretMotion, roller: RollerKeys, keys: Mapping[str, Any]) -> None:
        super().__init__(**keys)
        self._motion, self._roller = motion, roller
        self._cam_keys = self._keys.as_kind(TurretCamKeys)
        self._csv_steps = csv_step_count(self._keys.as_kind(CsvKeys).csv, TURN)

    @property
    @abstractmethod
    def _contacts(self) -> Hold:
        """The rollers' contacts with the flanks, before the hold is judged."""

    @abstractmethod
    def _own_results(self) -> dict[str, Any]:
        """Return the fields of the TurretResults that only this kind has."""

    @abstractmethod
    def _size_rows(self, units: Units) -> Iterable[Row]:
        """Describe the turret and the cam's own sizes."""

    @property
    def _half_width(self) -> float:
        """The distance from a roller's axis to a flank."""
        return self._roller.radius + self._cam_keys.clearance

    def _pressure_angle(self, hold: Hold) -> Extreme:
        """Return the pressure angle that is judged. A turret that does not advance has every roller at work."""
        return hold.pressure_angle if self._motion.index else hold.greatest("pressure_angle")

    @cached_property
    def _hold(self) -> Hold:
        """The contacts. They are refused if the turret is ever loose, or the pressure angle is above its limit."""
        hold, limit = self._contacts, self._cam_keys.max_pressure_angle
        if spans := hold.loose_spans():
            places = ", ".join(f"from {angle_text(first)} to {angle_text(last)}" for first, last in spans[:4])
            raise DesignError(
                f"the turret is loose {places}{', …' if len(spans) > 4 else ''} of the cam's turn: no roller touches "
                f"a flank that would hold it one way. {self._hold_remedy}.",
                angle=sum(spans[0]) / 2,
            )
        worst = self._pressure_angle(hold)
        if limit and math.degrees(worst.value) > limit + 1e-6:
            raise DesignError(
                f"the pressure angle reaches {math.degrees(worst.value):.4g}° at {angle_text(worst.at)}, above "
                f"max_pressure_angle = {limit:g}°. {self._hold_remedy}.",
                angle=worst.at,
            )
        return hold

    @cached_property
    def _torques(self) -> Torques | None:
        return Torques(self._motion.cycle, self._cam_keys) if self._cam_keys.has_load else None

    @cached_property
    def _loads(self) -> RollerLoads | None:
        if not self._torques:
            return None
        roller_material = self._roller.material.material if self._roller.material else None
        materials = ContactMaterials(self._material, roller_material, follower_key="roller.material")
        return RollerLoads(self._torques, self._hold, self._roller, materials)

    @cached_property
    def _turret_results(self) -> TurretResults:
        """The results of the motion and of the hold."""
        motion, index = self._motion, self._motion.index
        curvature = self._hold.greatest("path_curvature").value
        return TurretResults(
            **values_of(motion_results(motion.cycle, SCALE, self._cam_keys.rpm)),
            stops=index.stops if index else None,
            index_period=index.index_period if index else None,
            max_pressure_angle=math.degrees(self._pressure_angle(self._hold).value),
            min_convex_radius=1 / curvature - self._half_width if curvature > 1e-9 else None,
            segments=segment_results(motion.program, motion.cycle, SCALE) if motion.program and not index else None,
            loads=self._loads.results if self._loads else None,
            **self._own_results(),
        )

    @cached_property
    def _first_results(self) -> TurretCamResults:
        solid, turret = values_of(self._solid_results()), self._turret_results
        return (
            TurretCamResults(**solid, indexer=turret) if self._motion.index else TurretCamResults(**solid, cam=turret)
        )

    def _checks(self) -> Iterator[Check]:
        yield from super()._checks()
        angle, limit = self._turret_results.max_pressure_angle, self._cam_keys.max_pressure_angle
        advice = (
            f"The pressure angle reaches {angle:.3g}°, so the rollers bear hard on their pins. {self._hold_remedy}."
        )
        source = "" if limit else "a rule of thumb"
        yield upper_check(
            "Pressure angle", angle, limit or self._usual_pressure_angle, DEGREES, source=source, advice=advice
        )
        if self._loads:
            yield from self._loads.checks()

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        cycle, index = self._motion.cycle, self._motion.index
        if index:  # Its moves are no entries of the job, and one key gives their law.
            cycle = cycle.mapped(lambda segment: replace(segment, place="indexer.law"))
        yield from motion_warnings(cycle, SCALE, may_blend=not index)
        if self._loads and self._cam_keys.clearance:
            yield (
                "Where the torque reverses, the rollers cross the clearance and strike the other flanks. That impact "
                "is "
                "not modelled, so the true forces are greater than those given."
            )

    def _description(self, role: str, units: Units) -> Datasheet:
        motion, keys = self._motion, self._cam_keys
        rows = [("Type", self._title), ("Centre distance", LENGTH.text(keys.centre_distance, units))]
        if motion.index:
            index = f"{DEGREES.text(motion.advance, units)} of the turret in {motion.index.index_period:g}° of the cam"
            rows += [("Stops", str(motion.index.stops)), ("Index", index)]
        rows += [*self._size_rows(units), ("Clearance", f"{LENGTH.text(keys.clearance, units)} at each flank")]
        table = segment_table(motion.program, motion.cycle, SCALE, units) if motion.program else ()
        return Datasheet(rows, table, sense=1.0)

    def _columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        """Yield the turret's motion and its torques; and unless the cam is refused, its hold and its loads."""
        yield from DrivenMotion(self._motion.cycle, SCALE, self._motion.advance, self._torques).columns(angles, units)
        with suppress(DesignError):
            limit = self._cam_keys.max_pressure_angle or self._usual_pressure_angle
            for name, way in zip(("driving", "braking"), WAYS, strict=True):
                best = self._hold.best(np.radians(angles % 360), way)
                yield Column(f"{name} pressure angle", DEGREES.of(np.degrees(best.pressure_angle), units), (limit,))
            if self._loads:
                yield from self._loads.columns(angles, units)

    def _table(self, units: Units) -> ColumnTable:
        csv = self._keys.as_kind(CsvKeys).csv
        return ColumnTable(
            source=self._view,
            scale=SCALE,
            units=units,
            requested_steps=self._csv_steps,
            drives_an_axis=False,
            cycle=self._motion.cycle if csv and csv.polynomials else None,
            tolerance=self._tolerance,
        )

    @property
    @abstractmethod
    def _view(self) -> TurretView:
        """The turret in motion, and the plots of `_columns`."""

    def _sizes(self) -> str:
        index, distance = self._motion.index, LENGTH.text(self._cam_keys.centre_distance, "mm")
        return f"{index.stops} stops, centre distance {distance}" if index else f"centre distance {distance}"
