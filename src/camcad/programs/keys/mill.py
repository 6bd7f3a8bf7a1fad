"""The keys of [mill], and of the tables within it."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import model_validator

from camcad.figures import DEGREES, LENGTH, SURFACE_SPEED
from camcad.keys.fields import (
    LISTED,
    XY,
    Angle,
    Choice,
    Extent,
    Feed,
    Length,
    NumberField,
    Offset,
    Sense,
    Speed,
)
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.programs.keys.common import Correctable, Machining, Mode, Rotary, ToolNumber

_Diameter = Annotated[float, NumberField(LENGTH, 0.01, 1000)]


class TabsTable(Table):
    """The holding tabs that keep the part in its stock. `tabs = 3` is short for `tabs = { count = 3 }`."""

    count: Annotated[int, NumberField(low=0, high=100, whole=True)] = key(
        "The number of tabs. They go on the dwells where there is room, and otherwise evenly round the outline.", 3
    )
    at: list[Angle] | None = key(
        "The direction of each tab from the axis, counter-clockwise from +X in the drawing.",
        min_length=1,
        max_length=100,
    )
    width: Length | None = key(
        "The width of a tab. Default: the cutter's diameter, or down to half that to fit a dwell."
    )
    height: Length | None = key("The height of a tab. Default: a quarter of the part's thickness, at most 2 mm.")

    short_form: ClassVar[Any] = {"type": ["integer", "boolean"]}

    @model_validator(mode="before")
    @classmethod
    def _from_count(cls, data: Any) -> Any:
        """Expand the short forms: a number of tabs, `true` for the usual number, and `false` for none."""
        if isinstance(data, bool):
            return {} if data else {"count": 0}
        return data if isinstance(data, dict | cls) else {"count": data}

    def check(self, rules: Rules) -> None:
        if self.at and self.given("count") and self.count != len(self.at):
            rules.fail(
                f"has a count of {self.count}, but `at` places {len(self.at)} tabs. Remove `count`.", key="count"
            )


class ClampTable(Table):
    """A clamp, a bolt's head or a jaw, as an upright cylinder. No move comes within 2 mm of it."""

    at: XY = key("The X and Y of the clamp's centre.", REQUIRED)
    diameter: Length = key("The diameter of a cylinder that holds the whole clamp.", REQUIRED)
    height: Offset = key("The height of the clamp's top above Z0.", REQUIRED)


class CuttingKeys(Table):
    """The cutting data, which [mill] gives for all tools, or a tool gives for itself."""

    feed: Feed | None = key("The feed of a straight roughing cut whose width is the step_over, in lengths per minute.")
    spindle: Speed | None = key("The spindle speed, in revolutions per minute.")
    surface_speed: Annotated[float, NumberField(SURFACE_SPEED, 0.1, 10_000)] | None = key(
        "The speed of the tool's rim, in place of spindle: m/min (ft/min). The machine's max_spindle limits it."
    )
    feed_per_tooth: Annotated[float, NumberField(LENGTH, 1e-4, 5)] | None = key(
        "The feed for each tooth, in place of feed. It needs `flutes`, except on a drill, which has two."
    )
    made_of: Annotated[Literal["carbide", "hss"], Choice(aliases={"high speed steel": "hss"})] | None = key(
        "The tool's own material, for the default cutting data. Default: carbide for mills, and hss for the rest."
    )
    step_over: Length | None = key(
        "The radial width of a roughing cut, at most 0.9 of the cutter's diameter. Default: 0.4 of that diameter."
    )
    step_down: Length | None = key(
        "The axial depth of a roughing cut. Default: half the cutter's diameter at the usual step_over, and up to "
        "two diameters at a smaller one."
    )
    finish_feed: Feed | None = key("The feed of the finishing pass, measured at the cutting edge. Default: the feed.")
    plunge_feed: Feed | None = key("The greatest feed along Z into stock. Default: a third of the feed.")
    link_feed: Feed | None = key(
        "The feed of the moves that link passes, clear of the stock. "
        "Default: eight times the feed, at most the rapid_feed."
    )
    flute_length: Length | None = key(
        "The length of the cutter's flutes. No cut is deeper. Without it, finishing takes up to four diameters at once."
    )
    flutes: Annotated[int, NumberField(low=1, high=20, whole=True)] | None = key(
        "The number of the cutter's flutes, for the feed for each tooth and the check of the chip load."
    )

    def _refuse_doubled_data(self, rules: Rules) -> None:
        if self.spindle:
            rules.refuse("surface_speed", why="beside spindle")
        if self.feed:
            rules.refuse("feed_per_tooth", why="beside feed")

    def _require_overlap(self, rules: Rules, diameter: float, *names: str) -> None:
        """Refuse any of the named widths of cut that is too large for neighbouring passes to overlap."""
        for name, width in self.given(*names).items():
            if width > 0.9 * diameter * (1 + 1e-9):
                rules.fail(
                    f"has a {name} above 0.9 of the cutter's diameter, which leaves stock standing. Use less.", key=name
                )


