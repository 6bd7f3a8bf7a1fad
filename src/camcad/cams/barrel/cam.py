"""The barrel cam: a cylinder with a groove, a rib or an end face, which drives a roller along its axis."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from camcad.bodies.barrel import Barrel
from camcad.bodies.feature import circle_of
from camcad.bodies.plate import Plate
from camcad.bodies.track import Track
from camcad.cams.annotations import MechanismArgument
from camcad.cams.barrel.geometry import BarrelMount
from camcad.cams.barrel.tracks import barrel_mount, end_wall_checks, engaged_length, engagement_check, tracks_of
from camcad.cams.barrel.view import BarrelView
from camcad.cams.contours import sense_of
from camcad.cams.datasheet import follower_text, groove_row, stroke_row
from camcad.cams.design import CamDesign
from camcad.cams.followers import PivotedRollerFollower, as_complex, offset_of
from camcad.cams.keys.cam import BarrelDiameter, PressureAngles, TrackName
from camcad.cams.keys.follower import FollowerKey
from camcad.cams.keys.linkage import LinkageTable
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.keys.motion import MotionKey, Repeat, SplineConditions
from camcad.cams.keys.parts import BarrelKeys
from camcad.cams.keys.table import LiftTable
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.output import OutputMember
from camcad.cams.placed import CamColumns, FollowerPlacing, PlacedCam
from camcad.cams.results import CamResults
from camcad.cams.sizing import FeatureWall, Limits, rounded_size, size_for_key
from camcad.cams.sources import StatedMotion
from camcad.cams.views import CamView
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet, Row
from camcad.designs.arguments import checked
from camcad.designs.design import Sketch
from camcad.errors import DesignError, JobError
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.keys.fields import Extent, Length, Offset, Sense, Speed
from camcad.keys.table import Rules
from camcad.programs.routes import BarrelRoute, Route
from camcad.results import Degrees, Millimetres, Result, values_of
from camcad.solids.design import SolidResults
from camcad.units import Units, length_text

_FACING_ALLOWANCE = 1.0  # The mm from the blank's end down to an end face, unless `start` places it.


class BarrelCamResults(CamResults):
    """The results of a barrel's motion and size.

    `start` is z of the roller's axis at position 0. For a rib, it lies midway between the two rollers.
    """

    _leading = ("outer_diameter", "floor_diameter", "start", "arm_angle")
    outer_diameter: Millimetres
    floor_diameter: Millimetres
    start: Millimetres
    arm_angle: Degrees | None = None


class TrackResults(Result):
    """The sizes of a barrel's track. `lowest` and `highest` are z of its flanks. The `width` of a rib is its least."""

    kind: str
    depth: Millimetres
    lowest: Millimetres
    highest: Millimetres
    width: Millimetres | None = None


class BarrelResults(SolidResults):
    """The results of a barrel cam: those of any solid part, with its motion and its track."""

    _leading = ("cam", "track")
    cam: BarrelCamResults
    track: TrackResults


