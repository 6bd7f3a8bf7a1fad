"""The linear cam: a bar with an open flank or a groove, along which the follower runs."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.bar import Bar
from camcad.bodies.clearances import LEAST_LAND
from camcad.bodies.plate import Plate
from camcad.bodies.slot import Slot
from camcad.cams.datasheet import follower_text, groove_row, rest_size_text, stroke_row, trimmed_rows
from camcad.cams.departures import undercut_results, undercut_warnings
from camcad.cams.design import CamDesign
from camcad.cams.followers import offset_of
from camcad.cams.keys.cam import PressureAngles
from camcad.cams.keys.follower import FollowerKey
from camcad.cams.keys.motion import MotionKey, Repeat, SplineConditions
from camcad.cams.keys.parts import BarKeys
from camcad.cams.kinematics import CamKinematics
from camcad.cams.linear.geometry import LinearMount, open_outline, slot_of, trimmed_corners
from camcad.cams.motions.axis import LengthAxis
from camcad.cams.motions.cycle import Cycle
from camcad.cams.output import OutputMember
from camcad.cams.placed import CamColumns, FollowerPlacing, PlacedCam
from camcad.cams.results import CamResults, UndercutResults
from camcad.cams.sizing import Limits
from camcad.cams.sources import StatedMotion
from camcad.cams.views import CamView, add_roller
from camcad.deliver.datasheet import Datasheet, Row
from camcad.designs.arguments import checked
from camcad.errors import DesignError
from camcad.export.report import Scene
from camcad.figures import LENGTH
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour, greatest
from camcad.geometry.primitives import sides_of_box
from camcad.keys.fields import Extent, Length
from camcad.keys.table import Rules
from camcad.programs.routes import BarRoute, Route
from camcad.results import Millimetres, values_of
from camcad.solids.design import SolidResults
from camcad.units import Units, at_least


class BarShape(NamedTuple):
    """The outline of a linear cam's bar, and its groove if it has one."""

    outline: Contour
    slot: Slot | None = None


class LinearCamResults(CamResults):
    """The results of a linear cam's motion and size."""

    _leading = ("length", "height")
    length: Millimetres
    height: Millimetres
    undercuts: tuple[UndercutResults, ...] | None = None  # None unless `trim` is set.


class BarResults(SolidResults):
    """The results of a linear cam: those of any solid part, with its motion."""

    _leading = ("cam",)
    cam: LinearCamResults


class LinearView(CamView):
    """The moving view of a linear cam. The cam stands still, and the follower runs along it."""

    def _add_followers(self, scene: Scene, units: Units, fault: DesignError | None) -> None:
        kinematics, phases = self.cam.placed.kinematics, scene.inputs
        length, radius = kinematics.scale.place(360, units), kinematics.mount.radius
        scene.input_name = "x"
        scene.inputs = phases * length.value / 360
        scene.input_unit = f" {length.unit}"
        centres = kinematics.cycle.sample(lambda segment, at: kinematics.pitch_frame(segment, at).point, phases)
        add_roller(scene, centres, radius)
        stem_length = radius + np.ptp(centres.real) / 8
        scene.bars.append(centres[:, None] + [0, 1j * stem_length])
        scene.extent += scene.bars
        self._add_envelope(scene, fault)


