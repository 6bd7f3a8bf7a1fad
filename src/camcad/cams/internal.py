"""The internal cam: a ring, whose follower runs on its inner flank."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.cams.annotations import AnyBaseRadius, MechanismArgument
from camcad.cams.contours import cam_contour
from camcad.cams.keys.cam import PressureAngles
from camcad.cams.keys.follower import FollowerKey
from camcad.cams.keys.linkage import LinkageTable
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.keys.motion import MotionKey, Repeat, SplineConditions
from camcad.cams.keys.parts import RingKeys
from camcad.cams.keys.table import LiftTable
from camcad.cams.placed import FollowerTrack, PlacedCam
from camcad.cams.turning import TurningCam, TurningCamResults, round_rim
from camcad.designs.arguments import checked
from camcad.geometry.contour import Contour
from camcad.keys.fields import Length, Sense, Speed
from camcad.keys.table import Rules
from camcad.programs.routes import PlateRoute, Route
from camcad.results import values_of
from camcad.solids.design import SolidResults

if TYPE_CHECKING:
    from camcad.cams.measured.scan import CopyTarget


class RingShape(NamedTuple):
    """The outer rim of an internal cam, and the inner flank that its follower runs on."""

    rim: Contour
    flank: Contour  # In the follower's own frame.


class RingResults(SolidResults):
    """The results of an internal cam. The ring's flank is reported as its `bore`."""

    _leading = ("cam",)
    cam: TurningCamResults


class InternalCam(TurningCam[RingResults, RingShape]):
    """A ring whose inner flank drives a roller or a knife edge. A positive position moves the follower inwards.

    - `base_radius`: the flank's radius at position 0, in mm; or "auto", the smallest that meets the limits.
    - `outer_diameter`: the ring's outside diameter, in mm.
    - `motion`, `follower`, `rotation`, `spline`, `table`, `repeat`, `rpm`, `max_pressure_angle`,
      `min_curvature_radius`, `linkage`, `mechanism`, `loads`: as for `Cam`.
    - `thickness`, `holes`, `mill`, `hardening`, `grind`, `probe`, `tolerance`, `nurbs`, `construction`, `csv`,
      `material`, `drawing`: see Design.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell("rest")
    >>> ring = camcad.InternalCam(motion, camcad.RollerFollower(radius=8), base_radius=70, outer_diameter=170)
    >>> round(ring.contour.min_radius, 3), ring.ok
    (52.0, True)
    """

    _title = "Internal cam"
    _key_table = RingKeys
    _side = -1.0  # The follower runs inside.

    @checked
    def __init__(
        self,
        motion: MotionKey | None = None,
        follower: FollowerKey | None = None,
        base_radius: AnyBaseRadius | None = None,
        *,
        outer_diameter: Length,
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
        """Keep the ring's own sizes. `@checked` records all the arguments, and CamDesign reads the rest there."""
        self._base_radius, self._outer_diameter = base_radius, outer_diameter
        super().__init__(**keys)

    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        super()._check_arguments(rules, top)
        self._cam_args.check_smooth_lift(rules, "in an internal cam")

    def _adapt_copy_target(self, default: "CopyTarget") -> "CopyTarget":
        return default._replace(base_radius=self._base_radius)

    def _shape_of(self, placed: PlacedCam) -> RingShape:
        flank = cam_contour(placed.kinematics, limits=placed.limits)
        return RingShape(round_rim(flank, "the contour", self._outer_diameter), flank)

    @property
    def _flank(self) -> Contour:
        return self._shape.flank

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(self._shape.rim, bore=self.contour)

    def _route(self) -> Route:
        return PlateRoute(keys=self._keys, plate=self._first_plate, material=self._material, working_wall=Layer.BORE)

    def _track(self, role: str) -> FollowerTrack:
        return FollowerTrack(self._placed.kinematics, self._placed.heading, self._first_plate, Layer.BORE, self.contour)

    @cached_property
    def _first_results(self) -> RingResults:
        return RingResults(**values_of(self._solid_results()), cam=self._turning_results())

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        return [lambda: Contour.circle(self._outer_diameter / 2), lambda: self.contour]
