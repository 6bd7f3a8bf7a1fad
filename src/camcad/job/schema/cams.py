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
from camcad.keys.table import Table, key

if TYPE_CHECKING:
    from camcad.cams.barrel.cam import BarrelCam
    from camcad.cams.disc.cam import Cam
    from camcad.cams.internal import InternalCam
    from camcad.cams.linear.cam import LinearCam

_DISC, _INTERNAL, _LINEAR = ("disc", "disk", "plate"), ("internal", "ring"), ("linear",)
_BARREL = ("barrel", "cylindrical", "drum")
_TYPE = "The kind of cam. In an internal cam the follower runs inside a ring."


class CamKeys(Table):
    family = "CamTable"
    follower: FollowerKey = key("The follower.", ...)
    motion: MotionKey | None = key("The motion program.")
    repeat: Repeat = key("How often the segments run in a turn. Their spans add up to 360 / repeat.", 1)
    spline: SplineConditions | None = key("A motion found by optimisation.")
    max_pressure_angle: PressureAngles | None = key("A limit on the pressure angle: one number, or a table.")
    min_curvature_radius: Length | None = key("A limit on the radius of curvature of convex parts.")


class RotaryKeys(CamKeys):
    table: LiftTable | None = key("A measured motion.")
    rotation: Sense = key("The way that the cam turns, seen from +Z.", "ccw")
    rpm: Speed | None = key("The cam's speed. It adds time derivatives.")
    linkage: LinkageTable | None = key("What lies between the follower and the tool.")
    loads: LoadsTable | None = key("Masses, spring and materials.")


class BaseRadiusKeys(Table):
    base_radius: BaseRadius | None = key(
        'Radius of the cam\'s surface at position 0; or "auto", the smallest that keeps the limits and holds the bore.'
    )


class GrooveKeys(Table):
    groove_depth: Length | None = key("Depth of a groove for the roller. On a barrel: from the outside to the floor.")
    groove_clearance: Extent = key("By how much the groove is wider than the roller.", 0.0)


class TrimKeys(Table):
    trim: bool = key("Make an undercut cam anyway, without its loops.", False)


class DiscCamTable(TrimKeys, GrooveKeys, BaseRadiusKeys, RotaryKeys):
    """A cam. It needs a follower, and one of `[[cam.motion]]`, `[cam.spline]` and `[cam.table]`."""

    type: Annotated[str, type_choice(*_DISC)] = key(_TYPE, "disc")
    outer_diameter: Length | None = key(
        "Outer diameter of a groove's plate, a ring or a barrel. A barrel's may be \"auto\", the smallest that will do."
    )
    step_radius: Extent | None = key("Radius at the foot of a drop. Default: up to 0.9 of the roller's.")
    conjugate: bool = key("Add the cam for a second follower, opposite and rigid with the first.", False)
    conjugate_base_radius: Length | None = key("That cam's radius at position 0. Default: the first cam's largest.")
    card: Card | None = key("An engine's cam card.")


class InternalCamTable(BaseRadiusKeys, RotaryKeys):
    """A ring, whose follower runs inside."""

    type: Annotated[str, type_choice(*_INTERNAL)] = key(_TYPE, ...)
    outer_diameter: Length = key("Outer diameter of the ring.", ...)


class LinearCamTable(TrimKeys, GrooveKeys, CamKeys):
    """A linear cam."""

    type: Annotated[str, type_choice(*_LINEAR)] = key(_TYPE, ...)
    length: Length = key("Length of a linear cam, along x. Its spans are lengths, and its rates are per length.", ...)
    height: Length = key("Height of a linear cam's flank at position 0.", ...)
    outer_height: Length | None = key("Height of a grooved linear cam's plate. Default: as much land above as below.")


class BarrelCamTable(GrooveKeys, RotaryKeys):
    """A barrel cam."""

    type: Annotated[str, type_choice(*_BARREL)] = key(_TYPE, ...)
    outer_diameter: BarrelDiameter = key(
        'Outer diameter of the barrel; or "auto", the smallest within the limits.', ...
    )
    track: TrackName = key("A barrel's track. A rib runs between two rollers; a face is its upper end.", "groove")
    start: Offset | None = key("On a barrel: z of the roller's axis at position 0; for a rib, midway between the two.")
    roller_spacing: Length | None = key("Distance between the axes of a rib's rollers.")


class RotaryCamJob(PartJob):
    """What the jobs of disc, internal and barrel cams share."""

    table = "cam"
    mechanism: MechanismTable | None = key("Mechanism: links and joints. Beside [cam], its linkage.")

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        """The positions are those of the tool, or of a table's probe, or else of the follower."""
        linkage = table_in(data, "cam", "linkage")
        follower = (
            DEGREES
            if "pivot" in (table_in(data, "cam", "table", "probe") or table_in(data, "cam", "follower"))
            else LENGTH
        )
        position = follower
        if linkage and "ratio" not in linkage:
            position = DEGREES if "output_lever" in linkage else LENGTH
        is_on_follower = "follower" in str(table_in(data, "cam", "loads").get("spring_on")).lower()
        return usual._replace(position=position, spring_position=follower if is_on_follower else position)

    def arguments(self, others: OtherJobs) -> dict[str, Any]:
        mechanism = self.mechanism.model(others) if self.mechanism else None
        return self.own_keys | self.top_keys | {"mechanism": mechanism}

    def shape(self, others: OtherJobs) -> Contour:
        if self.mechanism and any(self.mechanism.files()):  # which might lead back to the job that asks
            raise JobError("it names further jobs, so it cannot be used as a shape. Name a job with a plain outline.")
        return super().shape(others)


class DiscCamJob(DiscKeys, RotaryCamJob):
    types, title = _DISC, "a disc cam"
    cam: DiscCamTable = key("Outline: a cam.", ...)

    def design(self, others: OtherJobs) -> "Cam":
        from camcad.cams.disc.cam import Cam

        return Cam(**self.arguments(others))


class InternalCamJob(RingKeys, RotaryCamJob):
    types, title = _INTERNAL, "an internal cam"
    cam: InternalCamTable = key("An internal cam.", ...)

    def design(self, others: OtherJobs) -> "InternalCam":
        from camcad.cams.internal import InternalCam

        return InternalCam(**self.arguments(others))


class BarrelCamJob(BarrelKeys, RotaryCamJob):
    types, title = _BARREL, "a barrel cam"
    cam: BarrelCamTable = key("A barrel cam.", ...)

    def design(self, others: OtherJobs) -> "BarrelCam":
        from camcad.cams.barrel.cam import BarrelCam

        return BarrelCam(**self.arguments(others) | {"thickness": self.thickness})

    def shape(self, others: OtherJobs) -> Contour:
        return Job.shape(self, others)


class LinearCamJob(BarKeys, PartJob):
    table, types, title = "cam", _LINEAR, "a linear cam"
    cam: LinearCamTable = key("A linear cam.", ...)

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        return usual._replace(place=LENGTH)

    def design(self, others: OtherJobs) -> "LinearCam":
        from camcad.cams.linear.cam import LinearCam

        return LinearCam(**self.own_keys, **self.top_keys)