class LinearCam(CamDesign[BarResults, BarShape]):
    """A linear cam: a bar from x = 0 to `length`, whose follower slides along y. All lengths are mm.

    - `motion`: a `Motion` whose spans are lengths that add up to `length`, and whose rates are per mm. It need not end
      at position 0. A motion from `spline_motion` or `table_motion` is spread over the length.
    - `follower`: a RollerFollower or a KnifeFollower.
    - `height`: the flank's height above the bar's lower edge, at position 0.
    - `groove_depth`: makes a groove, which is wider than the roller by `groove_clearance`, in a bar of `outer_height`.
    - `trim`, `spline`, `repeat`, `max_pressure_angle`, `min_curvature_radius`: as for `Cam`.
    - `thickness`, `holes`, `mill`, `hardening`, `tolerance`, `nurbs`, `construction`, `csv`, `material`, `drawing`: see
      Design.

    >>> import camcad
    >>> motion = camcad.Motion().dwell(20).move(to=10, span=400).dwell("rest")
    >>> bar = camcad.LinearCam(motion, camcad.RollerFollower(radius=8), length=500, height=20)
    >>> round(bar.results.cam.max_velocity, 6), bar.results.cam.segments[2].span
    (0.05, 80.0)
    """

    _title = "Linear cam"
    _key_table = BarKeys
    _size_key = ""  # Only the spans change the flank's shape.

    @checked
    def __init__(
        self,
        motion: MotionKey | None = None,
        follower: FollowerKey | None = None,
        *,
        length: Length,
        height: Length,
        trim: bool = False,
        spline: SplineConditions | None = None,
        repeat: Repeat = 1,
        max_pressure_angle: PressureAngles | None = None,
        min_curvature_radius: Length | None = None,
        groove_depth: Length | None = None,
        groove_clearance: Extent = 0.0,
        outer_height: Length | None = None,
        **keys: Any,
    ) -> None:
        """Keep the bar's own sizes. `@checked` records all the arguments, and CamDesign reads the rest there."""
        self._axis = LengthAxis(length)
        self._length, self._height, self._trim = length, height, trim
        self._groove_depth, self._outer_height = groove_depth, outer_height
        self._play = groove_clearance if groove_depth else None
        self._may_undercut = trim
        self._may_trim = not groove_depth
        super().__init__(**keys)

    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        self._cam_args.check_smooth_lift(rules, "on a linear cam")
        follower = self._cam_args.follower
        if self._cam_args.is_pivoted or offset_of(follower) or follower.angle:
            message = "needs a follower that slides along y on a linear cam. Remove its pivot, offset and angle."
            rules.fail(message, key="follower")
        if not self._groove_depth:
            rules.refuse("groove_clearance", "outer_height", why="without groove_depth")
        elif self._trim or self._cam_args.follower_type == "knife":
            rules.fail("can have a groove only for a roller, and without trim.", key="groove_depth")

    def _place_follower(
        self, stated: StatedMotion, output: OutputMember, period: Cycle, limits: Limits
    ) -> FollowerPlacing:
        return FollowerPlacing(LinearMount(self._length, self._height, self._cam_args.roller_radius))

    def _shape_of(self, placed: PlacedCam) -> BarShape:
        """Make the bar. By default, a groove has as much material above it as below."""
        _refuse_breakthrough(placed.kinematics, (self._play or 0.0) / 2)
        if not self._groove_depth:
            return BarShape(open_outline(placed.kinematics, placed.limits, trim=self._trim))
        slot = slot_of(placed.kinematics, placed.limits, self._groove_depth)
        lowest = -greatest(slot.lower, lambda frame: -frame.point.imag).value
        highest = greatest(slot.upper, lambda frame: frame.point.imag).value
        top = self._outer_height or round(highest + lowest, 6)
        if top < highest + LEAST_LAND:
            least = at_least(highest + LEAST_LAND)
            raise DesignError(f"the groove breaks through the plate's edge. Use an outer_height above {least}.")
        return BarShape(Contour(sides_of_box(complex(self._length, top))), slot)

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(self._shape.outline, Bar, slot=self._shape.slot)

    def _route(self) -> Route:
        return BarRoute(keys=self._keys, plate=self._first_plate, material=self._material)

    @cached_property
    def _first_results(self) -> BarResults:
        kinematics, solid, undercuts = self._placed.kinematics, self._solid_results(), None
        if self._trim:
            corners = trimmed_corners(kinematics, self._shape.outline)
            undercuts = tuple(undercut_results(kinematics, *corner) for corner in corners)
        shared = values_of(self._cam_results())
        cam = LinearCamResults(**shared, length=self._length, height=self._height, undercuts=undercuts)
        return BarResults(**values_of(solid), cam=cam)

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        yield from undercut_warnings(self.results.cam.undercuts)

    @property
    def _construction(self) -> tuple[Chain, ...]:
        return (
            (Chain("PITCH", self._placed.kinematics.pitch_pieces, closed=False),)
            if self._cam_args.roller_radius
            else ()
        )

    def _size_rows(self, units: Units) -> Iterator[Row]:
        yield "Follower", follower_text(self._cam_args.follower, units)
        yield "Length", LENGTH.text(self._length, units)
        yield "Flank's height", rest_size_text(self._height, self._play, units)
        yield stroke_row(self._placed.kinematics, units)
        if self._groove_depth:
            yield groove_row(self._cam_args.roller_radius, self._groove_depth, self._play or 0.0, units)

    def _description(self, role: str, units: Units) -> Datasheet:
        return (
            super()._description(role, units).extended_with(rows=list(trimmed_rows(self.results.cam.undercuts, units)))
        )

    def _view_of(self, columns: CamColumns) -> CamView:
        return LinearView(cam=columns, source=self._source)

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        return [lambda: self._shape.outline, lambda: self._shape.slot.floor if self._shape.slot else None]

    def _sizes(self) -> str:
        return f"{LENGTH.text(self._length, 'mm')} long, stroke {stroke_row(self._placed.kinematics, 'mm')[1]}"


def _refuse_breakthrough(kinematics: CamKinematics, clearance: float) -> None:
    """Refuse a flank that cuts through the bar's lower edge. `clearance` is the gap between roller and flank.

    On a slope at either end of the bar, the flank lies lower than the roller's lowest point, so both ends are tested
    too.
    """
    mount, cycle, pieces = kinematics.mount, kinematics.cycle, kinematics.segment_pieces
    lowest, at = cycle.least(kinematics.dwell_radius, rounds=3)
    for piece, end, phase in ((pieces[0], 0, cycle.segments[-1].end), (pieces[-1], 1, 0.0)):
        point, tangent = piece.ends.point[end], piece.ends.tangent[end]
        level = point.imag + clearance - (mount.radius + clearance) / abs(tangent.real)
        if level < lowest:
            lowest, at = float(level), phase
    if lowest - clearance < LEAST_LAND:
        least = mount.base_radius - lowest + clearance + 2 * LEAST_LAND
        raise DesignError(
            f"at {cycle.describe_place(at)} the flank cuts through the plate's lower edge. "
            f"Use a height above {at_least(least)}.",
            angle=at,
        )
