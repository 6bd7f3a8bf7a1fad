"""[cam] and its tables."""

import cmath
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, model_validator

from camcad.cams import followers
from camcad.job.schema.linkage import LinkageTable
from camcad.job.schema.loads import LoadsTable
from camcad.job.schema.motion import Programmed, SplineTable
from camcad.job.schema.values import (
    LARGEST,
    LISTED,
    XY,
    Angle,
    Choice,
    Count,
    Extent,
    Length,
    NumberField,
    Offset,
    Table,
    Travel,
    context_of,
    key,
)

_STEEPNESS = NumberField("angle", 0.01, 89.9)
Sense = Annotated[
    Literal["ccw", "cw"], Choice(aliases={"clockwise": "cw", "counterclockwise": "ccw", "anticlockwise": "ccw"})
]


_TYPES = Choice(
    aliases={"disk": "disc", "plate": "disc", "ring": "internal", "cylindrical": "barrel", "drum": "barrel"},
)
_BARREL_KEYS, _LINEAR_KEYS = ("track", "start", "roller_spacing"), ("length", "height", "outer_height")
_DISC_KEYS = ("conjugate", "conjugate_base_radius", "step_radius", "card")
_UNFIT = {  # the keys of [cam], and those of its follower, that each type does not take
    "disc": ((*_BARREL_KEYS, *_LINEAR_KEYS), ()),
    "internal": ((*_BARREL_KEYS, *_LINEAR_KEYS, *_DISC_KEYS, "trim", "groove_depth"), ()),
    "barrel": ((*_LINEAR_KEYS, *_DISC_KEYS, "trim", "base_radius"), ("angle",)),
    "linear": (
        (*_BARREL_KEYS, *_DISC_KEYS, "base_radius", "outer_diameter", "rotation", "rpm", "table", "linkage", "loads"),
        ("angle", "offset", "pivot"),
    ),
}


class FollowerTable(Table):
    """Without `pivot` the follower slides: on a disc along x, on a linear cam along y, and on a barrel along z."""

    type: Annotated[
        Literal["flat", "roller", "knife"],
        Choice(aliases={"knife edge": "knife", "flat face": "flat", "flat faced": "flat"}),
    ] = key("What touches the cam.", ...)
    radius: Length | None = key("Of the roller.")
    offset: Annotated[float | Literal["auto"], NumberField("length", -LARGEST, LARGEST, words=("auto",))] = key(
        'A sliding roller or knife edge runs on the line y = offset. "auto" finds the best.', 0.0
    )
    angle: Angle = key("Turns the whole arrangement, but not the bore or the holes. At 90 it stands on top.", 0.0)
    pivot: XY | None = key("[x, y] of a pivoted follower; on a barrel, [y, z]. Its positions are degrees.")
    arm: Length | None = key("From the pivot to the roller's centre.")
    arm_angle: Angle | None = key("Direction of the arm or the face at position 0, in place of base_radius or start.")
    face_offset: Offset = key(
        "How much nearer the cam's axis a pivoted face lies than the parallel through the pivot.", 0.0
    )

    @model_validator(mode="after")
    def _fits_type(self) -> Self:
        if self.type == "roller":
            self.need("radius", why="for a roller")
        else:
            self.refuse("radius", why=f"for a {self.type} follower")
        if self.type == "flat" and self.offset == "auto":
            self.refuse("offset", why="as auto for a flat follower, whose stem does not change the cam")
        if self.pivot is None:
            self.refuse("arm", "arm_angle", "face_offset", why="without a pivot")
        elif self.offset:
            self.refuse("offset", why="with a pivot")
        elif self.type == "flat":
            self.refuse("arm", why="for a flat follower")
        else:
            self.need("arm", why="with a pivot")
            self.refuse("face_offset", why=f"for a {self.type} follower")
        return self

    @property
    def heading(self) -> complex:
        return cmath.rect(1, math.radians(self.angle % 360))

    def follower(self, found_offset: float = 0.0) -> followers.Follower:
        offset = found_offset if isinstance(self.offset, str) else self.offset
        if self.pivot is None:  # the offset of a flat face's stem does not change the cam
            return (
                followers.FlatFollower()
                if self.type == "flat"
                else followers.RollerFollower(self.radius or 0.0, offset)
            )
        if self.arm is None:
            return followers.PivotedFlatFollower(
                pivot=self.pivot, face_offset=self.face_offset, arm_angle=self.arm_angle
            )
        return followers.PivotedRollerFollower(
            pivot=self.pivot, arm=self.arm, radius=self.radius or 0.0, arm_angle=self.arm_angle
        )


