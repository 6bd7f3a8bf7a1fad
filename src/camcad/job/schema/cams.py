"""The jobs of disc, internal, linear and barrel cams."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from camcad.cams.keys.cam import BarrelDiameter, BaseRadius, Card, PressureAngles, TrackName
from camcad.cams.keys.follower import FollowerKey
from camcad.cams.keys.linkage import LinkageTable
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.keys.motion import MotionKey, Repeat, SplineConditions
from camcad.cams.keys.parts import BarKeys, BarrelKeys, DiscKeys, RingKeys
from camcad.cams.keys.table import LiftTable
from camcad.errors import JobError
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.contour import Contour
from camcad.job.schema.base import Job, OtherJobs, PartJob, table_in, type_choice
from camcad.job.schema.mechanisms import MechanismTable
from camcad.keys.fields import Context, Extent, Length, Offset, Sense, Speed
from camcad.keys.table import REQUIRED, Table, key

if TYPE_CHECKING:
    from camcad.cams.barrel.cam import BarrelCam
    from camcad.cams.disc.cam import Cam
    from camcad.cams.internal import InternalCam
    from camcad.cams.linear.cam import LinearCam

_DISC, _INTERNAL, _LINEAR = ("disc", "disk", "plate"), ("internal", "ring"), ("linear",)
_BARREL = ("barrel", "cylindrical", "drum")
_TYPE = "The kind of cam. In an internal cam the follower runs inside a ring."


class CamKeys(Table):
    """The keys of [cam] that every kind of cam takes."""

    family = "CamTable"
    follower: FollowerKey = key("The follower that runs on the cam: its type, size and place.", REQUIRED)
    motion: MotionKey | None = key("The follower's motion, as a list of rises, dwells and returns.")
    repeat: Repeat = key(
        "Number of times that the motion's segments run in one turn. Their spans add up to 360 / repeat.", 1
    )
    spline: SplineConditions | None = key(
        "Conditions from which the motion is found by optimisation, in place of segments."
    )
    max_pressure_angle: PressureAngles | None = key(
        "Largest pressure angle allowed: one number, or a table with `rise` and `return`."
    )
    min_curvature_radius: Length | None = key("Smallest radius of curvature allowed where the cam is convex.")


class RotaryKeys(CamKeys):
    """The further keys of [cam] for a cam that turns."""

    table: LiftTable | None = key("A file of measurements from which the motion is taken, in place of segments.")
    rotation: Sense = key("Direction in which the cam turns, seen from +Z.", "ccw")
    rpm: Speed | None = key("Speed of the cam. With it, rates are also given per second.")
    linkage: LinkageTable | None = key("The lever ratio or linkage between the follower and the tool that it drives.")
    loads: LoadsTable | None = key("Masses, spring and materials, from which forces and stresses are found.")


class BaseRadiusKeys(Table):
    base_radius: BaseRadius | None = key(
        'Radius of the cam\'s surface at position 0; or "auto", the smallest that meets the limits, holds the bore '
        "and bears the stress."
    )


class GrooveKeys(Table):
    groove_depth: Length | None = key(
        "Depth of a groove for the roller. On a barrel it is measured from the outside to the floor."
    )
    groove_clearance: Extent = key("Amount by which the groove is wider than the roller.", 0.0)


class TrimKeys(Table):
    trim: bool = key("Accept a cam that is undercut, and cut the loops off its contour.", False)


class DiscCamTable(TrimKeys, GrooveKeys, BaseRadiusKeys, RotaryKeys):
    """A cam. It needs a follower, and one of `[[cam.motion]]`, `[cam.spline]` and `[cam.table]`."""

    type: Annotated[str, type_choice(*_DISC)] = key(_TYPE, "disc")
    outer_diameter: Length | None = key(
        "Outer diameter of a groove's plate, a ring or a barrel. A barrel's may be \"auto\", the smallest that will do."
    )
    step_radius: Extent | None = key("Fillet radius at the foot of a drop. Default: up to 0.9 of the roller's radius.")
    conjugate: bool = key(
        "Add a conjugate cam, for a second follower that is opposite the first and rigid with it.", False
    )
    conjugate_base_radius: Length | None = key(
        "Radius of the conjugate cam at position 0. Default: the first cam's largest radius."
    )
    conjugate_gap: Extent | None = key(
        "Gap along the axis between the two cams of a conjugate pair. With it, STEP also has the pair as an assembly."
    )
    conjugate_clearance: Extent = key(
        "Running clearance between the second follower and its cam, which is cut smaller by this much.", 0.0
    )
    card: Card | None = key("Adds an engine's cam card, in crank degrees, to the summary.")


class InternalCamTable(BaseRadiusKeys, RotaryKeys):
    """A ring, whose follower runs inside."""

    type: Annotated[str, type_choice(*_INTERNAL)] = key(_TYPE, REQUIRED)
    outer_diameter: Length = key("Outer diameter of the ring.", REQUIRED)


class LinearCamTable(TrimKeys, GrooveKeys, CamKeys):
    """A linear cam."""

    type: Annotated[str, type_choice(*_LINEAR)] = key(_TYPE, REQUIRED)
    length: Length = key(
        "Length of a linear cam, along x. Its spans are lengths, and its rates are per length.", REQUIRED
    )
    height: Length = key("Height of a linear cam's flank at position 0.", REQUIRED)
    outer_height: Length | None = key(
        "Height of a grooved linear cam's plate. Default: as much material above the groove as below it."
    )


class BarrelCamTable(GrooveKeys, RotaryKeys):
    """A barrel cam."""

    type: Annotated[str, type_choice(*_BARREL)] = key(_TYPE, REQUIRED)
    outer_diameter: BarrelDiameter = key(
        'Outer diameter of the barrel; or "auto", the smallest within the limits.', REQUIRED
    )
    track: TrackName = key(
        "Kind of track on a barrel cam. A rib runs between two rollers; a face is the barrel's upper end.", "groove"
    )
    start: Offset | None = key(
        "Height z of the roller's axis on a barrel cam at position 0. For a rib, it is midway between the two rollers."
    )
    roller_spacing: Length | None = key("Distance between the axes of the two rollers on a barrel cam's rib.")


class RotaryCamJob(PartJob):
    """The base of the jobs of disc, internal and barrel cams."""

    table = "cam"
    mechanism: MechanismTable | None = key(
        "A mechanism of links and joints. In a job with a [cam], it is the linkage that the follower drives."
    )

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        """Find whether positions are lengths or degrees, from the tool, a table's probe or else the follower."""
        linkage = table_in(data, "cam", "linkage")
        follower_keys = table_in(data, "cam", "table", "probe") or table_in(data, "cam", "follower")
        follower = DEGREES if "pivot" in follower_keys else LENGTH
        position = follower
        if linkage and "ratio" not in linkage:
            position = DEGREES if "output_lever" in linkage else LENGTH
        is_on_follower = "follower" in str(table_in(data, "cam", "loads").get("spring_on")).lower()
        return usual._replace(position=position, spring_position=follower if is_on_follower else position)

    def arguments(self, others: OtherJobs) -> dict[str, Any]:
        """Return the keyword arguments for the cam's design class."""
        mechanism = self.mechanism.model(others) if self.mechanism else None
        return self.own_keys | self.top_keys | {"mechanism": mechanism}

    def shape(self, others: OtherJobs) -> Contour:
        if self.mechanism and any(self.mechanism.files()):  # Those files might lead back to the job that asks.
            raise JobError("it names further jobs, so it cannot be used as a shape. Name a job with a plain outline.")
        return super().shape(others)


