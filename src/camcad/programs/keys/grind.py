"""The keys of [grind], and of the tables within it."""

from typing import Annotated, Literal

from camcad.figures import DEGREES, LENGTH, SECONDS
from camcad.keys.fields import (
    LARGEST,
    LISTED,
    Angle,
    Choice,
    Extent,
    Feed,
    Length,
    NumberField,
    Offset,
    Speed,
)
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.programs.keys.common import Correctable, Machining, Rotary

_Wheel = Annotated[float, NumberField(LENGTH, 0.1, LARGEST)]


class LobeTable(Table):
    """A lobe of a shaft: the part's outline, at one place along Z."""

    z: Offset = key("The Z at which the middle of the wheel is on the middle of the lobe's face.", REQUIRED)
    phase: Angle = key("The angle by which the lobe is turned, counter-clockwise in the drawing.", 0.0)
    width: Length | None = key("The width of the lobe's face. Default: the part's thickness.")


class JournalTable(Table):
    """A round seat on the same shaft as the lobes, with the same grinding stock."""

    z: Offset = key("The Z at which the middle of the wheel is on the middle of the journal's face.", REQUIRED)
    diameter: Length = key("The finished diameter of the journal.", REQUIRED)
    width: Length | None = key("The width of the journal's face. Default: the part's thickness.")


class GrindTable(Correctable, Machining, Rotary):
    """A grinding program for a rotary axis C and a linear axis X. Speeds are per minute."""

    wheel_diameter: Annotated[float | Literal["flat"], NumberField(LENGTH, 0.1, LARGEST, words=("flat",))] = key(
        'The diameter of the grinding wheel, or "flat" to grind with a wheel\'s flat face.', REQUIRED
    )
    stock: Length = key("The grinding stock on the blank, per side.", REQUIRED)
    infeed: Length = key("The infeed of the wheel in each revolution of the part, while roughing.", REQUIRED)
    work_speed: Feed = key("The speed of the contact point along the part's surface, in lengths per minute.", REQUIRED)
    cut: Annotated[list[Annotated[Literal["outline", "bore"], Choice()]], LISTED] | None = key(
        'The wall to grind: ["outline"] or ["bore"]. Default: the outline, or the bore of a hub or an internal cam.'
    )
    spark_out: Annotated[int, NumberField(low=1, high=1000, whole=True)] = key(
        "The number of spark-out revolutions, at the finished size.", 2
    )
    finish_stock: Extent = key(
        "The grinding stock that is left for the finish stage. With 0, there is no finish stage.", 0.0
    )
    finish_infeed: Length | None = key(
        "The infeed in each revolution of the finish stage. Default: a quarter of the infeed."
    )
    finish_speed: Feed | None = key("The work speed of the finish stage. Default: the work_speed.")
    spark_out_speed: Feed | None = key("The work speed during spark-out. Default: that of the stage before.")
    lift_off: Length | None = key(
        "The gap between the wheel and the part while C starts and stops. Default 0.05 mm.", usual=0.05
    )
    stops: Annotated[list[Annotated[Literal["rough", "finish"], Choice()]], LISTED] | None = key(
        "The stages after which the program stops, for dressing or gauging."
    )
    size_offset: bool = key(
        "Start the program with a shift of X that the operator can edit to correct the size.", False
    )
    wheel_range: tuple[_Wheel, _Wheel] | None = key(
        "The least and the largest diameter of the wheel as it wears. A further set of programs covers that range."
    )
    wheel_width: Length | None = key(
        "The width of the wheel. A wider face is ground in plunges side by side. Default: as wide as any face."
    )
    lobes: list[LobeTable] | None = key(
        "The lobes to grind, if the part's outline occurs at several places along a shaft. Give them in place of z.",
        min_length=1,
        max_length=100,
    )
    journals: list[JournalTable] | None = key(
        "The round seats of the shaft, which are ground after the lobes.", max_length=100
    )
    max_c_acceleration: Annotated[float, NumberField(DEGREES.per(SECONDS, 2), 0.01, 1e7)] | None = key(
        "The greatest acceleration of the C axis, in degrees per second squared. Default: the machine's "
        "rotary_acceleration, or 1500.",
        usual=1500,
    )
    max_x_feed: Feed | None = key("The greatest feed of the X axis.")
    max_x_acceleration: Annotated[float, NumberField(LENGTH, 1e-3, 1e6)] | None = key(
        "The greatest acceleration of the X axis, in lengths per second squared."
    )
    max_inverse_time: Annotated[float, NumberField(low=1)] | None = key(
        "The largest inverse-time F that the controller takes, if that is below the post's limit."
    )
    clearance: Length | None = key(
        "The distance from the blank at which the wheel's rapid approach ends. Default 1 mm.", usual=1
    )
    approach_feed: Feed | None = key(
        "The feed from the end of the rapid approach to the blank. Default 30 mm/min.", usual=30
    )
    z: Offset | None = key(
        "The Z at which the middle of the wheel is on the middle of the face. Without it, Z is not programmed."
    )
    safe_x: Length | None = key(
        "The X, as a radius, at which the wheel starts, waits at a stop, and ends. Default: just clear of the blank."
    )
    safe_z: Offset | None = key(
        "The Z at which the wheel is clear of the part. Give it together with z. Default: the machine's retract."
    )
    spindle: Speed | None = key(
        "The speed of the wheel, in revolutions per minute. Without it, the program does not start the wheel."
    )

    def check(self, rules: Rules) -> None:
        """Refuse keys that contradict each other, about the wall, the finish stage, the wheel or the places in Z."""
        if self.cut is not None and len(self.cut) != 1:
            rules.fail(
                'grinds one wall with one wheel. Use cut = ["outline"] or ["bore"], and a [[grind]] for each wall.'
            )
        if self.finish_stock >= self.stock:
            rules.fail(
                "has a finish_stock that leaves nothing to rough. It is a part of the stock: use less.",
                key="finish_stock",
            )
        if not self.finish_stock and (self.given("finish_infeed", "finish_speed") or "finish" in (self.stops or ())):
            rules.fail(
                "has no finish stage, but finish_infeed, finish_speed or stops refers to one. Give a finish_stock."
            )
        if self.wheel_diameter == "flat":
            rules.refuse("wheel_range", why="with a flat wheel face, which one program suits at any wear")
        if self.lobes:
            rules.refuse("z", why="beside lobes, each of which has its own")
        elif self.journals and self.z is None:
            rules.fail("has journals, so it needs the place of the outline too. Give z and safe_z, or lobes.")
        elif not self._has_both_z_or_neither:
            rules.fail("needs both z and safe_z, with different values, or neither.")

    @property
    def _has_both_z_or_neither(self) -> bool:
        """Whether z and safe_z are both absent, or both given and different. A machine may supply the safe_z."""
        if self.z is None or self.safe_z is None:
            return self.safe_z is None and (self.z is None or self.machine is not None)
        return self.z != self.safe_z