class ToolTable(CuttingKeys):
    """A tool of a program that has several. A mill takes the cutting data that it lacks from [mill]."""

    number: ToolNumber = key("The number of the tool, and of its length offset.", REQUIRED)
    diameter: _Diameter = key("The diameter of the tool. For a chamfer cutter, give its largest.", REQUIRED)
    type: Annotated[Literal["end-mill", "drill", "spot-drill", "reamer", "chamfer"], Choice()] = key(
        "The kind of tool. An end mill has a flat end. A reamer is given by the nominal size of its holes.", "end-mill"
    )
    use: Annotated[list[Annotated[Literal["rough", "rest", "finish"], Choice()]], LISTED] | None = key(
        'The work that an end mill may do; "rest" clears what a larger one left. Default: whatever suits its size.'
    )
    radius_offset: Annotated[int, NumberField(low=1, high=9999, whole=True)] | None = key(
        "The D number for cutter radius compensation. Default: the tool's number; on Sinumerik 1."
    )
    point_angle: Annotated[float, NumberField(DEGREES, 30, 180)] | None = key(
        "The included angle of the tool's point, in degrees. Default: 118 for a drill, 120 for a spot drill, 90 for a "
        "chamfer cutter."
    )
    peck: Length | None = key("The depth of each peck of a drill. Default: the drill's diameter.")
    chamfer: Length | None = key("The width that a chamfer cutter takes off each top edge. Default 0.3 mm.", usual=0.3)

    def check(self, rules: Rules) -> None:
        """Refuse keys that are for another type of tool, and a tool that can do no work."""
        allowed = {
            "end-mill": ("use",),
            "drill": ("point_angle", "peck"),
            "spot-drill": ("point_angle",),
            "reamer": (),
            "chamfer": ("point_angle", "chamfer"),
        }[self.type]
        self._refuse_doubled_data(rules)
        rules.refuse(
            *(name for name in ("use", "point_angle", "peck", "chamfer") if name not in allowed),
            why=f"for type {self.type}",
        )
        if self.use == [] or (self.type in ("chamfer", "spot-drill") and self.point_angle == 180):
            rules.fail("can do no work. Give it a `use`, or a pointed tool a point_angle below 180.")
        self._require_overlap(rules, self.diameter, "step_over")


