"""[mill] and its tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from camcad.job.schema.cam import Sense
from camcad.job.schema.machining.common import Machining, Mode, Rotary, ToolNumber
from camcad.job.schema.values import (
    LISTED,
    XY,
    Choice,
    Extent,
    Feed,
    Length,
    NumberField,
    Offset,
    Speed,
    Table,
    key,
)

_Diameter = Annotated[float, NumberField("length", 0.01, 1000)]
_ONLY_BARRELS = ("a_direction", "a_mode", "flank_passes")
_FOR_BARRELS = (
    *(*_ONLY_BARRELS, "max_rpm", "post", "tolerance", "rapid_feed", "program_number", "program_name", "coolant"),
    *("tool_diameter", "tool", "tools", "feed", "spindle", "step_over", "step_down", "finish_feed", "plunge_feed"),
    *("link_feed", "flute_length", "flutes", "safe_z", "direction", "finish_allowance", "spring_passes", "ramp_angle"),
)


class TabsTable(Table):
    """`tabs = 3` is short for `tabs = { count = 3 }`."""

    count: Annotated[int, NumberField(low=0, high=100, whole=True)] = key("Spread round the outline.", 3)
    width: Length | None = key("Default: the cutter's diameter.")
    height: Length | None = key("Default: a quarter of the thickness, at most 2 mm.")

    @model_validator(mode="before")
    @classmethod
    def _from_count(cls, data: Any) -> Any:
        if isinstance(data, bool):
            return {} if data else {"count": 0}
        return data if isinstance(data, dict) else {"count": data}


class ClampTable(Table):
    """A clamp, a bolt's head or a jaw, as an upright cylinder. No move comes within 2 mm of it."""

    at: XY = key("Its centre.", ...)
    diameter: Length = key("Wide enough to hold all of it.", ...)
    height: Offset = key("Of its top, above Z0.", ...)


class Cutting(Table):
    feed: Feed | None = key("Of a straight cut at the step_over.")
    spindle: Speed | None = key("Revolutions per minute.")
    step_over: Length | None = key("At most 0.9 of the cutter's diameter. Default 0.4.")
    step_down: Length | None = key("Default: half the diameter at the usual step_over, and up to two at a smaller one.")
    finish_feed: Feed | None = key("At the cutting edge. Default: the feed.")
    plunge_feed: Feed | None = key("The most along Z into stock. Default: a third of the feed.")
    link_feed: Feed | None = key("Between passes, in the clear. Default: eight times the feed, at most the rapid_feed.")
    flute_length: Length | None = key("No cut is deeper. Without it, finishing takes up to four diameters at once.")
    flutes: Annotated[int, NumberField(low=1, high=20, whole=True)] | None = key("For the check of the chip load.")
    radius_offset: Annotated[int, NumberField(low=1, high=9999, whole=True)] | None = key(
        "The D number. Default: the tool's number; on Sinumerik 1."
    )

    def _require_overlap(self, diameter: float, *names: str) -> None:
        for name, width in self.given(*names).items():
            if width > 0.9 * diameter * (1 + 1e-9):
                raise ValueError(
                    f"has a {name} above 0.9 of the cutter's diameter, which leaves stock standing. Use less."
                )