class LiftTable(Table):
    """Measured lift, or the contour itself, in place of `[[cam.motion]]`."""

    file: str = key("Text or .xlsx with two columns; or a DXF or STEP file.", ...)
    kind: (
        Annotated[Literal["lift", "radius", "points"], Choice(aliases={"radii": "radius", "polar": "radius"})] | None
    ) = key("Angle and lift; angle and radius; or X and Y. Default: from the titles.")
    sheet: str | None = key("Of a workbook. Default: the only one with a table.")
    layer: str | None = key("Of a DXF file. Default: OUTLINE, or else all.")
    mirror: bool = key("The table holds half a lobe, up to the nose.", False)
    remove: (
        Annotated[list[Annotated[Literal["spikes", "drift", "runout"], Choice(aliases={"spike": "spikes"})]], LISTED]
        | None
    ) = key("What to take out of the readings, where it is found.")
    smoothing: Annotated[float, NumberField("travel", 0, 100)] | None = key(
        "No point moves further; 0 interpolates. Default: half the readings' resolution, or five times their noise."
    )
    angles: Annotated[Literal["cam", "crank"], Choice()] | None = key(
        "Crank degrees are halved. Default: from the header and the range."
    )
    columns: list[Count] | None = key(
        "Numbers of the angle's and the position's column, such as [1, 3].", min_length=2, max_length=2
    )
    unit: Length | None = key(
        'The length that a reading of 1 stands for, such as "0.001 in". Default: from the header, or the job\'s unit.'
    )
    zero: Travel | None = key("The reading on the base circle, if it is not 0; in the job's units, or with a unit.")
    probe: FollowerTable | None = key(
        "What the table was measured with, if not the follower. It has the follower's keys."
    )

    def named_files(self) -> Iterator[str]:
        yield self.file


class CardTable(Table):
    """Adds an engine's cam card to the summary, in crank degrees."""

    checking_height: Length | None = key("Of the tappet, at which the duration is taken. Default 1 mm, or 0.050 in.")
    rocker_ratio: Annotated[float, NumberField(low=0.1, high=10)] = key(
        "The valve's travel over the tappet's. Default: cam.linkage.ratio, or 1.", None
    )
    lash: Extent = key("At the valve. Default: that of [cam.loads].", None)


class PressureAngles(Table):
    """`max_pressure_angle = 30` is short for the same limit on both."""

    rise: Annotated[float, _STEEPNESS] | None = key("While the cam pushes the follower outwards.")
    back: Annotated[float, _STEEPNESS] | None = key("While the follower comes back.", alias="return")

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, dict):
            return data
        return dict.fromkeys(("rise", "return"), _STEEPNESS.read(data, context_of(info)))