class MillingKeys(Machining, CuttingKeys):
    """The keys that every milling program has."""

    place: ClassVar[str] = "mill"  # The table's name in a job.
    tool_diameter: _Diameter | None = key("The diameter of the cutter, which is a centre-cutting flat end mill.")
    tool: ToolNumber = key("The number of the cutter, and of its length offset.", 1)
    tools: list[ToolTable] | None = key(
        "The tools of a program that has several, in place of tool_diameter and tool.", min_length=1, max_length=30
    )
    safe_z: Length | None = key("The height of rapid moves, above Z0 and any clamp. Default 5 mm.", usual=5)
    direction: Annotated[Literal["climb", "conventional"], Choice()] = key(
        "Whether to use climb or conventional milling, with a right-hand spindle.", "climb"
    )
    finish_allowance: Extent | None = key(
        "The stock that roughing leaves for the finishing pass. Default 0.2 mm.", usual=0.2
    )
    spring_passes: Annotated[int, NumberField(low=0, high=100, whole=True)] = key(
        "The number of times that the last finishing pass is repeated.", 0
    )
    ramp_angle: Annotated[float, NumberField(DEGREES, 0.2, 45)] = key(
        "The slope of helix and ramp entries, in degrees.", 3.0
    )
    file_per_tool: bool = key("Write one file for each tool, for a machine that has no tool changer.", False)

    @property
    def is_finishing_only(self) -> bool:
        """Whether the blank is the part itself with a thin, even stock on each wall that is cut."""
        return False

    def check(self, rules: Rules) -> None:
        """Require one cutter or a list of tools, that can finish and, unless the blank is near its size, rough."""
        tools = self.tools or []
        if tools:
            rules.refuse("tool_diameter", "tool", why=f"beside [[{self.place}.tools]], each of which has its own")
        else:
            rules.need("tool_diameter", why=f"or [[{self.place}.tools]]")
        self._refuse_doubled_data(rules)
        if len({tool.number for tool in tools}) < len(tools):
            rules.fail("has two tools with one number. Give each its own.", key="tools")
        if self.is_finishing_only and any(tool.type in ("drill", "spot-drill", "reamer") for tool in tools):
            rules.fail("only finishes walls, with end mills. Remove its drills and reamers.", key="tools")
        mills = [tool for tool in tools if tool.type == "end-mill"]
        for use in ("finish",) if self.is_finishing_only else ("rough", "finish"):
            if tools and not any(not tool.use or use in tool.use for tool in mills):
                remedy = f'Add one, or add "{use}" to the `use` of one.'
                if use == "rough" and "oversize" in type(self).model_fields:
                    remedy += " To finish a pre-formed part alone, give its stock as `oversize`."
                rules.fail(f"has no end mill that may {use}. {remedy}", key="tools")
                break
        largest = self.tool_diameter or max((tool.diameter for tool in mills), default=0)
        if largest:
            self._require_overlap(rules, largest, "step_over", "finish_allowance")


class ContourMillingKeys(MillingKeys):
    """The keys for milling the upright walls of a plate or a bar."""

    radius_offset: Annotated[int, NumberField(low=1, high=9999, whole=True)] | None = key(
        "The D number for cutter radius compensation. Default: the tool's number; on Sinumerik 1."
    )
    axes: Annotated[Literal["xy", "xc"], Choice()] = key(
        'The axes that cut the contour: "xy" on a mill, or "xc" on a lathe with an axial driven tool.', "xy"
    )
    scallop: Length | None = key(
        "The height of the steps that milling leaves on a tapered wall. Default 0.01 mm.", usual=0.01
    )
    compensation: Annotated[Literal["path", "control"], Choice()] = key(
        'How the cutter\'s radius is allowed for: "path" programs its centre, and "control" finishes with G41 or G42.',
        "path",
    )
    stock_size: tuple[Length, Length] | None = key(
        "The lengths along X and Y of rectangular stock, centred on the axis or on a linear cam."
    )
    oversize: Extent | None = key(
        "How much larger than the part a pre-formed blank is, per side. Default: the largest cutter's radius. "
        "If no tool may rough, every wall that is cut is pre-formed with this stock, and is only finished."
    )
    breakthrough: Annotated[float, NumberField(LENGTH, 0, 50)] = key(
        "How far a through cut goes below the bottom of the part.", 0.0
    )
    clamps: list[ClampTable] | None = key(
        "The clamps, bolt heads or jaws that hold the stock, and that the tools must avoid.", max_length=100
    )
    bolt_down: bool = key("Stop after milling the bore and holes, to bolt the part down. It then needs no tabs.", False)
    cut: Annotated[list[Annotated[Literal["boss", "holes", "bore", "groove", "outline"], Choice()]], LISTED] | None = (
        key("The features to mill. Default: all that the part has.")
    )
    corners: Annotated[Literal["refuse", "accept", "relief"], Choice()] = key(
        "What to do with inside corners that the cutter cannot reach.", "refuse"
    )
    smoothing: bool = key("Turn on the controller's look-ahead and smoothing.", False)
    splines: bool = key("Write finishing passes as the controller's own splines, in place of arcs.", False)
    tabs: TabsTable | None = key("Holding tabs on the outline.")

    @property
    def is_finishing_only(self) -> bool:
        mills = [tool for tool in self.tools or () if tool.type == "end-mill"]
        return bool(self.oversize and mills) and all(tool.use and "rough" not in tool.use for tool in mills)

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if len(self.given("stock_diameter", "stock_size", "oversize")) > 1:
            rules.fail("describes its blank twice. Keep one of stock_diameter, stock_size and oversize.")
        if self.is_finishing_only:
            rules.refuse("tabs", "pre_bore", "finish_allowance", why="in a program that only finishes")
        if self.splines and self.compensation == "control":
            rules.fail('can write splines only with compensation = "path". Remove one of the two.', key="splines")


