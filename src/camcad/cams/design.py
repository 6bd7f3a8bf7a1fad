"""The base class of disc, internal, linear and barrel cams, which holds all that they have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from camcad.cams import faults
from camcad.cams.arguments import CamArguments
from camcad.cams.columns import ColumnTable, csv_step_count
from camcad.cams.contact_checks import ContactMaterials
from camcad.cams.contours import sense_of
from camcad.cams.datasheet import exact_rows, motion_rows, position_table, segment_table
from camcad.cams.followers import heading_of
from camcad.cams.geometry_checks import curvature_check, pressure_angle_checks
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.axis import TURN, CamAxis, MotionScale
from camcad.cams.motions.cycle import Cycle, Jump
from camcad.cams.motions.motion import has_moves, moves_of
from camcad.cams.motions.program import MotionProgram
from camcad.cams.output import OutputMember, oscillator_of, output_is_angular, output_member, speed_band
from camcad.cams.peaks import max_pressure_angle, motion_results, segment_results, with_cam_figures
from camcad.cams.placed import CamColumns, FollowerPlacing, FollowerTrack, PlacedCam
from camcad.cams.results import CamResults, MotionDeviationResults
from camcad.cams.sizing import HOLDING_WALL, Demand, Limits
from camcad.cams.sources import CurveSource, MotionSource, ProgramSource, SplineSource, StatedMotion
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
    from camcad.cams.measured.scan import CopyTarget
    from camcad.cams.motion_limits import Aim
    from camcad.cams.motions.linear_program import MotionLimit
    from camcad.cams.motions.synthesis import VibrationBound
    from camcad.cams.rigid_loads import RigidLoads

Results = TypeVar("Results", bound=SolidResults)
Shape = TypeVar("Shape")

_STRESS_AIM_IF_RATIONAL = 0.998  # Rational curves change the acceleration a little, and so the stress.


class CamDesign(SolidDesign[Results], Generic[Results, Shape]):
    """The base class of every cam that is a solid part. A cam is worked out in three stages.

    - The constructor checks the arguments, finds the motion, and places the follower. That gives a PlacedCam.
    - `_shape` makes the flanks, and refuses a cam that is undercut or breaks a limit that was given.
    - The results add the part, the loads and the elastic follower.

    Each kind of cam sets its own attributes, and then calls this constructor. `Shape` is the type of its flanks.
    """

    _title: ClassVar[str]  # Such as "Disc cam".
    _size_key: str  # The argument that remedies advise to make larger, or "" if there is none.
    _axis: CamAxis = TURN
    _may_trim = False  # Whether remedies may advise `trim = true`.
    _may_undercut = False  # Whether an undercut is accepted, as it is with `trim = true`.
    _play: float | None = None  # The running clearance of a groove or a rib in mm; None if there is only one flank.
    _phase = 0.0  # The degrees by which a camshaft makes the motion come later.

    def __init__(self, **keys: Any) -> None:
        super().__init__(**keys)
        self._cam_args = CamArguments.of(self._arguments)
        self._csv = self._keys.as_kind(CsvKeys).csv
        enforce(self._problems())
        self._source = self._motion_source()
        try:
            self._source = self._keeping_limits(self._source)
            self._placed = self._place(self._source.stated)
        except CamcadError as error:
            self._source.explain(error, self._attempt)
            raise

    # Methods that each kind of cam defines, or may override.

    @abstractmethod
    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        """Apply the kind's rules: to the keys of [cam], and to those at the `top` of the job."""

    @abstractmethod
    def _place_follower(
        self, stated: StatedMotion, output: OutputMember, period: Cycle, limits: Limits
    ) -> FollowerPlacing:
        """Place the follower, and find any size that is "auto". `period` is one repetition of its motion."""

    @abstractmethod
    def _shape_of(self, placed: PlacedCam) -> Shape:
        """Make the flanks, or refuse them."""

    @abstractmethod
    def _size_rows(self, units: Units) -> Iterator[Row]:
        """Describe the follower and the cam's sizes. This must work for a cam that is refused."""

    @abstractmethod
    def _view_of(self, columns: CamColumns) -> CamView:
        """Return the report's moving view of this kind of cam."""

    def _flank_width(self, kinematics: CamKinematics) -> float:
        """Return the width over which the follower can touch the flank."""
        return self._thickness

    def _companions(self, kinematics: CamKinematics) -> list[CamKinematics]:
        """Return the other cams whose size follows from this one's."""
        return []

    @property
    def _closed_flank(self) -> Contour | None:
        """The flank that pushes the follower, if it is a closed contour in the plane."""
        return None

    def _geometry_checks(self, *, has_shape: bool) -> Iterator[Check]:
        """Yield the checks of pressure angle and curvature. Use `_shape` only if `has_shape` is true."""
        placed = self._placed
        yield from pressure_angle_checks(placed.kinematics, placed.limits, placed.rpm)
        yield curvature_check(placed.min_convex_radius, placed.limits, self._closed_flank if has_shape else None)

    def _track(self, role: str) -> FollowerTrack | None:
        """Return the follower of the part with this role, if one can be run on that part's contour."""
        return None

    def _no_track_message(self, role: str) -> str:
        """Return the message for a part that has no `_track`: why not, and what to do instead."""
        return f"the follower cannot be run on a {self._title.lower()}. Use `camcad verify` on its files."

    def _adapt_spline_source(self, default: SplineSource) -> SplineSource:
        """Add what this kind of cam knows to the problem of optimising a spline."""
        return default

    def _adapt_copy_target(self, default: CopyTarget) -> CopyTarget:
        """Add what this kind of cam knows to the target for copying a measured table."""
        return default

    def _adapt_loads(self, default: RigidLoads) -> RigidLoads:
        """Add what this kind of cam knows to the model of its loads."""
        return default

    # The three stages.

    def _problems(self) -> list[Problem]:
        """Collect every problem with the arguments, so that one error can report them all."""
        rules, top = Rules(self._arguments), Rules(self._keys.given())
        self._cam_args.check(rules, has_two_flanks=self._play is not None)
        self._check_arguments(rules, top)
        loads, family = self._cam_args.loads, self._material.family if self._material else None
        if loads and family and loads.given("material") and loads.material != family.name:
            message = f"has loads.material = {loads.material!r}, but the job's material is {family.name}. Remove one."
            rules.fail(message, key="loads.material")
        problems = [*rules.problems("cam", ""), *top.problems("", "the job")]

        def build_motion() -> None:
            if self._program:
                _ = self._program.cycle

        def count_steps() -> None:
            csv_step_count(self._csv, self._axis)

        for validate in (build_motion, count_steps):
            try:
                validate()
            except JobError as error:
                problems += error.problems or [Problem("cam", str(error))]
        return problems

    @cached_property
    def _program(self) -> MotionProgram | None:
        """The motion's program of moves, or None if the motion is stated in another way."""
        args, axis = self._cam_args, self._axis
        if args.motion is None or not has_moves(args.motion):
            return None
        return MotionProgram(
            moves=moves_of(args.motion), axis=axis, repeat=args.repeat, rpm=args.rpm, must_close=axis.repeats
        )

    def _motion_source(self) -> MotionSource:
        """Choose the source of the motion: moves, a ready curve, a spline to optimise, or a table."""
        args = self._cam_args
        scale = MotionScale(output_is_angular(args.follower, args.linkage), self._axis)
        if self._program:
            return ProgramSource(program=self._program, scale=scale)
        if args.motion:
            return CurveSource(args.motion, scale)
        if args.spline:
            return self._adapt_spline_source(
                SplineSource(conditions=args.spline, scale=scale, vibration=self._vibration_bound(scale))
            )
        from camcad.cams.measured.copy import Copy
        from camcad.cams.measured.scan import CopyTarget

        assert args.table
        refusal = f"For {self._title.lower()}s, give the follower's lift by angle."
        target = CopyTarget(
            args.follower,
            sense_of(args.rotation),
            self._tolerance,
            contour_refusal=refusal,
            drop_refusal=f"{self._title}s cannot have one.",
        )
        return Copy(args.table, self._adapt_copy_target(target))

    def _vibration_bound(self, scale: MotionScale) -> VibrationBound | None:
        """Return the bound on residual vibration that an optimised spline must keep, if one is given."""
        args = self._cam_args
        oscillator = oscillator_of(args.loads, scale.is_angular)
        if not (args.spline and args.spline.max_vibration and oscillator and args.loads and args.rpm):
            return None
        from camcad.cams.motions.synthesis import VibrationBound

        slowest, fastest = oscillator.ratios(np.array(speed_band(args.loads, args.rpm)))
        return VibrationBound(args.spline.max_vibration / oscillator.gain, (slowest, fastest), oscillator.damping)

    def _limits(self) -> Limits:
        """Gather the limits that the cam must keep, with the pressure angles in radians."""
        args, angles = self._cam_args, self._cam_args.max_pressure_angle
        rise = math.radians(angles.rise) if angles and angles.rise else None
        back = math.radians(angles.back) if angles and angles.back else None
        return Limits(
            pressure_angles=(rise, back),
            min_curvature_radius=args.min_curvature_radius,
            groove_half_width=None if self._play is None else args.roller_radius + self._play / 2,
            size_key=self._size_key,
            has_spans=self._source.has_spans,
            may_trim=self._may_trim,
        )

    def _keeping_limits(self, source: MotionSource) -> MotionSource:
        """Return the source with the cam's limits, if it optimises its motion and would otherwise break them.

        A size that is "auto" grows to keep the limits, so the motion then need not.
        """
        if not source.optimised_places:
            return source
        from camcad.cams.motion_limits import AT_LIMITS, INSIDE_LIMITS, keeps_all

        # A conjugate's size follows from the stroke, which the optimiser may change. So while the result breaks a
        # limit, the limits are stated afresh for it, each time with a wider margin.
        optimised, aim = source, INSIDE_LIMITS
        for _ in range(8):
            placed = self._place_as_stated(optimised.stated)
            if placed.placing.size or keeps_all(placed.output.demanded, list(self._motion_limits(placed, AT_LIMITS))):
                break
            optimised = source.keeping(list(self._motion_limits(placed, aim)))
            aim = aim._replace(angle=3 * aim.angle, radius=2 * aim.radius)
        return optimised

    def _motion_limits(self, placed: PlacedCam, aim: Aim) -> Iterator[MotionLimit]:
        """Yield the limits of the cam as conditions on its stated motion."""
        from camcad.cams.motion_limits import motion_limits

        return motion_limits(placed, aim, may_undercut=self._may_undercut)

    @property
    def _is_exact(self) -> bool:
        """Whether the cam's curves are made rational."""
        return self._keys.given("nurbs").get("nurbs") == "exact"

    def _place(self, stated: StatedMotion) -> PlacedCam:
        """Place the follower for a stated motion, and make its curves rational if that is asked for."""
        placed = self._place_as_stated(stated)
        if not self._is_exact:
            return placed
        from camcad.cams.rational_placing import with_rational_curves

        return with_rational_curves(placed, self._rational_companions)

    def _rational_companions(self, kinematics: CamKinematics) -> list[CamKinematics]:
        """Return the further cams whose size follows from that of a rational one, as they will be made."""
        return []

    def _motion_deviation(self) -> MotionDeviationResults | None:
        """Return the largest departure of any follower from its stated motion, if the curves are rational."""
        departures = [each.departure for each in self._all_kinematics() if each.departure]
        if not departures:
            return None
        position, acceleration = np.max(departures, axis=0).tolist()
        scale = self._placed.kinematics.scale
        return MotionDeviationResults(_scale=scale, position=position, acceleration=scale.rate(acceleration, 2))

    def _all_kinematics(self) -> list[CamKinematics]:
        """Return the kinematics of each of the design's cams."""
        return [self._placed.kinematics]

    def _place_as_stated(self, stated: StatedMotion) -> PlacedCam:
        """Map a stated motion to the follower's own, and place the follower for it."""
        args, limits = self._cam_args, self._limits()
        output = output_member(
            stated.cycle, args.follower, linkage=args.linkage, mechanism=args.mechanism, loads=args.loads, rpm=args.rpm
        )
        cycle = output.follower_cycle
        period = cycle.where(lambda segment: bool(segment.middle[0] < math.tau / args.repeat))
        placing = self._place_follower(stated, output, period, limits)
        return PlacedCam(
            stated=stated,
            output=output,
            placing=placing,
            kinematics=CamKinematics(cycle, placing.geometry, sense_of(args.rotation)),
            limits=limits,
            rpm=args.rpm,
            heading=heading_of(args.follower),
        )

    def _checked_shape(self, placed: PlacedCam) -> Shape:
        """Make the flanks, and refuse a cam that breaks one of its limits."""
        shape = self._shape_of(placed)
        faults.check_limits(placed.kinematics, placed.limits)
        return shape

    def _attempt(self, stated: StatedMotion) -> Shape:
        """Make this cam with another motion, or raise. A motion source uses it to try out its advice."""
        return self._checked_shape(self._place(stated))

    @cached_property
    def _shape(self) -> Shape:
        """The cam's flanks. An error that refuses them carries this design, so that it can still be sketched."""
        try:
            return self._checked_shape(self._placed)
        except DesignError as error:
            self._source.explain(error, self._attempt)
            error.design = self
            raise

    @cached_property
    def _rigid(self) -> RigidLoads | None:
        """The loads with a rigid follower train, or None if no loads are given."""
        rigid = self._rigid_loads(self._placed.output, self._placed.kinematics)
        return self._adapt_loads(rigid) if rigid else None

    def _rigid_loads(self, output: OutputMember, kinematics: CamKinematics) -> RigidLoads | None:
        """Return the loads on a cam of these kinematics, or None if the keys give none."""
        args = self._cam_args
        if not (args.loads and args.rpm):
            return None
        from camcad.cams.rigid_loads import RigidLoads

        return RigidLoads(
            loads=args.loads,
            rpm=args.rpm,
            repeat=args.repeat,
            output=output,
            kinematics=kinematics,
            flank_width=self._flank_width(kinematics),
            material=self._material,
            play=self._play,
        )

    @cached_property
    def _elastic(self) -> ElasticResponse | None:
        """The response of the elastic follower train, or None if no stiffness is given."""
        return self._elastic_response(self._rigid) if self._rigid else None

    def _elastic_response(self, rigid: RigidLoads) -> ElasticResponse | None:
        oscillator = oscillator_of(rigid.loads, rigid.output.scale.is_angular)
        if not oscillator:
            return None
        from camcad.cams.elastic_response import ElasticResponse

        spline = self._cam_args.spline
        return ElasticResponse(rigid, oscillator, spline.max_vibration if spline else None)

    def _demands(self, output: OutputMember, limits: Limits) -> list[Demand]:
        """Return the checks of strength that a size of "auto" must pass: the Hertz stress, if it has a limit."""
        loads = self._cam_args.loads
        follower_material = loads.follower_material.material if loads and loads.follower_material else None
        limit = ContactMaterials(self._material, follower_material).limit
        if not (loads and limit):
            return []
        aim = limit.value * (_STRESS_AIM_IF_RATIONAL if self._is_exact else 1)

        def stress_margin(sized: CamKinematics) -> tuple[float, str]:
            kinematics = replace(sized, cycle=output.follower_cycle)
            rigid = self._rigid_loads(output, kinematics)
            assert rigid
            rigid = replace(rigid, conjugate=next(iter(self._companions(kinematics)), None))
            if rigid.max_stress is None:  # No size would help, and the check says so.
                return math.inf, ""
            elastic = self._elastic_response(rigid)
            return aim - max([rigid.max_stress, *(elastic.max_stresses.values() if elastic else ())]), "Hertz stress"

        return [stress_margin]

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
            motion_deviation=self._motion_deviation(),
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
        yield from self._geometry_checks(has_shape=True)
        if self._rigid:
            yield from self._rigid.checks(self._elastic.peak_forces if self._elastic else ())
        if self._elastic:
            yield from self._elastic.checks()
        yield from super()._checks()

    def _warnings(self) -> Iterator[str]:
        """Yield the warnings about the motion, an automatic size, the running clearance and the loads."""
        placed, loads = self._placed, self._cam_args.loads
        yield from self._source.warnings(self._attempt)
        size = placed.placing.size
        if size and size.is_set_by_feature:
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
            yield f"{self._no_play_warning} Set groove_clearance."
        if self._rigid:
            reverses = bool(self._elastic and min(self._elastic.peak_forces) > 1e-9)
            yield from self._rigid.warnings(reverses_elastically=reverses)
        yield from super()._warnings()

    def _read_as(self) -> Iterable[str]:
        return self._source.read_as

    @property
    def _no_play_warning(self) -> str:
        return "The groove is exactly as wide as the roller, which would then rub both flanks."

    def _is_in_lash(self, jump: Jump) -> bool:
        """Tell whether a jump in the motion happens while the lash is open, so that the tool does not feel it."""
        return bool(self._rigid and self._rigid.train.is_in_lash(jump.segment))

    def _basic_datasheet(self, title: str, size_rows: list[Row], units: Units) -> Datasheet:
        """Build the datasheet from the placed follower alone, so that it works for a refused cam too."""
        args, placed = self._cam_args, self._placed
        kinematics, program = placed.kinematics, self._program
        rows = [("Type", title)]
        if self._axis.repeats:
            sense = "Counter-clockwise" if args.rotation == "ccw" else "Clockwise"
            speed = f", at {RPM.text(args.rpm, units)}" if args.rpm else ""
            rows.append(("Rotation", f"{sense}, seen from +Z{speed}"))
        rows += [*size_rows, *motion_rows(self._source, placed.output, args.linkage)]
        output = placed.output
        moves = segment_table(program, output.demanded, output.scale, units, self._phase) if program else ()
        return Datasheet(
            rows=rows,
            motion=moves,
            positions=position_table(kinematics, units, self._phase),
            sense=kinematics.sense if self._axis.repeats else 0.0,
        )

    @property
    def _type_text(self) -> str:
        return self._title if self._play is None else f"{self._title} with a groove"

    def _description(self, role: str, units: Units) -> Datasheet:
        rows = [*self._size_rows(units), *exact_rows(self._motion_deviation(), units)]
        return self._basic_datasheet(self._type_text, rows, units)

    def _sketch(self, units: Units) -> Sketch:
        with np.errstate(all="ignore"):  # A refused cam may have no contact at some angles.
            datasheet = self._basic_datasheet(self._type_text, list(self._size_rows(units)), units)
            return Sketch(super()._sketch(units).contours, datasheet, tuple(self._geometry_checks(has_shape=False)))

    @property
    def _view(self) -> CamView:
        """The report's moving view. That of a refused cam has no loads."""
        with suppress(DesignError):
            _ = self.results
            return self._unjudged_view
        return self._view_of(CamColumns(self._placed))

    @property
    def _unjudged_view(self) -> CamView:
        return self._view_of(CamColumns(self._placed, self._rigid, self._elastic))

    def _table(self, units: Units) -> ColumnTable:
        kinematics = self._placed.kinematics
        return ColumnTable(
            source=self._view.cam,
            scale=kinematics.scale,
            units=units,
            requested_steps=csv_step_count(self._csv, self._axis),
            cycle=kinematics.cycle if self._csv and self._csv.polynomials else None,
            tolerance=self._tolerance,
        )