class DiscCamJob(DiscKeys, RotaryCamJob):
    types, title = _DISC, "a disc cam"
    cam: DiscCamTable = key("A cam, with its follower and its motion.", REQUIRED)

    def design(self, others: OtherJobs) -> "Cam":
        from camcad.cams.disc.cam import Cam

        return Cam(**self.arguments(others))


class InternalCamJob(RingKeys, RotaryCamJob):
    types, title = _INTERNAL, "an internal cam"
    cam: InternalCamTable = key("An internal cam, with its follower and its motion.", REQUIRED)

    def design(self, others: OtherJobs) -> "InternalCam":
        from camcad.cams.internal import InternalCam

        return InternalCam(**self.arguments(others))


class BarrelCamJob(BarrelKeys, RotaryCamJob):
    types, title = _BARREL, "a barrel cam"
    cam: BarrelCamTable = key("A barrel cam, with its roller and its motion.", REQUIRED)

    def design(self, others: OtherJobs) -> "BarrelCam":
        from camcad.cams.barrel.cam import BarrelCam

        return BarrelCam(**self.arguments(others) | {"thickness": self.thickness})

    def shape(self, others: OtherJobs) -> Contour:
        return Job.shape(self, others)  # Refuses, since a barrel has no plane outline.


class LinearCamJob(BarKeys, PartJob):
    table, types, title = "cam", _LINEAR, "a linear cam"
    cam: LinearCamTable = key("A linear cam, with its follower and its motion.", REQUIRED)

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        return usual._replace(place=LENGTH)

    def design(self, others: OtherJobs) -> "LinearCam":
        from camcad.cams.linear.cam import LinearCam

        return LinearCam(**self.own_keys, **self.top_keys)
