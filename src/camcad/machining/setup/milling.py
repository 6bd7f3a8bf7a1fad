"""The set-ups for milling a plate and a barrel cam."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.bodies.tracked import TrackedBarrel
from camcad.machining.setup.machine import ProgramSettings, RotaryAxis
from camcad.machining.setup.stock import Stock
from camcad.machining.setup.tools import END_MILL, Tool

# Controllers refuse to compensate a concave arc that is not larger than the cutter, so corners keep this share more.
COMPENSATION_SPARE = 0.02
LEAST_PATH = 0.02  # Inside a hole, the path of the cutter's centre has at least this radius, in mm.


@dataclass(frozen=True)
class TabSettings:
    """Holding tabs: low ribs that run straight out from the axis."""

    count: int
    width: float
    height: float


class Clamp(NamedTuple):
    """An upright cylinder that no tool may touch."""

    at: complex
    diameter: float
    height: float  # Measured from Z0.


@dataclass(frozen=True, kw_only=True)
class CuttingSettings(ProgramSettings):
    """The settings from the job's [mill] table that plates and barrel cams share."""

    tools: tuple[Tool, ...]
    safe_z: float = 5.0
    direction: Literal["climb", "conventional"] = "climb"
    finish_allowance: float | None = None
    spring_passes: int = 0
    ramp_angle: float = 3.0
    # If it is given, each wall is pre-formed with this stock, and is only finished.
    finishing_stock: float | None = None

    @property
    def end_mills(self) -> list[Tool]:
        """The end mills among the tools, the largest first."""
        return sorted((tool for tool in self.tools if tool.kind is END_MILL), key=lambda tool: -tool.diameter)

    @property
    def side(self) -> float:
        """The cutter's side of the wall: +1 for the left, where a right-hand spindle climbs, and −1 for the right."""
        return 1.0 if self.direction == "climb" else -1.0

    def runs_forwards(self, wall: Feature) -> bool:
        """Tell whether the cutter goes counter-clockwise round this wall."""
        return self.side * wall.outward_sign < 0


@dataclass(frozen=True, kw_only=True)
class MillSettings(CuttingSettings):
    """The settings for milling a plate, from the job's [mill] table. On a lathe they have an `axis`."""

    cut: tuple[Layer, ...]
    corrections: tuple[str, ...] = ()  # Notes for the header on how the walls were corrected from measurements.
    scallop: float = 0.01  # The steps on a tapered wall are at most this high.
    compensation: Literal["path", "control"] = "path"
    stock_diameter: float | None = None
    stock_size: tuple[float, float] | None = None
    oversize: float | None = None
    pre_bore: float | None = None
    breakthrough: float = 0.0
    clamps: tuple[Clamp, ...] = ()
    bolt_down: bool = False
    leave: Mapping[Layer, float] = field(default_factory=dict)  # The stock that is left on walls that are cut.
    spares_keyway: bool = False  # Whether a keyway is cut to size, though stock is left in its bore.
    tabs: TabSettings | None = None
    corners: Literal["refuse", "accept", "relief"] = "refuse"
    splines: bool = False
    smoothing: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class MillingSetup:
    """A plate on a mill or a lathe. Z0 is the part's highest face."""

    part: Plate  # The part as milling must leave it, with any stock for grinding.
    stock: Stock
    settings: MillSettings
    is_held: bool  # The part stays in place with no stock round it.
    is_framed: bool  # The stock round the part stays, and the outline is a slot in it.


@dataclass(frozen=True, kw_only=True)
class BarrelSettings(CuttingSettings):
    """The settings for milling a barrel cam, from the job's [mill] table."""

    axis: RotaryAxis
    finish_allowance: float = 0.2
    flank_passes: int = 12


@dataclass(frozen=True, eq=False)
class BarrelSetup:
    """A barrel cam on a mill with an A axis. The stock is the part's `blank`.

    The part's axis is the machine's X, with X = z; Y0 and Z0 lie on that axis. With the cutter in the drawing's
    direction t, a rising Y moves it towards a falling t.
    """

    part: TrackedBarrel
    settings: BarrelSettings