class PlateMillTable(Correctable, Rotary, ContourMillingKeys):
    """A milling program. It needs a tool_diameter or [[mill.tools]], and cutting data or the part's material."""

    family = "MillTable"
    stock_diameter: Length | None = key("The diameter of round stock, centred on the axis.")
    leave: Extent = key(
        "The stock left on the finished walls, for grinding. With [grind], only the wall that is ground keeps it.", 0.0
    )
    pre_bore: Length | None = key(
        "The diameter of a hole that is already in the blank, through which the cutter enters."
    )

    def check(self, rules: Rules) -> None:
        """Refuse the keys of a lathe on a mill, and those of a mill on a lathe."""
        super().check(rules)
        if self.axes == "xy":
            rules.refuse(*Rotary.model_fields, why='without axes = "xc"')
            return
        if self.compensation == "control":
            rules.fail('programs the centre of the tool on a lathe. Set compensation = "path".', key="compensation")
        for name in ("stock_size", "clamps", "bolt_down", "splines"):
            if getattr(self, name):
                rules.refuse(name, why="on a lathe")
        if self.tabs and self.tabs.count:
            rules.refuse("tabs", why="on a lathe, whose chuck holds the part")


class BarMillTable(ContourMillingKeys):
    """A milling program for a linear cam."""

    family = "MillTable"

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if self.axes == "xc":
            rules.refuse("axes", why="for a part that has no axis")
        if self.tabs and self.tabs.count:
            rules.fail("has no tabs for a linear cam. Hold it by [[holes]] and bolt_down, or by clamps.", key="tabs")


class BarrelMillTable(MillingKeys):
    """A milling program for a barrel cam, on four axes."""

    family = "MillTable"
    max_rpm: Speed = key("The greatest speed of the rotary axis, in revolutions per minute.", 60.0)
    a_direction: Sense = key(
        "The direction in which the tool travels round a barrel cam as A increases, seen in the drawing.", "ccw"
    )
    a_mode: Mode = key(
        'How A is written: "unwrapped" counts on past 360, "wrapped" stays below it, and "incremental" gives each '
        "step.",
        "unwrapped",
    )
    flank_passes: Annotated[int, NumberField(low=1, high=100, whole=True)] = key(
        "The largest number of passes that a cutter smaller than the roller may take to finish a barrel's flank.", 12
    )

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if any(tool.type != "end-mill" for tool in self.tools or ()):
            rules.fail("cuts only the track of a barrel cam. Remove all tools but end mills.", key="tools")