class ToolTable(Cutting):
    """One of several tools. The keys that it shares with [mill] default to those there."""

    number: ToolNumber = key("Of the tool and its length offset.", ...)
    diameter: _Diameter = key("Of a chamfer cutter, the largest.", ...)
    type: Annotated[Literal["end-mill", "drill", "chamfer"], Choice()] = key("An end mill is flat.", "end-mill")
    use: Annotated[list[Annotated[Literal["rough", "rest", "finish"], Choice()]], LISTED] | None = key(
        "What an end mill may do. Default: whatever suits its size."
    )
    point_angle: Annotated[float, NumberField("angle", 30, 180)] | None = key(
        "Default: 118 for a drill, 90 for a chamfer."
    )
    peck: Length | None = key("Of a drill. Default: its diameter.")
    chamfer: Length | None = key("The width that a chamfer cutter takes off each top edge. Default 0.3 mm.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        own = {"end-mill": ("use", "step_over", "step_down"), "drill": ("point_angle", "peck")}
        allowed = own.get(self.type, ("point_angle", "chamfer"))
        self.refuse(
            *(x for x in ("use", "point_angle", "peck", "chamfer") if x not in allowed), why=f"for type {self.type}"
        )
        if self.use == [] or (self.type == "chamfer" and self.point_angle == 180):
            raise ValueError("can do no work. Give it a `use`, or a chamfer cutter a point_angle below 180.")
        self._require_overlap(self.diameter, "step_over")
        return self


class MillTable(Machining, Rotary, Cutting):
    """A milling program. It needs a tool_diameter or [[mill.tools]], and a feed and a spindle. Feeds are per minute."""

    tool_diameter: _Diameter | None = key("Of a centre-cutting flat end mill.")
    tool: ToolNumber = key("Its number, and that of its length offset.", 1)
    tools: list[ToolTable] | None = key("Several tools, in place of those two keys.", min_length=1, max_length=30)
    axes: Annotated[Literal["xy", "xc"], Choice()] = key('"xc" is a lathe with an axial driven tool.', "xy")
    scallop: Length | None = key("The height of the steps left on a taper. Default 0.01 mm.")
    safe_z: Length | None = key("Height of rapid moves, above Z0 and any clamp. Default 5 mm.")
    direction: Annotated[Literal["climb", "conventional"], Choice()] = key("With a right-hand spindle.", "climb")
    compensation: Annotated[Literal["path", "control"], Choice()] = key('"control" finishes with G41 or G42.', "path")
    stock_diameter: Length | None = key("Round stock, about the axis.")
    stock_size: tuple[Length, Length] | None = key("Plate, about the axis: its lengths along X and Y.")
    oversize: Extent | None = key("Of a pre-formed blank, per side. Default: the largest cutter's radius.")
    breakthrough: Annotated[float, NumberField("length", 0, 50)] = key("Below a through cut.", 0.0)
    clamps: list[ClampTable] | None = key("What holds the stock.", max_length=100)
    bolt_down: bool = key("Stop after the bore and holes, to bolt the part down. It then needs no tabs.", False)
    finish_allowance: Extent | None = key("Left by roughing for the finishing pass. Default 0.2 mm.")
    leave: Extent = key("Left on the finished walls, for grinding. With [grind], on the wall that is ground only.", 0.0)
    spring_passes: Annotated[int, NumberField(low=0, high=100, whole=True)] = key("Repeats of the last pass.", 0)
    pre_bore: Length | None = key("Diameter of a hole already in the blank, to enter through.")
    ramp_angle: Annotated[float, NumberField("angle", 0.2, 45)] = key("Of helix and ramp entries.", 3.0)
    cut: Annotated[list[Annotated[Literal["boss", "holes", "bore", "groove", "outline"], Choice()]], LISTED] | None = (
        key("Default: all that the part has.")
    )
    corners: Annotated[Literal["refuse", "accept", "relief"], Choice()] = key(
        "What to do with corners that the cutter cannot reach.", "refuse"
    )
    smoothing: bool = key("Turn on the controller's look-ahead and smoothing.", False)
    splines: bool = key("Finish with the controller's own splines.", False)
    tabs: TabsTable | None = key("Holding tabs on the outline.")
    a_direction: Sense = key("For a barrel cam: the way that a rising A carries the tool round the drawing.", "ccw")
    a_mode: Mode = key("How A is written.", "unwrapped")
    flank_passes: Annotated[int, NumberField(low=1, high=100, whole=True)] = key(
        "The most laps that a cutter smaller than the roller may take to finish a barrel's flank.", 12
    )

    def require_keys(self, cam_type: str) -> None:
        """Refuse those that do not apply to this kind of part."""
        unfit = {
            "barrel": [name for name in self.given() if name not in _FOR_BARRELS],
            "linear": [*_ONLY_BARRELS, "stock_diameter", "pre_bore", "leave", "correction", "probe_radius"],
        }.get(cam_type, _ONLY_BARRELS)
        unfit = [*unfit, *["max_rpm"] * (cam_type != "barrel" and self.axes == "xy")]
        unfit += ["axes"] * (cam_type == "linear" and self.axes == "xc")
        for name in self.given(*unfit) if unfit else ():
            why = 'without axes = "xc"' if name == "max_rpm" else "for this part"
            raise ValueError(f"does not take `mill.{name}` {why}. Remove it.")
        if cam_type == "linear" and self.tabs and self.tabs.count:
            raise ValueError("has no tabs for a linear cam. Hold it by [[holes]] and bolt_down, or by mill.clamps.")
        if cam_type == "barrel" and any(tool.type != "end-mill" for tool in self.tools or ()):
            raise ValueError("mills only the track of a barrel cam. Remove the drills and chamfer cutters.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("stock_diameter", "stock_size", "oversize")) > 1:
            raise ValueError("describes its blank twice. Keep one of stock_diameter, stock_size and oversize.")
        if self.axes == "xy":
            self.refuse("x_diameter", "c_direction", "c_mode", why='without axes = "xc"')
        elif self.compensation == "control":
            raise ValueError('programs the centre of the tool on a lathe. Set compensation = "path".')
        for name in ("stock_size", "clamps", "bolt_down", "splines") if self.axes == "xc" else ():
            if getattr(self, name):
                self.refuse(name, why="on a lathe")
        if self.axes == "xc" and self.tabs and self.tabs.count:
            self.refuse("tabs", why="on a lathe, whose chuck holds the part")
        if self.tools is None:
            self.need("tool_diameter", why="or [[mill.tools]]")
        else:
            self.refuse("tool_diameter", "tool", why="beside [[mill.tools]], each of which has its own")
        tools = self.tools or []
        for name in ("feed", "spindle"):
            if not tools or any(getattr(tool, name) is None for tool in tools):
                self.need(name, why="here, or in each of its tools" if tools else "for its cutter")
        if len({tool.number for tool in tools}) < len(tools):
            raise ValueError("has two tools with one number. Give each its own.")
        mills = [tool for tool in tools if tool.type == "end-mill"]
        for use in ("rough", "finish") if tools else ():
            if not any(use in (tool.use or [use]) for tool in mills):
                raise ValueError(f'has no end mill that may {use}. Add one, or add "{use}" to the `use` of one.')
        largest = self.tool_diameter or max(tool.diameter for tool in mills)
        self._require_overlap(largest, "step_over", "finish_allowance")
        if self.splines and self.compensation == "control":
            raise ValueError('can write splines only with compensation = "path". Remove one of the two.')
        return self
