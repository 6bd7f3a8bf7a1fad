"""Says what milling must remove from a plate's blank. That follows from the part and the stock, and from no plan."""

from dataclasses import dataclass
from functools import cached_property

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.machining.setup.milling import COMPENSATION_SPARE, LEAST_PATH, MillingSetup, MillSettings
from camcad.machining.setup.tools import DRILL, REAMER, Tool


@dataclass(frozen=True, eq=False)
class Removal:
    """The walls that a program must finish, and the heights between which they stand. Z0 is the part's top face."""

    setup: MillingSetup

    @property
    def part(self) -> Plate:
        return self.setup.part

    @property
    def settings(self) -> MillSettings:
        return self.setup.settings

    @property
    def underside(self) -> float:
        """The Z of the main step's lower face. The blank ends there, or goes on as a shank, which is never cut."""
        return -self.part.top

    @property
    def face(self) -> float:
        """The Z of the main step's upper face."""
        return self.underside + self.part.thickness

    def foot(self, wall: Feature) -> float:
        """Return the Z down to which a wall must be finished."""
        return self.underside + max(wall.bottom, 0.0)

    @property
    def tab_top(self) -> float | None:
        """The Z below which the job's tabs must stay."""
        tabs = self.settings.tabs
        return self.underside + tabs.height if tabs and Layer.OUTLINE in self.settings.cut else None

    @cached_property
    def walls(self) -> list[Feature]:
        """The walls that the job names, except for holes that none of its tools could make."""
        named = self.part.on(*self.settings.cut)
        ways = (self.can_be_milled, self.drill_of, self.is_reamed)
        return [wall for wall in named if wall.layer != Layer.HOLES or any(way(wall) for way in ways)]

    @cached_property
    def finish_radius(self) -> float:
        """The radius of the smallest cutter that may finish."""
        return min(tool.radius for tool in self.settings.end_mills if "finish" in tool.use)

    @property
    def corner_radius(self) -> float:
        """The smallest radius that a program can leave in an inside corner."""
        return self.finish_radius * (1 + COMPENSATION_SPARE if self.settings.compensation == "control" else 1)

    def can_be_milled(self, hole: Feature) -> bool:
        """Tell whether a hole is round, and wide enough for the finishing cutter to circle in it."""
        return hole.circle is not None and self.corner_radius + LEAST_PATH <= hole.circle.radius + 1e-9

    def drill_of(self, hole: Feature) -> Tool | None:
        """Return the drill that has a hole's size. No drill makes the flat floor of a counterbore."""
        if hole.layer != Layer.HOLES or not hole.circle or any(hole in steps[1:] for steps in self.part.drilled):
            return None
        drills = (tool for tool in self.settings.tools if tool.kind is DRILL)
        diameter = 2 * hole.circle.radius
        return next((drill for drill in drills if abs(drill.diameter - diameter) <= self.settings.tolerance), None)

    def is_reamed(self, hole: Feature) -> bool:
        """Tell whether the job has a reamer of a round hole's size."""
        if not (hole.is_hole and hole.circle) or any(hole in steps[1:] for steps in self.part.drilled):
            return False
        reamers = (tool for tool in self.settings.tools if tool.kind is REAMER)
        return any(abs(tool.diameter - 2 * hole.circle.radius) <= self.settings.tolerance for tool in reamers)

    def keeps_cone(self, hole: Feature) -> bool:
        """Tell whether a wall is that of a blind hole which only a drill can make."""
        return hole.layer == Layer.HOLES and hole.bottom > 0 and not self.can_be_milled(hole)
