"""Milling tools, and how hard the job lets each one work."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Use = Literal["rough", "rest", "finish"]
LOAD_LIMIT = 1.3  # A cut's width × depth × feed may be this many times the tool's `removal_rate`.
CHAMFER = 0.3  # The default width of a chamfer, in mm.


class ToolKind(NamedTuple):
    """A kind of tool, with what is usual for it."""

    name: str
    point_angle: float
    is_axial: bool = False  # Whether it cuts along Z only.
    made_of: Literal["carbide", "hss"] = "carbide"
    speed_share: float = 1.0  # Its surface speed, as a share of an end mill's.
    feed_share: float = 2.0  # Its feed for each turn, in feeds for each tooth of an end mill of its size.


END_MILL = ToolKind("end-mill", 180.0)
DRILL = ToolKind("drill", 118.0, is_axial=True, made_of="hss", feed_share=3.0)
SPOT_DRILL = ToolKind("spot-drill", 120.0, is_axial=True, made_of="hss", feed_share=1.5)
REAMER = ToolKind("reamer", 180.0, is_axial=True, made_of="hss", speed_share=0.5, feed_share=5.0)
CHAMFER_MILL = ToolKind("chamfer", 90.0, feed_share=1.0)
TOOL_KINDS = {kind.name: kind for kind in (END_MILL, DRILL, SPOT_DRILL, REAMER, CHAMFER_MILL)}


@dataclass(frozen=True, kw_only=True)
class Tool:
    """A tool, with the job's cutting data for it. A reamer has the `diameter` that it cuts: its fit's middle."""

    number: int
    kind: ToolKind = END_MILL
    diameter: float
    feed: float
    spindle: float
    plunge_feed: float
    finish_feed: float
    link_feed: float
    step_over: float
    step_down: float
    use: tuple[Use, ...] = ("rough", "rest", "finish")
    flute_length: float | None = None
    flutes: int | None = None
    radius_offset: int | None = None  # The D number, if it is not the control's usual one.
    point_angle: float = 180.0
    peck: float | None = None
    chamfer: float = CHAMFER
    remark: str = ""  # What the header says of it besides its size, such as where its cutting data come from.

    @property
    def radius(self) -> float:
        return self.diameter / 2

    @property
    def point_slope(self) -> float:
        """The height that the tool's conical point gains for each millimetre from its axis. A flat end has 0."""
        return 0.0 if self.kind in (END_MILL, REAMER) else 1 / math.tan(math.radians(self.point_angle) / 2)

    @property
    def point_length(self) -> float:
        return self.radius * self.point_slope

    @property
    def lead(self) -> float:
        """The length of a reamer's tapered end, which must pass right through a hole. Other tools have none."""
        return min(0.3 + 0.1 * self.diameter, 2.0) if self.kind is REAMER else 0.0

    @property
    def surface_speed(self) -> float:
        """The speed of its rim, in m/min."""
        return math.pi * self.diameter * self.spindle / 1000

    @property
    def removal_rate(self) -> float:
        """The volume that the job's cutting data remove, in mm³ a minute. A cut at this rate has a load of 1."""
        section = self.step_over * self.step_down if self.kind is END_MILL else math.pi * self.radius**2
        return self.feed * section

    @property
    def engagement(self) -> float:
        """The angle of the tool's rim that is in the stock in a straight cut at the step-over, in radians."""
        return math.acos(1 - self.step_over / self.radius)


def default_step_down(diameter: float, step_over: float) -> float:
    """Return the depth at which a cut's section is a fifth of the diameter squared, but at most two diameters.

    That is half a diameter at the usual step-over, and two diameters at a step-over of a tenth of the diameter.
    """
    return min(0.2 * diameter**2 / step_over, 2 * diameter)
