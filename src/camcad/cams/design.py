"""The CamDesign: all that disc, internal, linear and barrel cams have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from camcad.cams import faults
from camcad.cams.arguments import CamArguments
from camcad.cams.columns import ColumnTable, steps_asked
from camcad.cams.contours import sense_of
from camcad.cams.datasheet import motion_rows, position_table, segment_table
from camcad.cams.followers import heading_of
from camcad.cams.judging import curvature_check, pressure_angle_checks
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.axis import TURN, CamAxis, MotionScale
from camcad.cams.motions.cycle import Cycle, Jump
from camcad.cams.motions.motion import has_moves, moves_of
from camcad.cams.motions.program import MotionProgram
from camcad.cams.output import OutputMember, oscillator_of, output_is_angular, output_member, speed_band
from camcad.cams.peaks import max_pressure_angle, motion_results, segment_results, with_cam_figures
from camcad.cams.placed import CamColumns, FollowerPlacing, FollowerTrack, PlacedCam
from camcad.cams.results import CamResults
from camcad.cams.sizing import HOLDING_WALL, Limits
from camcad.cams.sources import MotionSource, Optimised, Programmed, ReadyCurve, StatedMotion, VibrationBound
from camcad.cams.views import CamView
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet, Row
from camcad.designs.design import Sketch
from camcad.errors import CamcadError, DesignError, JobError, Problem
from camcad.figures import RPM
from camcad.geometry.contour import Contour
from camcad.keys.table import Rules, enforce
from camcad.results import values_of
from camcad.solids.design import SolidDesign, SolidResults
from camcad.units import Units, length_text

if TYPE_CHECKING:
    from camcad.cams.elastic_response import ElasticResponse
    from camcad.cams.measured.copy import CopyTarget
    from camcad.cams.rigid_loads import RigidLoads

Results = TypeVar("Results", bound=SolidResults)
Shape = TypeVar("Shape")


class CamDesign(SolidDesign[Results], Generic[Results, Shape]):
    """A cam is worked out in three stages.

    1. The constructor checks the arguments, finds the motion, and places the follower. That gives a PlacedCam.
    2. `_shape_of` makes the flanks, and refuses a cam that is undercut or breaks a limit that was given.
    3. The results add the part, the loads and the elastic follower.

    A kind sets its own attributes, and then calls this constructor.
    """

    _title: ClassVar[str]  # such as "Disc cam"
    _size_key: str  # the argument that remedies advise to make larger, or "" if there is none
    _axis: CamAxis = TURN
    _may_trim = False
    _play: float | None = None  # between the two flanks of a groove or a rib; None if the cam has only one
    _phase = 0.0  # degrees by which a camshaft makes the motion come later

    def __init__(self, **keys: Any) -> None:
        super().__init__(**keys)
        self._cam = CamArguments.of(self._arguments)
        self._csv = self._keys.as_kind(CsvKeys).csv
        enforce(self._problems())
        self._source = self._motion_source()
        try:
            self._placed = self._place(self._source.stated)
        except CamcadError as error:
            self._source.explain(error, self._attempt)
            raise

    # What each kind gives.

    @abstractmethod
    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        """Apply the kind's rules: to the keys of [cam], and to those at the `top` of the job."""

    @abstractmethod
    def _placing(self, stated: StatedMotion, output: OutputMember, lap: Cycle, limits: Limits) -> FollowerPlacing:
        """Place the follower, and find any size that is "auto". `lap` is its motion, up to where that repeats."""

    @abstractmethod
    def _shape_of(self, placed: PlacedCam) -> Shape:
        """Make the flanks, or refuse them."""

    @abstractmethod
    def _size_rows(self, units: Units) -> Iterator[Row]:
        """Describe the follower and the cam's sizes. This must work for a cam that is refused."""

    @abstractmethod
    def _view_of(self, columns: CamColumns) -> CamView: ...

    @property
    def _flank_width(self) -> float:
        """The width over which the follower can touch the flank."""
        return self._thickness

    @property
    def _closed_flank(self) -> Contour | None:
        """The flank that pushes the follower, if it is a closed contour in the plane."""
        return None

    def _geometry_checks(self, *, is_made: bool) -> Iterator[Check]:
        """Judge the kinematics. Unless the cam `is_made`, its shape must not be asked for."""
        placed = self._placed
        yield from pressure_angle_checks(placed.kinematics, placed.limits, placed.rpm)
        yield curvature_check(placed.min_convex_radius, placed.limits, self._closed_flank if is_made else None)

    def _track(self, role: str) -> FollowerTrack | None:
        """Return the follower of the part with this role, if one can be run on that part's contour."""
        return None

    def _without_track(self, role: str) -> str:
        """Say why the part with this role has no such follower, and what to do."""
        return f"the follower cannot be run on a {self._title.lower()}. Use `camcad verify` on its files."

    def _optimised(self, usual: Optimised) -> Optimised:
        return usual

    def _copy_target(self, usual: CopyTarget) -> CopyTarget:
        return usual

    def _loads(self, usual: RigidLoads) -> RigidLoads:
        return usual

    # The three stages.

    def _problems(self) -> list[Problem]:
        rules, top = Rules(self._arguments), Rules(self._keys.given())
        self._cam.check(rules, has_two_flanks=self._play is not None)
        self._check_arguments(rules, top)
        problems = [*rules.problems("cam", ""), *top.problems("", "the job")]
        for find in (lambda: self._program and self._program.cycle, lambda: steps_asked(self._csv, self._axis)):
            try:
                find()
            except JobError as error:
                problems += error.problems or [Problem("cam", str(error))]
        return problems

    @cached_property
    def _program(self) -> MotionProgram | None:
        cam, axis = self._cam, self._axis
        if cam.motion is None or not has_moves(cam.motion):
            return None
        return MotionProgram(
            moves=moves_of(cam.motion), axis=axis, repeat=cam.repeat, rpm=cam.rpm, must_close=axis.repeats
        )

    def _motion_source(self) -> MotionSource:
        """Choose the source of the motion: moves, a ready curve, a spline to optimise, or a table."""
        cam = self._cam
        scale = MotionScale(output_is_angular(cam.follower, cam.linkage), self._axis)
        if self._program:
            return Programmed(program=self._program, scale=scale)
        if cam.motion:
            return ReadyCurve(cam.motion, scale)
        if cam.spline:
            return self._optimised(
                Optimised(conditions=cam.spline, scale=scale, vibration=self._vibration_bound(scale))
            )
        from camcad.cams.measured.copy import Copy, CopyTarget

        assert cam.table
        refusal = f"For {self._title.lower()}s, give the follower's lift by angle."
        usual = CopyTarget(cam.follower, sense_of(cam.rotation), self._tolerance, contour_refusal=refusal)
        return Copy(cam.table, self._copy_target(usual))

    def _vibration_bound(self, scale: MotionScale) -> VibrationBound | None:
        cam = self._cam
        oscillator = oscillator_of(cam.loads, scale.is_angular)
        if not (cam.spline and cam.spline.max_vibration and oscillator and cam.loads and cam.rpm):
            return None
        slowest, fastest = oscillator.ratios(np.array(speed_band(cam.loads, cam.rpm)))
        return VibrationBound(cam.spline.max_vibration / oscillator.gain, (slowest, fastest), oscillator.damping)

    def _limits(self) -> Limits:
        cam, angles = self._cam, self._cam.max_pressure_angle
        rise, back = (angles.rise, angles.back) if angles else (None, None)
        return Limits(
            pressure_angles=(rise and math.radians(rise), back and math.radians(back)),
            min_curvature_radius=cam.min_curvature_radius,
            groove=None if self._play is None else cam.roller_radius + self._play / 2,
            size_key=self._size_key,
            has_spans=self._source.has_spans,
            may_trim=self._may_trim,
        )

    def _place(self, stated: StatedMotion) -> PlacedCam:
        """Map a stated motion to the follower's own, and place the follower for it."""
        cam, limits = self._cam, self._limits()
        output = output_member(
            stated.cycle, cam.follower, linkage=cam.linkage, mechanism=cam.mechanism, loads=cam.loads, rpm=cam.rpm
        )
        cycle = output.follower_cycle
        lap = cycle.where(lambda segment: bool(segment.middle[0] < math.tau / cam.repeat))
        placing = self._placing(stated, output, lap, limits)
        return PlacedCam(
            stated=stated,
            output=output,
            placing=placing,
            kinematics=CamKinematics(cycle, placing.geometry, sense_of(cam.rotation)),
            limits=limits,
            rpm=cam.rpm,
            heading=heading_of(cam.follower),
        )

    def _checked_shape(self, placed: PlacedCam) -> Shape:
        shape = self._shape_of(placed)
        faults.check_limits(placed.kinematics, placed.limits)
        return shape

    def _attempt(self, stated: StatedMotion) -> Shape:
        """Try whether another motion would make this cam."""
        return self._checked_shape(self._place(stated))

    @cached_property
    def _shape(self) -> Shape:
        try:
            return self._checked_shape(self._placed)
        except DesignError as error:
            self._source.explain(error, self._attempt)
            error.design = self
            raise

    @cached_property
    def _rigid(self) -> RigidLoads | None:
        cam, placed = self._cam, self._placed
        if not (cam.loads and cam.rpm):
            return None
        from camcad.cams.rigid_loads import RigidLoads

        usual = RigidLoads(
            loads=cam.loads,
            rpm=cam.rpm,
            repeat=cam.repeat,
            output=placed.output,
            kinematics=placed.kinematics,
            flank_width=self._flank_width,
            play=self._play,
        )
        return self._loads(usual)

    @cached_property
    def _elastic(self) -> ElasticResponse | None:
        oscillator = oscillator_of(self._cam.loads, self._placed.output.scale.is_angular)
        if not (oscillator and self._rigid):
            return None
        from camcad.cams.elastic_response import ElasticResponse

        return ElasticResponse(self._rigid, oscillator, self._cam.spline.max_vibration if self._cam.spline else None)

    def _cam_results(self) -> CamResults:
        """Measure what every cam has. A kind adds its own results to these."""
        placed, program, segments = self._placed, self._program, None
        kinematics, output = placed.kinematics, placed.output
        if program:
            segments = with_cam_figures(segment_results(program, output.demanded, output.scale), program, kinematics)
        return CamResults(
            **values_of(motion_results(kinematics.cycle, kinematics.scale, placed.rpm)),
            max_pressure_angle=self.max_pressure_angle,
            min_convex_radius=placed.min_convex_radius,
            binding_limit=placed.placing.size.binding if placed.placing.size else None,
            tool=motion_results(output.demanded, output.scale, placed.rpm) if output.has_transmission else None,
            segments=segments,
            table=self._source.results,
            loads=self._rigid.results if self._rigid else None,
            elastic=self._elastic.results if self._elastic else None,
        )

    @cached_property
    def max_pressure_angle(self) -> float:
        """The greatest pressure angle that the cam has, in degrees. The argument of this name is its limit."""
        return max_pressure_angle(self._placed.kinematics)

    # The Design protocol.

    def _checks(self) -> Iterator[Check]:
        yield from self._geometry_checks(is_made=True)
        if self._rigid:
            yield from self._rigid.checks(self._elastic.peak_forces if self._elastic else ())
        if self._elastic:
            yield from self._elastic.checks()
        yield from super()._checks()

    def _warnings(self) -> Iterator[str]:
        placed, loads = self._placed, self._cam.loads
        yield from self._source.warnings(self._attempt)
        if (size := placed.placing.size) and size.is_set_by_feature:
            yield (
                f"The cam is sized to hold its {size.binding}, with no more than {length_text(HOLDING_WALL)} to spare. "
                f"For a stronger wall, give {self._size_key} as a number."
            )
        may_blend = self._program is not None
        yield from faults.motion_warnings(
            placed.output.demanded, placed.output.scale, self._is_in_lash, may_blend=may_blend
        )
        if loads and loads.polydyne and placed.kinematics.cycle.jumps:
            yield "The polydyne cam's own acceleration jumps, which costs smoothness away from its design speed."
        if self._play == 0:
            yield f"{self._tight_text} Set groove_clearance."
        if self._rigid:
            reverses = bool(self._elastic and min(self._elastic.peak_forces) > 1e-9)
            yield from self._rigid.warnings(reverses_elastically=reverses)
        yield from super()._warnings()

    @property
    def _tight_text(self) -> str:
        return "The groove is exactly as wide as the roller, which would then rub both flanks."

    def _is_in_lash(self, jump: Jump) -> bool:
        return bool(self._rigid and self._rigid.train.is_in_lash(jump.segment))

    def _stated_sheet(self, title: str, size_rows: list[Row], units: Units) -> Datasheet:
        """Describe the cam as far as it is placed, which a cam that is refused is too."""
        cam, placed = self._cam, self._placed
        kinematics, program = placed.kinematics, self._program
        rows = [("Type", title)]
        if self._axis.repeats:
            sense = "Counter-clockwise" if cam.rotation == "ccw" else "Clockwise"
            speed = f", at {RPM.text(cam.rpm, units)}" if cam.rpm else ""
            rows.append(("Rotation", f"{sense}, seen from +Z{speed}"))
        rows += [*size_rows, *motion_rows(self._source, placed.output, cam.linkage)]
        return Datasheet(
            rows=rows,
            motion=segment_table(program, placed.output.demanded, placed.output.scale, units, self._phase)
            if program
            else (),
            positions=position_table(kinematics, units, self._phase),
            sense=kinematics.sense if self._axis.repeats else 0.0,
        )

    @property
    def _type_text(self) -> str:
        return self._title if self._play is None else f"{self._title} with a groove"

    def _description(self, role: str, units: Units) -> Datasheet:
        return self._stated_sheet(self._type_text, list(self._size_rows(units)), units)

    def _sketch(self, units: Units) -> Sketch:
        with np.errstate(all="ignore"):  # a refused cam may have no contact at some angles
            datasheet = self._stated_sheet(self._type_text, list(self._size_rows(units)), units)
            return Sketch(super()._sketch(units).contours, datasheet, tuple(self._geometry_checks(is_made=False)))

    @property
    def _view(self) -> CamView:
        with suppress(DesignError):
            _ = self.results
            return self._view_of(CamColumns(self._placed, self._rigid, self._elastic))
        return self._view_of(CamColumns(self._placed))

    def _table(self, units: Units) -> ColumnTable:
        kinematics = self._placed.kinematics
        return ColumnTable(
            source=self._view.cam,
            scale=kinematics.scale,
            units=units,
            asked_steps=steps_asked(self._csv, self._axis),
            cycle=kinematics.cycle if self._csv and self._csv.polynomials else None,
            tolerance=self._tolerance,
        )