class CamTable(Programmed):
    """A cam. It needs a follower, and one of `[[cam.motion]]`, `[cam.spline]` and `[cam.table]`."""

    type: Annotated[Literal["disc", "internal", "linear", "barrel"], _TYPES] = key(
        "In an internal cam the follower runs inside a ring.", "disc"
    )
    base_radius: Annotated[float | Literal["auto"], NumberField("length", 1e-3, LARGEST, words=("auto",))] | None = key(
        'Of the cam\'s surface at position 0; or "auto", the smallest within the limits.'
    )
    rotation: Sense = key("Seen from +Z.", "ccw")
    max_pressure_angle: PressureAngles | None = key("A limit to keep: one number, or a table.")
    min_curvature_radius: Length | None = key("A limit to keep, on convex parts.")
    trim: bool = key("Make an undercut cam anyway, without its loops.", False)
    step_radius: Extent | None = key("At the foot of a drop. Default: up to 0.9 of the roller's.")
    groove_depth: Length | None = key("Of a groove for the roller. On a barrel: from the outside to the floor.")
    outer_diameter: Annotated[float | Literal["auto"], NumberField("length", 1e-4, LARGEST, words=("auto",))] | None = (
        key("Of a groove's plate, a ring or a barrel. A barrel's may be \"auto\", the smallest within the limits.")
    )
    groove_clearance: Extent = key("By which the groove is wider than the roller.", 0.0)
    track: Annotated[Literal["groove", "rib", "face"], Choice(aliases={"end face": "face", "end": "face"})] = key(
        "Of a barrel. A rib runs between two rollers; a face is the barrel's upper end.", "groove"
    )
    start: Offset | None = key("On a barrel: z of the roller's axis at position 0; for a rib, midway between the two.")
    roller_spacing: Length | None = key("Between the axes of a rib's rollers.")
    length: Length | None = key("Of a linear cam, along x. Its spans are lengths, and its rates are per length.")
    height: Length | None = key("Of a linear cam's flank at position 0.")
    outer_height: Length | None = key("Of a grooved linear cam's plate. Default: as much land above as below.")
    conjugate: bool = key("Add the cam for a second follower, opposite and rigid with the first.", False)
    conjugate_base_radius: Length | None = key("Its radius at position 0. Default: the first cam's largest.")
    follower: FollowerTable = key("The follower.", ...)
    spline: SplineTable | None = key("A motion found by optimisation.")
    table: LiftTable | None = key("A measured motion.")
    linkage: LinkageTable | None = key("What lies between the follower and the tool.")
    card: CardTable | None = key("An engine's cam card.")
    loads: LoadsTable | None = key("Masses, spring and materials.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("motion", "spline", "table")) != 1:
            raise ValueError("needs exactly one of [[cam.motion]], [cam.spline] and [cam.table].")
        self._check_type()
        if self.groove_depth is None:
            self.refuse("groove_clearance", "outer_height", why="without groove_depth")
        elif self.follower.type != "roller" or self.trim or self.conjugate:
            raise ValueError("can have a groove only for a roller, and without trim or conjugate.")
        if self.type == "disc" and self.groove_depth:
            self.need("outer_diameter", why="for the plate that holds the groove")
        elif self.type == "disc":
            self.refuse("outer_diameter", why="without groove_depth")
        if not self.conjugate:
            self.refuse("conjugate_base_radius", why="without conjugate = true")
        elif self.trim:
            raise ValueError("cannot trim a conjugate pair: its followers would rattle. Remove trim.")
        if self.follower.pivot is not None:
            self.refuse("card", why="with a pivoted follower, whose positions are no lift")
        if self.linkage and not self.linkage.ratio:
            self.refuse("card", why="with a linkage that has no single ratio")
        if not self.motion:
            self.refuse("repeat", why="without [[cam.motion]]")
        if any(segment.law == "drop" for segment in self.motion or ()):
            if self.groove_depth or self.conjugate or self.trim or (self.loads and self.loads.stiffness):
                raise ValueError("cannot have a drop with a groove, a conjugate, trim or loads.stiffness. Remove that.")
        else:
            self.refuse("step_radius", why="without a drop")
        if self.linkage and self.linkage.lever and self.follower.pivot is None:
            raise ValueError("has a linkage with a lever, which needs a pivoted follower. Give it a pivot.")
        if self.table:
            self.refuse("linkage", why="with a table, which is measured on the cam itself")
            if self.follower.offset == "auto" or (self.loads and self.loads.polydyne):
                raise ValueError('cannot have offset = "auto" or polydyne with a table. Remove that.')
            if self.table.probe and (self.table.probe.offset == "auto" or self.table.probe.angle):
                raise ValueError("has a probe, which stands where the follower does. Remove its angle or auto offset.")
        if self.spline and self.spline.max_vibration and not (self.loads and self.loads.stiffness):
            raise ValueError("needs loads.stiffness for spline.max_vibration.")
        if self.loads:
            self._check_loads(self.loads)
        if self.table and self.table.probe and self.base_radius in (None, "auto"):
            raise ValueError("needs base_radius as a number: the probe measured a cam of one size.")
        return self

    def _check_type(self) -> None:
        (own, followers), follower, why = _UNFIT[self.type], self.follower, f'with type = "{self.type}"'
        self.refuse(*own, why=why)
        for name in follower.model_fields_set & {*followers}:
            raise ValueError(f"does not take follower.{name} {why}. Remove it.")
        if self.outer_diameter == "auto" and not (self.type == "barrel" and self.groove_depth):
            raise ValueError('can find outer_diameter = "auto" only for a barrel with a groove_depth. Give a number.')
        if self.type == "disc":
            return
        self.need(*{"linear": ("length", "height")}.get(self.type, ("outer_diameter",)), why=why)
        if follower.type == "flat" or (self.type == "barrel" and follower.type == "knife"):
            raise ValueError(f"cannot have a {follower.type} follower {why}. Use a roller.")
        if any(segment.law == "drop" for segment in self.motion or ()):
            raise ValueError(f"cannot have a drop {why}. Use a law with a span.")
        if self.table and (self.table.probe or self.table.kind not in (None, "lift")):
            raise ValueError(f"takes only a table of the follower's own lift {why}. Remove table.probe and table.kind.")
        if self.spline and (self.spline.is_shaped or self.spline.diameter):
            raise ValueError(f"has no spline.diameter, perimeter, convex or curvature {why}. Remove them.")
        if self.type == "barrel":
            self._check_barrel()

    def _check_barrel(self) -> None:
        if self.track == "rib":
            self.need("roller_spacing", why="for a rib")
        else:
            self.refuse("roller_spacing", why=f"for a {self.track}")
        if self.track == "face":
            self.refuse("groove_clearance", why="for a face, on which a spring holds the roller")
        else:
            self.need("groove_depth", why=f"for a barrel's {self.track}")
        if self.follower.offset == "auto":
            raise ValueError('cannot have offset = "auto" on a barrel, where 0 is best. Remove it.')
        if self.follower.pivot is not None and (self.start is None) == (self.follower.arm_angle is None):
            raise ValueError("needs either `start` or follower.arm_angle for a pivoted roller on a barrel.")

    @property
    def has_two_flanks(self) -> bool:
        """Of a groove or a rib."""
        return bool(self.groove_depth) and self.track != "face"

    def _check_loads(self, loads: LoadsTable) -> None:
        self.need("rpm", why="for [cam.loads]")
        wanted, other = ("mass", "inertia")[:: -1 if self.is_angular else 1]
        if getattr(loads, wanted) is None or getattr(loads, other) is not None:
            raise ValueError(
                f"needs loads.{wanted} for this {'tool' if self.linkage else 'follower'}, and no loads.{other}."
            )
        if any(360 / self.repeat + 1e-9 < each.to - each.start != 360 for each in loads.forces):
            raise ValueError(f"has a force that lasts longer than its motion, {360 / self.repeat:g}°. Shorten it.")
        refused = {
            "without a linkage": ("spring_on", "follower_mass", "follower_inertia") * (not self.linkage),
            "for this follower": (
                "follower_inertia" if self.follower.pivot is None else "follower_mass",
                *["roller_rating"] * (self.follower.type != "roller"),
            ),
            "with a groove or a conjugate": ("lash",) * bool(loads.lash and (self.has_two_flanks or self.conjugate)),
            "beside spline.max_vibration": ("polydyne",)
            * bool(loads.polydyne and self.spline and self.spline.max_vibration),
        }
        for why, names in refused.items():
            for name in loads.model_fields_set & {*names}:
                raise ValueError(f"does not take loads.{name} {why}. Remove it.")

    @property
    def is_angular(self) -> bool:
        """Whether the positions that it states are degrees."""
        if self.linkage and not self.linkage.ratio:
            return bool(self.linkage.output_lever)
        return self.follower.pivot is not None