class BarrelCam(CamDesign[BarrelResults, tuple[Track, ...]]):
    """A barrel cam about the z axis, from z = 0 to `thickness`. Its roller's axis points along x. Lengths are mm.

    - `follower`: a RollerFollower, which slides along z; or a PivotedRollerFollower, whose pivot is (y, z).
    - `outer_diameter`: the barrel's diameter; or "auto", the smallest that meets the limits and holds the bore.
    - `track`: "groove"; "rib", between two rollers that are `roller_spacing` apart; or "face", the upper end.
    - `groove_depth`: the track's radial depth, from the outside to the floor. Without it, a face is the end of a tube
      with a round bore.
    - `groove_clearance`: the play of the roller in a groove, or of a rib between its rollers.
    - `start`: z of the roller's axis at position 0. By default the track lies in the middle of the barrel.
    - `motion`, `rotation`, `spline`, `table`, `repeat`, `rpm`, `max_pressure_angle`, `min_curvature_radius`, `linkage`,
      `mechanism`, `loads`: as for `Cam`.
    - `thickness`: the barrel's length. Without it, the barrel is made long enough for its track.
    - `bore`, `holes`, `boss`, `shank`, `mill`, `hardening`, `tolerance`, `construction`, `csv`, `material`, `drawing`:
      see Design.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell("rest")
    >>> barrel = camcad.BarrelCam(motion, camcad.RollerFollower(radius=8), outer_diameter=90, groove_depth=12, start=15)
    >>> barrel.part(thickness=50).thickness, round(barrel.results.track.highest, 3)
    (50.0, 41.0)
    """

    _title = "Barrel cam"
    _key_table = BarrelKeys
    _thickness_label = "Length of the blank"

    @checked
    def __init__(
        self,
        motion: MotionKey | None = None,
        follower: FollowerKey | None = None,
        *,
        outer_diameter: BarrelDiameter,
        track: TrackName = "groove",
        groove_depth: Length | None = None,
        groove_clearance: Extent = 0.0,
        roller_spacing: Length | None = None,
        start: Offset | None = None,
        rotation: Sense = "ccw",
        spline: SplineConditions | None = None,
        table: LiftTable | None = None,
        repeat: Repeat = 1,
        rpm: Speed | None = None,
        max_pressure_angle: PressureAngles | None = None,
        min_curvature_radius: Length | None = None,
        linkage: LinkageTable | None = None,
        mechanism: MechanismArgument | None = None,
        loads: LoadsTable | None = None,
        **keys: Any,
    ) -> None:
        """Keep the barrel's own sizes. `@checked` records all the arguments, and CamDesign reads the rest there."""
        self._outer_diameter, self._track_kind, self._groove_depth = outer_diameter, track, groove_depth
        self._roller_spacing, self._start = roller_spacing, start
        self._play = None if track == "face" else groove_clearance
        self._size_key = "outer_diameter" if groove_depth else ""
        super().__init__(**keys)

    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        """Apply the rules for a barrel's follower, and for each kind of track."""
        follower = self._cam_args.follower
        self._cam_args.check_smooth_lift(rules, "on a barrel")
        if self._cam_args.follower_type == "knife":
            rules.fail("cannot have a knife follower on a barrel. Use a roller.", key="follower.type")
        if follower.angle:
            rules.fail("does not take follower.angle on a barrel. Remove it.", key="follower.angle")
        if offset_of(follower) == "auto":
            rules.fail('cannot have offset = "auto" on a barrel, where 0 is best. Remove it.', key="follower.offset")
        if isinstance(follower, PivotedRollerFollower) and (self._start is None) == (follower.arm_angle is None):
            rules.fail("needs either `start` or follower.arm_angle for a pivoted roller on a barrel.", key="start")
        if self._track_kind == "rib":
            rules.need("roller_spacing", why="for a rib")
        else:
            rules.refuse("roller_spacing", why=f"for a {self._track_kind}")
        if self._track_kind != "face":
            rules.need("groove_depth", why=f"for a barrel's {self._track_kind}")
            return
        rules.refuse("groove_clearance", why="for a face, on which a spring holds the roller")
        if not self._groove_depth and self._outer_diameter == "auto":
            message = 'can find outer_diameter = "auto" only for a barrel with a groove_depth. Give a number.'
            rules.fail(message, key="outer_diameter")
        if not (self._groove_depth or self._plate_keys.bore):
            top.fail("needs cam.groove_depth for the width of the end face; or for a tube, a round [bore].", key="bore")

    # Size and shape.

    def _place_follower(
        self, stated: StatedMotion, output: OutputMember, period: Cycle, limits: Limits
    ) -> FollowerPlacing:
        """Place the roller on the barrel, and find the diameter if that is "auto"."""
        follower = self._cam_args.follower
        diameter = 0.0 if isinstance(self._outer_diameter, str) else self._outer_diameter  # 0 until it is sized.
        if isinstance(follower, PivotedRollerFollower):
            pivot = as_complex(follower.pivot)
            rest = pivot + self._arm(follower, pivot)
        else:
            start = self._default_start(output.follower_cycle) if self._start is None else self._start
            pivot, rest = None, complex(float(offset_of(follower)), start)
        mount = BarrelMount(
            diameter=diameter,
            track_depth=self._groove_depth or self._tube_wall(diameter),
            radius=self._cam_args.roller_radius,
            clearance=(self._play or 0.0) / 2,
            rest=rest,
            pivot=pivot,
            spacing=self._roller_spacing or 0.0,
        )
        if diameter:
            return FollowerPlacing(mount)
        unsized = CamKinematics(period, mount, sense_of(self._cam_args.rotation))
        size = size_for_key(unsized, limits, self._companions, self._thinnest_wall, self._demands(output, limits))
        if size.is_set_by_feature or size.is_set_by_load:  # Round up to whole micrometres, so that it still passes.
            diameter = math.ceil(1000 * size.value) / 1000
        else:
            diameter = rounded_size(unsized, limits, size.value)
        return FollowerPlacing(mount.resized(diameter), size)

    def _default_start(self, cycle: Cycle) -> float:
        """Return the `start` that puts a groove or a rib in the middle of the barrel, or a face just below its end."""
        (low, high), radius = cycle.position_range, self._cam_args.roller_radius
        if not self._keys.given("thickness"):  # The length will follow from the track, with a roller's radius to spare.
            return 2 * radius + (self._roller_spacing or 0.0) / 2 - low
        length = self._plate_keys.thickness
        if self._track_kind == "face":
            return length - _FACING_ALLOWANCE + radius - high
        return (length - low - high) / 2

    def _arm(self, follower: PivotedRollerFollower, pivot: complex) -> complex:
        """Return the arm at position 0. With `start`, it points from the pivot towards the barrel."""
        if self._start is None:
            return cmath.rect(follower.arm, math.radians(follower.arm_angle or 0))
        rise = self._start - pivot.imag
        if abs(rise) >= follower.arm:
            raise DesignError(
                "the follower's arm does not reach from its pivot to `start`. Move either, or lengthen it."
            )
        return complex(-math.copysign(math.sqrt(follower.arm**2 - rise**2), pivot.real), rise)

    def _tube_wall(self, diameter: float) -> float:
        """Return the wall thickness of a tube of this outer `diameter`, which is the width of its end face."""
        bore = circle_of(self._bore) if self._bore else None
        if bore is None:
            raise JobError("a tube's bore must be a plain circle. Remove its keyway, or give cam.groove_depth.")
        if 2 * bore.radius > diameter - 0.1:
            least = length_text(2 * bore.radius + 0.1)
            raise DesignError(f"the bore leaves no wall. Use an outer_diameter above {least}.")
        return diameter / 2 - bore.radius

    def _thinnest_wall(self, sized: CamKinematics) -> FeatureWall:
        """Find the thinnest wall under the floor. A blind hole may end above a groove, and a boss stand over it."""
        mount, keys, is_groove = barrel_mount(sized), self._plate_keys, self._track_kind == "groove"
        walls = [FeatureWall(math.inf, "")]
        if self._bore:
            walls.append(FeatureWall(mount.floor - self._bore.max_radius, "bore"))
        for hole in keys.patterns:
            radius = mount.diameter / 2 if hole.depth and is_groove else mount.floor
            walls.append(FeatureWall(radius - abs(hole.at) - hole.diameter / 2, "holes"))
        top_radius = mount.diameter / 2 if is_groove else mount.floor
        walls += [FeatureWall(top_radius - step.diameter / 2, "boss") for step in keys.steps_above]
        return min(walls)

    def _shape_of(self, placed: PlacedCam) -> tuple[Track, ...]:
        return tracks_of(placed.kinematics, placed.limits, self._track_kind, is_tube=not self._groove_depth)

    @property
    def _thickness(self) -> float:
        return self._plate_keys.thickness if self._keys.given("thickness") else self._automatic_length

    @cached_property
    def _automatic_length(self) -> float:
        """The length that leaves as much barrel above the track as below it, or that ends just above a face."""
        lowest, highest = self._shape[0].heights[0], self._shape[-1].heights[1]
        above_track = _FACING_ALLOWANCE if self._track_kind == "face" else max(lowest, _FACING_ALLOWANCE)
        return round(highest + above_track, 3)

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(Contour.circle(self._shape[0].outer))

    @cached_property
    def _body(self) -> Barrel:
        return Barrel(self._first_plate, self._shape, is_tube=not self._groove_depth)

    def _route(self) -> Route:
        return BarrelRoute(keys=self._keys, barrel=self._body, material=self._material)

    # Results, checks and the datasheet.

    def _flank_width(self, kinematics: CamKinematics) -> float:
        return engaged_length(kinematics)

    @property
    def _arm_angle(self) -> float | None:
        """The direction of a pivoted roller's arm at position 0, in degrees from +y; None for a sliding roller."""
        mount = barrel_mount(self._placed.kinematics)
        return None if mount.pivot is None else math.degrees(cmath.phase(mount.rest - mount.pivot) % math.tau)

    @cached_property
    def _first_results(self) -> BarrelResults:
        """The results of the barrel as a solid, of its motion, and of its track."""
        barrel, mount = self._body, barrel_mount(self._placed.kinematics)
        track = TrackResults(
            kind=self._track_kind,
            depth=barrel.outer - barrel.floor,
            lowest=barrel.tracks[0].heights[0],
            highest=barrel.tracks[-1].heights[1],
        )
        if self._track_kind != "face":
            track = replace(
                track, width=barrel.rib_width if self._track_kind == "rib" else 2 * barrel.tracks[0].half_width
            )
        cam = BarrelCamResults(
            **values_of(self._cam_results()),
            outer_diameter=mount.diameter,
            floor_diameter=2 * mount.floor,
            start=mount.rest.imag,
            arm_angle=self._arm_angle,
        )
        return BarrelResults(**values_of(self._solid_results()), cam=cam, track=track)

    def _geometry_checks(self, *, has_shape: bool) -> Iterator[Check]:
        yield from super()._geometry_checks(has_shape=has_shape)
        yield engagement_check(self._placed.kinematics)
        if has_shape:
            yield from end_wall_checks(self._shape, self._thickness)

    @property
    def _no_play_warning(self) -> str:
        if self._track_kind == "rib":
            return "The rib fits between its rollers with no play, so they may jam."
        return super()._no_play_warning

    @property
    def _type_text(self) -> str:
        track = "an end face" if self._track_kind == "face" else f"a {self._track_kind}"
        return f"Barrel cam with {track}"

    def _size_rows(self, units: Units) -> Iterator[Row]:
        mount, play = barrel_mount(self._placed.kinematics), self._play or 0.0
        follower = self._cam_args.follower
        yield "Follower", follower_text(follower, units, spacing=self._roller_spacing, arm_angle=self._arm_angle)
        yield "Outer diameter", LENGTH.text(mount.diameter, units)
        yield "Floor diameter", LENGTH.text(2 * mount.floor, units)
        start = f"{LENGTH.text(mount.rest.imag, units)} from the lower end at position 0"
        label = "Rollers' middle" if self._track_kind == "rib" else "Roller's axis"
        yield label, start
        yield stroke_row(self._placed.kinematics, units)
        if self._track_kind == "groove":
            yield groove_row(mount.radius, mount.track_depth, play, units)
        elif self._track_kind == "rib":
            yield "Rib", f"{LENGTH.text(mount.track_depth, units)} deep, with a clearance of {LENGTH.text(play, units)}"

    def _description(self, role: str, units: Units) -> Datasheet:
        names = ("Face",) if self._track_kind == "face" else ("Lower flank", "Upper flank")
        sizes = []
        for name, track in zip(names, self._shape, strict=True):
            lowest, highest = (LENGTH.text(height, units) for height in track.heights)
            sizes.append((name, f"{lowest} to {highest} from the lower end"))
        if self._track_kind == "rib":
            sizes.append(("Least width of the rib", LENGTH.text(self.results.track.width, units)))
        return super()._description(role, units).extended_with(sizes=sizes)

    def _view_of(self, columns: CamColumns) -> CamView:
        return BarrelView(cam=columns, source=self._source)

    def _sketch(self, units: Units) -> Sketch:
        """Sketch a refused barrel without contours, since its picture shows the unrolled track and not the plan."""
        return super()._sketch(units)._replace(contours=())

    def _sizes(self) -> str:
        kinematics = self._placed.kinematics
        diameter = LENGTH.text(barrel_mount(kinematics).diameter, "mm")
        return f"Ø{diameter} with a {self._track_kind}, stroke {stroke_row(kinematics, 'mm')[1]}"
