"""The disc cam: an open flank, a face groove, or a conjugate pair."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import derivative_order, require_positive, typed
from camcad.bodies.feature import Layer
from camcad.bodies.plate import Groove, Plate
from camcad.cams import faults, undercut
from camcad.cams.annotations import AnyBaseRadius, MechanismArgument
from camcad.cams.contours import Rotation, cam_contour, sense_of
from camcad.cams.datasheet import groove_row, shift_angle, trimmed_rows
from camcad.cams.departures import disc_undercuts, drop_results, drop_warning, undercut_warnings
from camcad.cams.disc.card import card_results
from camcad.cams.disc.results import ConjugateResults, DiscCamResults, DiscResults
from camcad.cams.disc.walls import DiscWalls
from camcad.cams.follow import follow
from camcad.cams.followers import Follower, unsized_geometry
from camcad.cams.geometry_checks import curvature_check, pivot_check, pressure_angle_checks
from camcad.cams.keys.cam import Card, PressureAngles
from camcad.cams.keys.follower import FollowerKey
from camcad.cams.keys.linkage import LinkageTable
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.keys.motion import MotionKey, Repeat, SplineConditions
from camcad.cams.keys.parts import DiscKeys
from camcad.cams.keys.table import LiftTable
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.motions.motion import Motion, as_angles, cycle_of, motion_of
from camcad.cams.mounts import Swinging, SwingingPoint
from camcad.cams.output import OutputMember
from camcad.cams.peaks import convex_or_none
from camcad.cams.placed import CamColumns, FollowerTrack, PlacedCam
from camcad.cams.positive_drives import conjugate_contour, conjugate_facing, conjugate_kinematics, groove_of
from camcad.cams.sizing import Demand, Limits, WallFinder, auto_size
from camcad.cams.sources import SplineSource
from camcad.cams.turning import TurningCam, follower_results, round_rim
from camcad.cams.turning_view import TurningView
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet, Row
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.errors import DesignError, JobError
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.keys.fields import LARGEST, Extent, Length, Sense, Speed
from camcad.keys.table import Rules
from camcad.results import values_of
from camcad.units import Units, at_least

if TYPE_CHECKING:
    from camcad.cams.measured.scan import CopyTarget
    from camcad.cams.motion_limits import Aim
    from camcad.cams.motions.linear_program import MotionLimit
    from camcad.cams.rigid_loads import RigidLoads


class DiscShape(NamedTuple):
    """A disc's outline and its groove, in the follower's own frame."""

    outline: Contour
    groove: Groove | None = None


class Conjugate(NamedTuple):
    """The second cam of a pair, with its contour as drawn."""

    kinematics: CamKinematics
    limits: Limits
    contour: Contour


class Cam(TurningCam[DiscResults, DiscShape]):
    """The disc cam that gives a follower its motion. Its axis is the origin. Lengths are mm, and angles degrees.

    - `motion`: a `Motion` over one turn, which runs `repeat` times. In its place, `spline` or `table` may be a mapping
      with the keys of [cam.spline] or [cam.table].
    - `follower`: any of the five followers.
    - `base_radius`: the radius of the cam's surface at position 0; or "auto", the smallest that meets the limits,
      holds the bore and bears the stress. Leave it out if the follower has an `arm_angle`.
    - `rotation`: "ccw" or "cw", seen from +z.
    - `rpm`: the cam's speed, in revolutions per minute.
    - `max_pressure_angle`, `min_curvature_radius`: limits. A cam that breaks one is refused.
    - `trim`: an undercut cam can be analysed, but has no `contour` unless this asks for what is left of it.
    - `step_radius`: the radius of the fillet at the foot of a drop.
    - `groove_depth`: makes a face groove in a plate of `outer_diameter`, wider than the roller by `groove_clearance`.
    - `conjugate`: adds the cam for a second follower, with the base radius `conjugate_base_radius` if that is given.
      It stands `conjugate_gap` above the first, and is cut smaller by `conjugate_clearance`.
    - `linkage`, `loads`, `card`: mappings with those tables' keys. `mechanism` is the Mechanism that a linkage names.
    - `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
      `tolerance`, `nurbs`, `construction`, `csv`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=150)
    >>> cam = camcad.Cam(motion, camcad.RollerFollower(radius=10), base_radius=30)
    >>> round(cam.contour.max_radius, 3), round(cam.max_pressure_angle, 1)
    (48.0, 15.9)
    >>> loaded = cam.replace(rpm=3000, loads={"mass": 1, "preload": 50, "spring_rate": 5})
    >>> [check.name for check in loaded.checks if check.status == "fail"]
    ['Lift-off speed']
    """

    _title = "Disc cam"
    _key_table = DiscKeys

    @checked
    def __init__(
        self,
        motion: MotionKey | None = None,
        follower: FollowerKey | None = None,
        base_radius: AnyBaseRadius | None = None,
        *,
        rotation: Sense = "ccw",
        trim: bool = False,
        spline: SplineConditions | None = None,
        table: LiftTable | None = None,
        repeat: Repeat = 1,
        rpm: Speed | None = None,
        max_pressure_angle: PressureAngles | None = None,
        min_curvature_radius: Length | None = None,
        step_radius: Extent | None = None,
        groove_depth: Length | None = None,
        groove_clearance: Extent = 0.0,
        outer_diameter: Length | None = None,
        conjugate: bool = False,
        conjugate_base_radius: Length | None = None,
        conjugate_gap: Extent | None = None,
        conjugate_clearance: Extent = 0.0,
        linkage: LinkageTable | None = None,
        mechanism: MechanismArgument | None = None,
        loads: LoadsTable | None = None,
        card: Card | None = None,
        **keys: Any,
    ) -> None:
        """Keep the disc's own arguments. `@checked` records them all, and CamDesign reads the rest there."""
        self._base_radius, self._trim, self._step_radius, self._card = base_radius, trim, step_radius, card
        self._groove_depth, self._outer_diameter = groove_depth, outer_diameter
        self._has_conjugate, self._conjugate_base_radius = conjugate, conjugate_base_radius
        self._conjugate_gap, self._conjugate_clearance = conjugate_gap, conjugate_clearance
        self._play = groove_clearance if groove_depth else None
        self._may_undercut = trim
        self._may_trim = not (groove_depth or conjugate)
        super().__init__(**keys)

    @classmethod
    @typed
    def smallest(
        cls,
        motion: Motion,
        follower: Follower,
        *,
        max_pressure_angle: float | None = None,
        min_curvature_radius: float | None = None,
        rotation: Rotation = "ccw",
    ) -> Cam:
        """Return the cam with the smallest base radius that meets both limits.

        `max_pressure_angle` is in degrees. `min_curvature_radius` is in mm, and holds on the convex parts.
        `motion`, `follower` and `rotation` are as for `Cam`.
        """
        require_positive(max_pressure_angle=max_pressure_angle, min_curvature_radius=min_curvature_radius)
        angle_limit = math.radians(max_pressure_angle) if max_pressure_angle else None
        limits = Limits((angle_limit, angle_limit), min_curvature_radius)
        size = auto_size(CamKinematics(cycle_of(motion), unsized_geometry(follower), sense_of(rotation)), limits)
        limit_arguments: dict[str, Any] = {"min_curvature_radius": min_curvature_radius}
        if max_pressure_angle and max_pressure_angle <= 89.9:  # The constructor takes no higher limit.
            limit_arguments["max_pressure_angle"] = max_pressure_angle
        return cls(motion, follower, size.value, rotation=rotation, **limit_arguments)

    @property
    def face_width(self) -> float | None:
        """The length of face that the contact sweeps, in mm; None unless the follower is flat."""
        return follower_results(self._placed.kinematics).face_width

    @cached_property
    def undercuts(self) -> tuple[undercut.Undercut, ...]:
        """The loops of the envelope, in the follower's own frame."""
        faults.check_follower(self._placed.kinematics, Limits())
        return undercut.undercuts(self._placed.kinematics)

    def actual_motion(self, angle: ArrayLike, derivative: int = 0) -> Reals:
        """Return what the follower really does on the cam as cut. It falls short of the motion at an undercut.

        At each cam `angle` in degrees, it gives the position in the motion's unit, or that `derivative` per radian.
        """
        kinematics, order = self._placed.kinematics, derivative_order(derivative)
        contour = undercut.trimmed_contour(kinematics) if self.undercuts else self._flank
        angles = np.radians(as_angles(angle))
        followed = follow(contour, kinematics.mount, kinematics.sense, angles.ravel(), order)
        return followed.position[order].reshape(angles.shape)

    # Arguments and motion.

    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        """Apply the rules for grooves, conjugates, cards, drops, probes and shaped splines."""
        super()._check_arguments(rules, top)
        args = self._cam_args
        if self._groove_depth:
            rules.need("outer_diameter", why="for the plate that holds the groove")
            if args.follower_type != "roller" or self._trim or self._has_conjugate:
                rules.fail("can have a groove only for a roller, and without trim or conjugate.", key="groove_depth")
        else:
            rules.refuse("groove_clearance", "outer_diameter", why="without groove_depth")
        if not self._has_conjugate:
            rules.refuse(
                "conjugate_base_radius", "conjugate_gap", "conjugate_clearance", why="without conjugate = true"
            )
        elif self._trim:
            rules.fail("cannot trim a conjugate pair: its followers would rattle. Remove trim.", key="trim")
        if self._has_conjugate and args.loads and args.loads.lash:
            rules.fail("does not take loads.lash with a groove or a conjugate. Remove it.", key="loads.lash")
        if args.is_pivoted:
            rules.refuse("card", why="with a pivoted follower, whose positions are no lift")
        elif args.linkage and not args.linkage.ratio:
            rules.refuse("card", why="with a linkage that has no single ratio")
        if not (args.has_drop or args.table):
            rules.refuse("step_radius", why="without a drop")
        if args.has_drop and not self._may_drop:
            message = "cannot have a drop with a groove, a conjugate, trim or loads.stiffness. Remove that."
            rules.fail(message, key="motion")
        if args.table and args.table.probe and self._base_radius == "auto":
            rules.fail("needs base_radius as a number: the probe measured a cam of one size.", key="base_radius")
        if args.spline and (args.spline.is_shaped or args.spline.diameter) and (args.is_pivoted or args.linkage):
            rules.fail(
                "has a spline whose diameter, perimeter and curvature need a sliding follower. "
                f"Remove them, or the {'linkage' if args.linkage else 'pivot'}.",
                key="spline",
            )

    @property
    def _may_drop(self) -> bool:
        loads = self._cam_args.loads
        return self._may_trim and not self._trim and not (loads and loads.stiffness)

    def _adapt_spline_source(self, default: SplineSource) -> SplineSource:
        """Tell the optimiser the base radius, and whether the spline is the cam's own shape."""
        args, base_radius = self._cam_args, None if isinstance(self._base_radius, str) else self._base_radius
        is_support = args.follower_type == "flat" and not (args.is_pivoted or args.linkage)
        return replace(
            default,
            base_radius=base_radius,
            is_support=is_support,
            keeps_limits=is_support and base_radius is not None and not self._trim,
            min_curvature_radius=args.min_curvature_radius,
        )

    def _adapt_copy_target(self, default: CopyTarget) -> CopyTarget:
        """Allow a measured contour only for a plain disc that is made just as it was measured."""
        is_as_measured = self._base_radius != "auto" and not self._trim
        refusal = 'Remove base_radius = "auto", groove_depth, conjugate and trim.'
        return default._replace(
            base_radius=self._base_radius,
            was_traced=is_as_measured,
            contour_refusal="" if is_as_measured and self._may_trim else refusal,
            drop_refusal="" if self._may_drop else "Remove groove_depth, conjugate, trim and loads.stiffness.",
            step_radius=self._step_radius,
        )

    # Size and shape.

    def _limits(self) -> Limits:
        return replace(super()._limits(), step_radius=self._step_radius, conjugate_clearance=self._conjugate_clearance)

    def _companions(self, kinematics: CamKinematics) -> list[CamKinematics]:
        return [conjugate_kinematics(kinematics)] if self._has_conjugate and not self._conjugate_base_radius else []

    def _conjugate_of(self, stated: CamKinematics) -> CamKinematics:
        """Return the second cam's kinematics, on rational curves of its own if the first cam has them."""
        kinematics = conjugate_kinematics(stated, self._conjugate_base_radius)
        if not self._is_exact:
            return kinematics
        from camcad.cams.rational import made_rational

        limits = self._limits().of_conjugate()
        faults.check_follower(kinematics, limits)
        return made_rational(kinematics, limits)

    def _rational_companions(self, kinematics: CamKinematics) -> list[CamKinematics]:
        return [self._conjugate_of(kinematics)] if self._companions(kinematics) else []

    def _all_kinematics(self) -> list[CamKinematics]:
        return [*super()._all_kinematics(), *([self._conjugate.kinematics] if self._conjugate else [])]

    def _motion_limits(self, placed: PlacedCam, aim: Aim) -> Iterator[MotionLimit]:
        from camcad.cams.motion_limits import motion_limits

        yield from super()._motion_limits(placed, aim)
        if self._has_conjugate:
            second = conjugate_kinematics(placed.kinematics, self._conjugate_base_radius)
            yield from motion_limits(placed, aim, conjugate=second)

    def _wall_finder(self, cycle: Cycle, limits: Limits) -> WallFinder | None:
        return DiscWalls.of(self._plate_keys, self._bore, cycle, limits, self._to_drawing, self._companions)

    def _demands(self, output: OutputMember, limits: Limits) -> list[Demand]:
        """Add the wall that a polygon bore needs to carry its torque."""
        demands, strength = super()._demands(output, limits), self._plate_keys.strength
        walls = DiscWalls.of(
            self._plate_keys, self._bore, output.follower_cycle, limits, self._to_drawing, self._companions
        )
        if not (strength and walls):
            return demands
        hub = self._plate(Contour.circle(2 * LARGEST))  # The least wall depends on the hub's length alone.
        if self._has_conjugate:
            hub = replace(hub, above=(), below=())
        least = self._bore_connection(strength, {"": hub}).results.nominal_least_hub_wall
        return [*demands, walls.demand(least)] if least else demands

    def _shape_of(self, placed: PlacedCam) -> DiscShape:
        if self._groove_depth and self._outer_diameter:
            groove = groove_of(placed.kinematics, placed.limits, self._groove_depth)
            return DiscShape(round_rim(groove.outer, "the groove", self._outer_diameter), groove)
        if placed.measured_contour:
            return DiscShape(placed.measured_contour)
        return DiscShape(cam_contour(placed.kinematics, trim=self._trim, limits=placed.limits))

    @property
    def _flank(self) -> Contour:
        return self._shape.groove.inner if self._shape.groove else self._shape.outline

    @cached_property
    def _conjugate(self) -> Conjugate | None:
        """The second cam of a conjugate pair, checked like the first; None for a single cam."""
        if not self._has_conjugate:
            return None
        _ = self._shape  # Make the first cam now, so that its faults are reported first.
        kinematics = self._conjugate_of(self._placed.kinematics.as_stated)
        limits = self._placed.limits.of_conjugate()
        contour = conjugate_contour(kinematics, limits)
        faults.check_limits(kinematics, limits, "the conjugate cam")
        return Conjugate(kinematics, limits, self._as_drawn(contour))

    @cached_property
    def _first_plate(self) -> Plate:
        outline, groove = self._shape
        if groove:  # The rim is round, so it need not be rotated into the drawing.
            return self._plate(outline, groove=replace(groove, inner=self.contour, outer=self._as_drawn(groove.outer)))
        return self._plate(self.contour)

    @cached_property
    def _conjugate_part(self) -> Workpiece | None:
        if not self._conjugate:
            return None
        part = self._partner("conjugate", self._conjugate.contour)
        results = ConjugateResults(**values_of(part.results), cam=follower_results(self._conjugate.kinematics))
        z = self._first_plate.top
        if self._conjugate_gap is not None:
            if self._thickness + self._conjugate_gap < z - 1e-9:
                least = at_least(z - self._thickness)
                raise DesignError(f"the boss stands in the gap between the two cams. Use conjugate_gap ≥ {least}.")
            z = self._thickness + self._conjugate_gap
        return replace(part, results=results, z=z, is_assembled=self._conjugate_gap is not None)

    def _second_parts(self) -> Iterable[Workpiece]:
        return [self._conjugate_part] if self._conjugate_part else []

    def _track(self, role: str) -> FollowerTrack | None:
        heading = self._placed.heading
        if not role:
            layer = Layer.GROOVE if self._groove_depth else Layer.OUTLINE
            return FollowerTrack(self._placed.kinematics, heading, self._first_plate, layer, self.contour)
        if role == "conjugate" and self._conjugate and self._conjugate_part:
            (kinematics, _, contour), plate = self._conjugate, self._conjugate_part.body
            assert isinstance(plate, Plate)
            return FollowerTrack(kinematics, conjugate_facing(kinematics, heading), plate, Layer.OUTLINE, contour)
        return None

    @property
    def _pivot(self) -> complex | None:
        """The pivot of its followers in their own frame, if they swing."""
        mount = self._placed.kinematics.mount
        return mount.pivot if isinstance(mount, Swinging) else None

    def _at_phase(self, phase: float) -> Cam:
        """Return this cam, turned on its bore so that its motion comes `phase` degrees later."""
        turned = copy(self)
        for name in vars(self):  # Forget the cached properties, which were worked out for the old phase.
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(turned, name)
        turned._phase = phase
        if self._base_radius == "auto" and phase:  # A keyway or a hole may now lie under another part of the flank.
            turned._placed = turned._place(self._placed.stated)
        return turned

    # Results, checks and the datasheet.

    def _flank_width(self, kinematics: CamKinematics) -> float:
        return self._groove_depth or self._thickness

    def _adapt_loads(self, default: RigidLoads) -> RigidLoads:
        if self._conjugate:
            return replace(default, conjugate=self._conjugate.kinematics, play=self._conjugate_clearance)
        return replace(default, is_trimmed=self._trim and bool(self.undercuts))

    @cached_property
    def _first_results(self) -> DiscResults:
        kinematics, solid = self._placed.kinematics, self._solid_results()
        cam = DiscCamResults(
            **values_of(self._turning_results()),
            card=card_results(self._card, kinematics.cycle, self._cam_args.linkage, self._cam_args.loads)
            if self._card
            else None,
            undercuts=disc_undercuts(kinematics, self._to_drawing) if self._trim else None,
            drops=drop_results(kinematics, self._flank) or None,
        )
        return DiscResults(**values_of(solid), cam=cam)

    def _work_out(self) -> DiscResults:
        results = super()._work_out()
        second = self._conjugate_part.results if self._conjugate_part else None
        return replace(results, conjugate=second) if isinstance(second, ConjugateResults) else results

    def _geometry_checks(self, *, has_shape: bool) -> Iterator[Check]:
        yield from super()._geometry_checks(has_shape=has_shape)
        if not has_shape:
            return
        if self._pivot is not None:
            yield pivot_check(self._pivot, self._flank)
        if self._conjugate:
            kinematics, limits, contour = self._conjugate
            yield from pressure_angle_checks(kinematics, limits, self._cam_args.rpm, "conjugate")
            least_radius = convex_or_none(limits.least_radius(kinematics, rounds=3))
            yield curvature_check(least_radius, limits, contour, "conjugate")
            if self._pivot is not None:
                yield pivot_check(self._pivot, contour, "conjugate")

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        yield from undercut_warnings(self.results.cam.undercuts)
        if drops := self.results.cam.drops:
            yield drop_warning(self._placed.kinematics, drops)

    def _size_rows(self, units: Units) -> Iterator[Row]:
        yield from super()._size_rows(units)
        if self._groove_depth:
            yield groove_row(self._cam_args.roller_radius, self._groove_depth, self._play or 0.0, units)

    def _description(self, role: str, units: Units) -> Datasheet:
        """Describe the first cam, or the conjugate one with its own sizes."""
        if role and self._conjugate:
            rows = list(self._follower_rows(self._conjugate.kinematics, units, ": the second of the rigid pair"))
            if self._conjugate_clearance:
                clearance = LENGTH.text(self._conjugate_clearance, units)
                rows.append(
                    ("Clearance", f"The flank is cut {clearance} inside these sizes, so that the pair has play")
                )
            if self._conjugate_gap is not None:
                rows.append(("Gap to the first cam", LENGTH.text(self._conjugate_gap, units)))
            return self._add_track_details(self._basic_datasheet("Conjugate cam", rows, units), role, units)
        rows = list(trimmed_rows(self.results.cam.undercuts, units))
        drops = self.results.cam.drops or ()
        for drop in drops[:3]:
            falls, lands = (DEGREES.text(shift_angle(angle, self._phase), units) for angle in (drop.at, drop.lands_at))
            rows.append(("Drop", f"At {falls}. The follower is on the tables again from {lands}"))
        return super()._description(role, units).extended_with(rows=rows)

    def _view_of(self, columns: CamColumns) -> TurningView:
        conjugate = stepped = None
        with suppress(DesignError):  # A cam that is refused shows what it has.
            conjugate = self._conjugate.kinematics if self._conjugate else None
            stepped = self._flank if self._cam_args.has_drop else None
        return TurningView(cam=columns, source=self._source, conjugate=conjugate, stepped=stepped)

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        yield lambda: self._as_drawn(self._shape.outline)
        yield lambda: self._conjugate.contour if self._conjugate else None
        yield from super()._sketch_makers()


class PivotedRoller(NamedTuple):
    """A disc cam's pivoted roller, as the hodograph method takes it. The limit is the tighter one, in degrees."""

    motion: Motion
    mount: SwingingPoint
    rotation: Rotation
    max_pressure_angle: float | None


def pivoted_roller_of(design: object) -> PivotedRoller:
    """Return the follower of a design that is a disc cam with a pivoted roller. The cam itself need not be sound."""
    if not (isinstance(design, Cam) and isinstance(design._placed.kinematics.mount, SwingingPoint)):
        raise JobError(
            "the hodograph method is for a disc cam with a pivoted roller. Use it on one, with a pivot and an arm."
        )
    angles, cycle = design._cam_args.max_pressure_angle, design._placed.kinematics.cycle
    given_limits = [angle for angle in (angles.rise, angles.back) if angle] if angles else []
    limit = min(given_limits, default=None)
    return PivotedRoller(motion_of(cycle.segments), design._placed.kinematics.mount, design._cam_args.rotation, limit)
